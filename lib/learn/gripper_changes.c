/* No width means "closed", since that depends on the object. So the openings are median-filtered, freed of
 * drift, and cut at their peaks and troughs, with hysteresis: each fall is a closing, and each rise an
 * opening.
 *
 * A fall or a rise may come in steps, as when the fingers are narrowed for the approach and closed later. The
 * grasp is then the last step of the fall, and the release is the first step of the rise. */
#include "learn/gripper_changes.h"

#include "base/joints.h"
#include "base/quantile.h"

static const double LONGEST_SPIKE = 0.16;                       /* s */
static const double LEAST_WIDTH = 0.002, NOISIEST_WIDTH = 0.02; /* The range of the hysteresis, m. */
static const double LEAST_SHARE = 0.05, NOISIEST_SHARE = 0.3;   /* The same, as shares of the stroke. */
static const double SQUEEZE = 0.1;    /* Of a swing: a smaller step is the object yielding or rebounding. */
static const double SETTLED = 0.02;   /* Of a step: fingers this near to its ends are not moving. */
static const double NOISE_PERIOD = 2; /* s */
static const double DRIFT_PERIOD = 1; /* A change of a third of the hysteresis in this time is drift, s. */
static const double SHORTEST_HOLD = 0.5, LEVEL_SPAN = 2; /* s */
static const double LEAST_TRAVEL = 0.02; /* Of the arm between two steps, as a joint distance. */

enum { LONGEST_SPIKE_FRAMES = 200, FEWEST_PERIODS = 5 };

typedef struct {
    const kf_recording *recording;
    kf_arena *scratch;
    double *values, *drift; /* By frame. Their sum is the filtered opening. */
    double *sortable;       /* Room for as many. */
    double hysteresis;
} filtered_signal;

typedef KF_LIST(int) frame_list;

typedef struct {
    int frame;
    double level;
} step_end;

typedef struct {
    step_end from, to;
} step;

/* The frames that a spike may last. A recording of a few waypoints has none. */
static int spike_frames(const kf_recording *recording)
{
    int last = recording->frame_count - 1;
    double span = recording->times[last] - recording->times[0];
    int most = kf_min_int(last / 10, LONGEST_SPIKE_FRAMES);
    return span > 0 ? (int)kf_min(round(LONGEST_SPIKE * last / span), most) : 0;
}

/* The number of sorted values that are less than `value`. */
static int rank_in(const double *sorted, int size, double value)
{
    int low = 0;
    while (low < size) {
        int middle = (low + size) / 2;
        if (sorted[middle] < value)
            low = middle + 1;
        else
            size = middle;
    }
    return low;
}

/* The window is kept sorted as it slides, and is cut short at the ends. */
static double *median_filter(kf_arena *arena, const double *values, int count, int radius)
{
    double *filtered = KF_NEW(arena, double, count), *window = KF_NEW(arena, double, 2 * radius + 1);
    for (int i = -radius, size = 0; i < count; i++) {
        if (i > radius) {
            int k = rank_in(window, size, values[i - radius - 1]);
            memmove(window + k, window + k + 1, (size_t)(--size - k) * sizeof *window);
        }
        if (i + radius < count) {
            int k = rank_in(window, size, values[i + radius]);
            memmove(window + k + 1, window + k, (size_t)(size++ - k) * sizeof *window);
            window[k] = values[i + radius];
        }
        if (i >= 0)
            filtered[i] = (window[(size - 1) / 2] + window[size / 2]) / 2;
    }
    return filtered;
}

/* The peaks and troughs in turn, each more than the hysteresis from the one before. A rise must also be more
 * than a rebound from the fall before it. Empty if there is no such change. */
static frame_list find_extremes(const filtered_signal *s)
{
    const double *v = s->values, hysteresis = s->hysteresis, most_rebound = 1.5 * hysteresis;
    frame_list extremes = {0};
    int lowest = 0, highest = 0, direction = 0;
    for (int i = 1; i < s->recording->frame_count; i++) {
        lowest = v[i] < v[lowest] ? i : lowest;
        highest = v[i] > v[highest] ? i : highest;
        double fall = direction < 0 ? v[extremes.items[extremes.count - 1]] - v[lowest] : 0;
        if (direction <= 0 && v[i] - v[lowest] > kf_max(hysteresis, kf_min(SQUEEZE * fall, most_rebound))) {
            *KF_APPEND(s->scratch, extremes) = lowest;
            direction = 1;
            highest = i;
        } else if (direction >= 0 && v[highest] - v[i] > hysteresis) {
            *KF_APPEND(s->scratch, extremes) = highest;
            direction = -1;
            lowest = i;
        }
    }
    if (direction != 0)
        *KF_APPEND(s->scratch, extremes) = direction > 0 ? highest : lowest;
    return extremes;
}

/* From peak to peak: the median, over short periods, of the lesser of the greatest rise and the greatest
 * fall. Steady motion adds nothing to that. Unlike a spread of differences, it also sees noise that is held
 * for several frames, as a gripper that reports more slowly than the arm gives. */
static double measure_noise(const filtered_signal *s)
{
    const double *v = s->values, *times = s->recording->times;
    int count = s->recording->frame_count, periods = 0;
    double period = kf_min(NOISE_PERIOD, (times[count - 1] - times[0]) / FEWEST_PERIODS);
    for (int first = 0, next = 0; first < count; first = next) {
        double least = v[first], most = v[first], rise = 0, fall = 0;
        for (; next < count && times[next] - times[first] <= period; next++) {
            least = kf_min(least, v[next]);
            most = kf_max(most, v[next]);
            rise = kf_max(rise, v[next] - least);
            fall = kf_max(fall, most - v[next]);
        }
        s->sortable[periods++] = kf_min(rise, fall);
    }
    return kf_quantile(s->sortable, periods, 0.5);
}

/* Moves the slow part of the values into `drift`: the small differences between the medians of consecutive
 * periods, interpolated between the periods' middles. */
static void separate_drift(filtered_signal *s)
{
    const double *times = s->recording->times;
    int count = s->recording->frame_count, last_middle = 0;
    double last_median = NAN;
    for (int first = 0, next = 0; first < count; first = next) {
        for (; next < count && times[next] - times[first] < DRIFT_PERIOD; next++)
            s->sortable[next - first] = s->values[next];
        int middle = (first + next) / 2;
        double median = kf_quantile(s->sortable, next - first, 0.5),
               change = fabs(median - last_median) < s->hysteresis / 3 ? median - last_median : 0;
        for (int i = last_middle + 1; i < next; i++)
            s->drift[i] = s->drift[last_middle] +
                          change * (i < middle ? (double)(i - last_middle) / (middle - last_middle) : 1);
        last_middle = middle;
        last_median = median;
    }
    for (int i = 0; i < count; i++)
        s->values[i] -= s->drift[i];
}

static filtered_signal filter_openings(kf_arena *scratch, const kf_recording *recording)
{
    int count = recording->frame_count;
    filtered_signal s = {.recording = recording,
                         .scratch = scratch,
                         .values =
                             median_filter(scratch, recording->openings, count, spike_frames(recording)),
                         .drift = KF_NEW(scratch, double, count),
                         .sortable = KF_NEW(scratch, double, count)};
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        least = kf_min(least, s.values[i]);
        most = kf_max(most, s.values[i]);
    }
    double finest = recording->has_widths ? LEAST_WIDTH : LEAST_SHARE,
           coarsest = recording->has_widths ? NOISIEST_WIDTH : NOISIEST_SHARE;
    double noise = measure_noise(&s);
    /* More than this is no noise, but a gripper that is worked quickly. */
    if (noise > coarsest)
        noise = 0;
    s.hysteresis = kf_clamp(kf_max(4 * noise, LEAST_SHARE * (most - least)), finest, coarsest);
    separate_drift(&s);
    return s;
}

/* Going from frame `from` towards `to`, the first that has come within `margin` of `level`, or past it. */
static int first_near(const filtered_signal *s, int from, int to, double level, double margin)
{
    double side = s->values[from] < level ? -1 : 1;
    int i = from;
    while (i != to && side * (s->values[i] - level) > margin)
        i += to > from ? 1 : -1;
    return i;
}

/* The extreme at frame `from`, a frame of each width that is held on the way while the arm moves, and the
 * extreme at `to`. */
static frame_list find_holds(const filtered_signal *s, int from, int to)
{
    const kf_recording *r = s->recording;
    const double *v = s->values;
    int first = first_near(s, to, from, v[from], s->hysteresis) + 1,
        end = first_near(s, from, to, v[to], s->hysteresis);
    /* Fingers that move slowly and steadily also stay within the hysteresis for a while. */
    double crossing = (r->times[end] - r->times[first]) * s->hysteresis / fabs(v[to] - v[from]);
    frame_list holds = {0};
    *KF_APPEND(s->scratch, holds) = from;
    for (int next = first; first < end; first = next) {
        while (next < end && fabs(v[next] - v[first]) <= s->hysteresis)
            next++;
        if (r->times[next - 1] - r->times[first] > kf_max(SHORTEST_HOLD, 3 * crossing) &&
            kf_joints_distance(r->dof, KF_ROW(r->positions, first, r->dof),
                               KF_ROW(r->positions, next - 1, r->dof)) > LEAST_TRAVEL)
            *KF_APPEND(s->scratch, holds) = (first + next) / 2;
    }
    *KF_APPEND(s->scratch, holds) = to;
    return holds;
}

/* The median opening from frame `from` on, in the `direction` of time, while it stays near that of `hold`. */
static double level_from(const filtered_signal *s, int from, int direction, int hold)
{
    const double *v = s->values, *times = s->recording->times;
    int count = 0;
    for (int i = from; i >= 0 && i < s->recording->frame_count; i += direction) {
        if (count > 0 &&
            (fabs(times[i] - times[from]) > LEVEL_SPAN || fabs(v[i] - v[hold]) > 2 * s->hysteresis))
            break;
        s->sortable[count++] = v[i] + s->drift[i];
    }
    return kf_quantile(s->sortable, count, 0.5);
}

/* Where the fingers come to rest, going from the step's `middle` towards frame `hold`, in either direction of
 * time. The level is measured just there, since a grip may creep later. */
static step_end find_step_end(const filtered_signal *s, int middle, int direction, int hold, double height)
{
    int near = first_near(s, middle, hold, s->values[hold], kf_min(s->hysteresis, height / 3)), i = middle;
    double level = level_from(s, near, direction, hold), side = s->values[middle] < s->values[hold] ? -1 : 1;
    double margin = kf_max(SETTLED * height, s->hysteresis / 4);
    while (i != hold && side * (s->values[i] + s->drift[i] - level) > margin)
        i += direction;
    return (step_end){i, level_from(s, direction * i > direction * near ? i : near, direction, hold)};
}

static step find_step(const filtered_signal *s, int from, int to)
{
    double height = fabs(s->values[to] - s->values[from]);
    int middle = first_near(s, from, to, s->values[to], height / 2);
    return (step){find_step_end(s, middle - 1, -1, from, height), find_step_end(s, middle, 1, to, height)};
}

/* The step that grasps or releases, between two extremes. */
static step deciding_step(const filtered_signal *s, int from, int to)
{
    const double *v = s->values;
    frame_list holds = find_holds(s, from, to);
    double least = kf_max(s->hysteresis, SQUEEZE * fabs(v[to] - v[from]));
    bool closes = v[to] < v[from];
    for (int i = 1; i < holds.count; i++) {
        const int *pair = &holds.items[closes ? holds.count - 1 - i : i - 1];
        if (fabs(v[pair[1]] - v[pair[0]]) > least)
            return find_step(s, pair[0], pair[1]);
    }
    return find_step(s, from, to);
}

static kf_gripper_state state_at(const kf_recording *recording, bool is_closed, double level)
{
    return (kf_gripper_state){.is_known = true,
                              .is_closed = is_closed,
                              .has_width = recording->has_widths,
                              .width = recording->has_widths ? kf_max(level, 0) : 0};
}

static kf_gripper_changes changes_in_openings(kf_arena *arena, const filtered_signal *s)
{
    kf_gripper_changes changes = {0};
    frame_list extremes = find_extremes(s);
    for (int k = 1; k < extremes.count; k++) {
        step found = deciding_step(s, extremes.items[k - 1], extremes.items[k]);
        bool closes = s->values[extremes.items[k]] < s->values[extremes.items[k - 1]];
        kf_gripper_state before = state_at(s->recording, !closes, found.from.level);
        if (k == 1) {
            changes.at_first = before;
        } else {
            kf_gripper_change *last = &changes.list.items[changes.list.count - 1];
            found.from.frame = kf_max_int(found.from.frame, last->last_frame);
            /* The open fingers must clear both the last object and the next. */
            if (closes && before.has_width && fabs(before.width - last->after.width) > s->hysteresis) {
                last->after.width = kf_max(last->after.width, before.width);
                changes.has_merged_widths = true;
            }
        }
        *KF_APPEND(arena, changes.list) = (kf_gripper_change){found.from.frame, found.to.frame,
                                                              state_at(s->recording, closes, found.to.level)};
    }
    return changes;
}

/* A switch bounces, so a state that lasts no longer than a spike is passed over. A change lasts as long as
 * the bouncing that leads to it. */
static kf_gripper_changes changes_in_flags(kf_arena *arena, const kf_recording *recording)
{
    int count = recording->frame_count, radius = spike_frames(recording);
    const bool *grips = recording->grips;
    kf_gripper_changes changes = {.at_first = {.is_known = true, .is_closed = grips[0]}};
    bool is_closed = grips[0];
    for (int first = 0, next = 0, steady_until = 0; first < count; first = next) {
        while (next < count && grips[next] == grips[first])
            next++;
        if (next - first <= radius && first > 0 && next < count)
            continue;
        if (grips[first] != is_closed)
            *KF_APPEND(arena, changes.list) =
                (kf_gripper_change){steady_until, first, {.is_known = true, .is_closed = grips[first]}};
        is_closed = grips[first];
        steady_until = next;
    }
    return changes;
}

kf_gripper_changes kf_gripper_changes_in(kf_arena *arena, const kf_recording *recording)
{
    kf_arena *scratch = kf_arena_new();
    kf_gripper_changes changes = {0};
    filtered_signal s = {0};
    if (recording->openings) {
        s = filter_openings(scratch, recording);
        changes = changes_in_openings(arena, &s);
    }
    if (changes.list.count == 0 && recording->grips) {
        changes = changes_in_flags(arena, recording);
        /* A width that stays the same while the flag changes is not being measured. */
        if (changes.list.count == 0 && s.values)
            changes.at_first = state_at(recording, changes.at_first.is_closed,
                                        kf_quantile(s.values, recording->frame_count, 0.5));
    }
    kf_arena_free(scratch);
    return changes;
}
