/* Learning follows a recording's way and ignores its clock, so one bad row becomes a swing of the whole arm.
 * Real logs are noisy and unevenly stamped, though, and people guide an arm faster than its URDF allows. So a
 * step between two frames is a jump only if it is all of these: large, much too fast for the joint, and much
 * larger than the recording's own typical step.
 *
 * Sizes are in radians. A slide's are scaled to compare with those, and a pose has four channels: x, y, z and
 * the angle between two orientations. */
#include "codec/recording/frames/jumps.h"

#include <stdio.h>

#include "base/quantile.h"
#include "codec/recording/frames/units.h"

static const double SMALLEST_JUMP = 0.2, LARGEST_BRIDGED = 0.5; /* rad */
static const double SMALLEST_RADIAN = 0.5; /* The least travel of a slide that counts as one, m. */

/* Too fast is this many times the joint's limit, within bounds, since URDFs often hold placeholders. rad/s */
static const double SPEED_FACTOR = 3, LEAST_SPEED = 3, GREATEST_SPEED = 15;

/* Times the typical step. A row of exact zeros is suspect in itself, so less evidence will do. */
static const double JUMP_RATIO = 6, ZERO_RATIO = 4, SMALLEST_ZERO_JUMP = 0.01;

/* A recording shakes if steps of this size (rad), which are undone within this time (s), are this share of
 * its path. */
static const double SMALLEST_SHAKE = 0.01, LONGEST_SHAKE = 0.1, SHAKING_SHARE = 0.2;

/* A longer period (s) is more likely a count of frames or milliseconds, so speeds cannot be told from it. */
static const double LONGEST_PERIOD = 0.99;

enum {
    MOST_SAMPLES = 1024,
    FEWEST_SAMPLES = 8, /* From which a recording's typical step is evidence in itself. */
    NEIGHBOURS = 4,     /* How far back a frame of the same publisher is looked for. */
    LONGEST_STRAY_RUN = 250,
    LONGEST_STRAY_END = 3,
    MOST_SEARCHES = 1000, /* For the end of a stray run, that may fail. */
    MOST_LISTED = 50,
    POSE_CHANNELS = 4,
};

typedef struct {
    kf_frames *frames;
    int channels;
    double radians[KF_MAX_JOINTS],
        speeds[KF_MAX_JOINTS]; /* By channel: what counts as 1 rad; too fast, rad/s. */
    double period;             /* In the file's unit; 0 without times. */
    double seconds;            /* Of a period; assumed unless is_timed. */
    double typical;            /* The step of one period. */
    bool is_timed, is_dense;   /* The latter: `typical` rests on enough steps. */
} step_scale;

/* Lines or frames for a message, with runs as ranges. */
typedef struct {
    int ranges[MOST_LISTED][2], range_count, count, listed;
} place_list;

static void add_place(place_list *list, int place)
{
    list->count++;
    if (list->range_count > 0 && list->ranges[list->range_count - 1][1] == place - 1) {
        list->ranges[list->range_count - 1][1] = place;
    } else if (list->range_count < MOST_LISTED) {
        list->ranges[list->range_count][0] = list->ranges[list->range_count][1] = place;
        list->range_count++;
    } else {
        return;
    }
    list->listed++;
}

static const char *place_names(const kf_frames *frames, const place_list *list)
{
    kf_arena *arena = frames->scratch;
    const char *text = kf_arena_format(arena, "%s%s", kf_frames_noun(frames), list->count > 1 ? "s" : "");
    for (int i = 0; i < list->range_count; i++) {
        text = kf_arena_format(arena, "%s%s %d", text, i ? "," : "", list->ranges[i][0]);
        if (list->ranges[i][1] > list->ranges[i][0])
            text = kf_arena_format(arena, "%s to %d", text, list->ranges[i][1]);
    }
    if (list->count > list->listed)
        text = kf_arena_format(arena, "%s and %d more", text, list->count - list->listed);
    return text;
}

static bool has_frame(const kf_frames *frames, int i)
{
    return i >= 0 && i < frames->frames.count;
}

bool kf_is_row_of_zeros(const kf_joint *joints, int count, const double *q)
{
    bool has_zero = false;
    for (int j = 0; j < count; j++) {
        if (q[j] == 0)
            has_zero = true;
        else if (!isnan(q[j]) && joints[j].lower <= 0 && joints[j].upper >= 0)
            return false;
    }
    return has_zero;
}

/* A tracker that has lost its marker gives the origin, with any orientation. */
static bool is_zero(const kf_frames *frames, int i)
{
    return kf_is_row_of_zeros(frames->kinematics->joints,
                              frames->recording->is_of_poses ? 3 : frames->kinematics->dof,
                              kf_frames_row(frames, i));
}

static double angle_between(const double *a, const double *b)
{
    const double zero[4] = {0};
    double lengths = kf_joints_distance(4, a, zero) * kf_joints_distance(4, b, zero);
    double cosine = fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]) / lengths;
    return isfinite(cosine) ? 2 * acos(kf_min(cosine, 1)) : M_PI;
}

/* Of one channel from frame a to b. A continuous joint goes the short way, and with `wraps_all` so does every
 * turning joint. */
static double step_of(const step_scale *s, int a, int b, int channel, bool wraps_all)
{
    const double *from = kf_frames_row(s->frames, a), *to = kf_frames_row(s->frames, b);
    if (s->frames->recording->is_of_poses && channel == 3)
        return angle_between(from + 3, to + 3);
    const kf_joint *joint = &s->frames->kinematics->joints[channel];
    double step = fabs(to[channel] - from[channel]);
    if (step > M_PI && (joint->wraps || (wraps_all && !joint->slides)))
        step = fabs(remainder(step, 2 * M_PI));
    return step / s->radians[channel];
}

static double largest_step(const step_scale *s, int a, int b)
{
    double largest = 0;
    for (int channel = 0; channel < s->channels; channel++)
        largest = kf_max(largest, step_of(s, a, b, channel, true));
    return largest;
}

/* From frame i to the nearest of the few on one side of it that are no zeros, or NAN if there is none. */
static double local_step(const step_scale *s, int i, int side)
{
    double least = NAN;
    for (int k = 1; k <= NEIGHBOURS && has_frame(s->frames, i + side * k); k++)
        if (!is_zero(s->frames, i + side * k))
            least = fmin(least, largest_step(s, i, i + side * k));
    return least;
}

/* The upper quartile of the steps that move. Repeated rows are passed over, since they are rests, or a logger
 * that is faster than its sensor. If few steps move, they may be the jumps, so it is the median of all. */
static void measure_typical_step(step_scale *s)
{
    double moving[MOST_SAMPLES], all[MOST_SAMPLES];
    int count = s->frames->frames.count, stride = count / MOST_SAMPLES + 1, moved = 0, sampled = 0;
    for (int first = 1; first < count; first += stride) {
        double step = NAN;
        for (int i = first; i < kf_min_int(first + stride, count) && !(step > 0); i++)
            if (!is_zero(s->frames, i))
                step = local_step(s, i, -1);
        if (!isfinite(step))
            continue;
        all[sampled++] = step;
        if (step > 0)
            moving[moved++] = step;
    }
    s->is_dense = moved >= FEWEST_SAMPLES;
    if (s->is_dense)
        s->typical = kf_quantile(moving, moved, 0.75);
    else if (sampled > 0)
        s->typical = kf_quantile(all, sampled, 0.5);
}

/* The median over spans of several frames, since stamps may repeat or come in bursts. */
static void measure_period(step_scale *s)
{
    const kf_frame *all = s->frames->frames.items;
    double periods[MOST_SAMPLES];
    int count = s->frames->frames.count, span = kf_min_int(count / 4 + 1, 16), sampled = 0;
    for (int i = span; i < count; i += count / MOST_SAMPLES + 1)
        if (isfinite(all[i].time - all[i - span].time))
            periods[sampled++] = fabs(all[i].time - all[i - span].time) / span;
    if (sampled > 0)
        s->period = kf_quantile(periods, sampled, 0.5);
    double seconds = s->period * kf_frames_time_scale(s->frames, all[count / 2].time, s->period);
    s->is_timed = seconds > 0 && seconds <= LONGEST_PERIOD;
    s->seconds = s->is_timed ? seconds : KF_ASSUMED_PERIOD;
}

static step_scale scale_of(kf_frames *frames)
{
    bool is_of_poses = frames->recording->is_of_poses;
    step_scale s = {.frames = frames, .channels = is_of_poses ? POSE_CHANNELS : frames->kinematics->dof};
    for (int channel = 0; channel < s.channels; channel++) {
        const kf_joint *joint = &frames->kinematics->joints[channel];
        if (is_of_poses) {
            s.radians[channel] = SMALLEST_RADIAN;
            s.speeds[channel] = GREATEST_SPEED;
            continue;
        }
        s.radians[channel] =
            joint->slides ? kf_max(SMALLEST_RADIAN, (joint->upper - joint->lower) / (2 * M_PI)) : 1;
        s.speeds[channel] =
            kf_clamp(SPEED_FACTOR * joint->max_velocity / s.radians[channel], LEAST_SPEED, GREATEST_SPEED);
    }
    measure_period(&s);
    measure_typical_step(&s);
    return s;
}

/* How many periods the arm had between two frames. A logger that stalls may stamp a frame before the stall
 * and read it after, so a gap on either side counts too. Stamps that go back and forth, or are days apart,
 * come from two clocks and say nothing. */
static double periods_between(const step_scale *s, int a, int b)
{
    const kf_frame *all = s->frames->frames.items;
    int first = kf_min_int(a, b), last = kf_max_int(a, b);
    const int bounds[] = {kf_max_int(first - 1, 0), first, last,
                          kf_min_int(last + 1, s->frames->frames.count - 1)};
    double forwards = 0, backwards = 0;
    for (int i = 1; i < KF_COUNT(bounds) && s->period > 0; i++) {
        double periods = (all[bounds[i]].time - all[bounds[i - 1]].time) / s->period;
        forwards = fmax(forwards, periods);
        backwards = fmax(backwards, -periods);
    }
    bool is_one_clock = (forwards == 0 || backwards == 0) && (forwards + backwards) * s->seconds < 86400;
    return kf_max(last - first, is_one_clock ? forwards + backwards : 0);
}

/* The channel that jumps farthest from frame a to b, or -1. */
static int jumping_channel(const step_scale *s, int a, int b)
{
    int found = -1;
    double largest = SMALLEST_JUMP;
    for (int channel = 0; channel < s->channels && (s->is_timed || s->is_dense); channel++) {
        double step = step_of(s, a, b, channel, false);
        double allowed = kf_max(JUMP_RATIO * s->typical, s->is_timed ? s->speeds[channel] * s->seconds : 0);
        if (step > largest && step > allowed * periods_between(s, a, b)) {
            largest = step;
            found = channel;
        }
    }
    return found;
}

static bool is_jump(const step_scale *s, int a, int b)
{
    return jumping_channel(s, a, b) >= 0;
}

/* Removes the frames that are marked, and returns their places. */
static place_list remove_strays(kf_frames *frames)
{
    place_list removed = {0};
    int kept = 0;
    for (int i = 0; i < frames->frames.count; i++) {
        if (frames->frames.items[i].is_stray) {
            add_place(&removed, frames->frames.items[i].place);
            continue;
        }
        frames->frames.items[kept] = frames->frames.items[i];
        memmove(kf_frames_row(frames, kept++), kf_frames_row(frames, i),
                (size_t)frames->kinematics->dof * sizeof(double));
    }
    frames->frames.count = kept;
    return removed;
}

/* Whether the motion on one side of a row of zeros fails to lead to it, or there is none on that side. */
static bool is_cut_off(const step_scale *s, int zero, int side)
{
    int beside = zero + side;
    if (!has_frame(s->frames, beside) || is_jump(s, zero, beside))
        return true;
    double usual = fmax(s->typical, local_step(s, beside, side));
    if (!s->is_timed)
        usual *= periods_between(s, zero, beside);
    return s->is_dense && largest_step(s, zero, beside) > kf_max(ZERO_RATIO * usual, SMALLEST_ZERO_JUMP);
}

/* joint_state_publisher gives zeros on the same topic as the arm's driver. An arm that really is at zero
 * comes and goes smoothly. */
static void remove_zero_rows(const step_scale *s)
{
    kf_frames *frames = s->frames;
    int count = frames->frames.count;
    for (int first = 0, end = 0; first < count; first = end + 1) {
        for (end = first; end < count && is_zero(frames, end);)
            end++;
        bool is_stray =
            end > first && end - first < count && is_cut_off(s, first, -1) && is_cut_off(s, end - 1, 1);
        for (int i = first; i < end; i++)
            frames->frames.items[i].is_stray = is_stray;
    }
    place_list removed = remove_strays(frames);
    if (removed.count > 0)
        kf_frames_warn_of_motion(
            frames, "left out %s, where %s", place_names(frames, &removed),
            frames->recording->is_of_poses
                ? "the pose jumps to the origin, as when a tracker loses its marker"
                : "every joint jumps to zero, as when a second node publishes joint states");
}

/* The whole turns that a logger added in a step of a joint to frame i. */
static double turns_in(const step_scale *s, int i, double step)
{
    double turns = round(step / (2 * M_PI));
    bool is_wrap = turns != 0 && fabs(step - 2 * M_PI * turns) < 1 &&
                   fabs(step) > s->typical * kf_max(JUMP_RATIO, 2 * periods_between(s, i - 1, i));
    return is_wrap ? turns : 0;
}

/* The turns to add to an unwrapped joint that spans `low` to `high`: none if it fits the limits as it is. */
static double turns_into_limits(const kf_joint *joint, double low, double high)
{
    if (low >= joint->lower && high <= joint->upper)
        return 0;
    return round((joint->lower + joint->upper - low - high) / (4 * M_PI));
}

/* A joint whose limits have no room for the unwrapped motion is left as it is, and its wrap counts as a jump.
 */
static void unwrap_joint(const step_scale *s, int j)
{
    const kf_frames *frames = s->frames;
    const kf_joint *joint = &frames->kinematics->joints[j];
    place_list wraps = {0};
    double low = frames->positions[j], high = low, turns = 0;
    for (int i = 1; i < frames->frames.count; i++) {
        double angle = kf_frames_row(frames, i)[j],
               added = turns_in(s, i, angle - kf_frames_row(frames, i - 1)[j]);
        if (added != 0)
            add_place(&wraps, frames->frames.items[i].place);
        turns -= added;
        low = kf_min(low, angle + 2 * M_PI * turns);
        high = kf_max(high, angle + 2 * M_PI * turns);
    }
    turns = turns_into_limits(joint, low, high);
    if (wraps.count == 0 || !kf_is_near_limits(joint, low + 2 * M_PI * turns) ||
        !kf_is_near_limits(joint, high + 2 * M_PI * turns))
        return;
    double logged = frames->positions[j];
    for (int i = 0; i < frames->frames.count; i++) {
        double *angle = &kf_frames_row(frames, i)[j];
        turns -= turns_in(s, i, *angle - logged);
        logged = *angle;
        *angle += 2 * M_PI * turns;
    }
    kf_frames_warn_of_motion(frames, "joint '%s' wraps by a whole turn at %s, and was unwrapped", joint->name,
                             place_names(frames, &wraps));
}

/* A frame of the longest run without a jump, which is taken to be the arm's own. */
static int trusted_frame(const step_scale *s)
{
    int best = 0, longest = 0;
    for (int i = 1, first = 0; i <= s->frames->frames.count; i++) {
        if (i < s->frames->frames.count && !is_jump(s, i - 1, i))
            continue;
        if (i - first > longest) {
            longest = i - first;
            best = first;
        }
        first = i;
    }
    return best;
}

/* After a jump from frame `good` to the next on one side: the frame at which the channel jumps back, or the
 * place beyond the recording if that is only a few frames on. Otherwise `good`. */
static int end_of_strays(const step_scale *s, int good, int side, int channel)
{
    double out = step_of(s, good, good + side, channel, false);
    for (int length = 1; length <= LONGEST_STRAY_RUN; length++) {
        int next = good + side * (length + 1);
        if (!has_frame(s->frames, next))
            return length <= kf_min_int(LONGEST_STRAY_END, s->frames->frames.count / 4) ? next : good;
        double back = step_of(s, next - side, next, channel, false);
        if (step_of(s, good, next, channel, false) < kf_min(out, back) / 2 && is_jump(s, next - side, next) &&
            !is_jump(s, good, next))
            return next;
    }
    return good;
}

/* Marks the runs of frames that jump away and back, going to one side from a trusted frame. Returns how many
 * frames that is. */
static int mark_strays(const step_scale *s, int good, int side)
{
    int marked = 0;
    for (int failures = 0; has_frame(s->frames, good + side) && failures < MOST_SEARCHES;) {
        int channel = jumping_channel(s, good, good + side), end = good;
        if (channel >= 0)
            end = end_of_strays(s, good, side, channel);
        failures += channel >= 0 && end == good;
        for (good += side; (end - good) * side > 0; good += side, marked++)
            s->frames->frames.items[good].is_stray = true;
    }
    return marked;
}

/* Where more than a third of the frames are strays, there is no telling which are the arm's, so all stay, and
 * it returns false. */
static bool remove_stray_rows(const step_scale *s)
{
    kf_frames *frames = s->frames;
    int trusted = trusted_frame(s);
    if (mark_strays(s, trusted, 1) + mark_strays(s, trusted, -1) > frames->frames.count / 3)
        return false;
    place_list removed = remove_strays(frames);
    if (removed.count > 0)
        kf_frames_warn_of_motion(
            frames, "left out %s, where the recording jumps away from the rest faster than an arm could move",
            place_names(frames, &removed));
    return true;
}

/* A gripper's jaw is often logged as it was commanded, open or closed at once. */
static bool moves_tip(const kf_frames *frames, int joint)
{
    const kf_kinematics *kinematics = frames->kinematics;
    for (int body = kinematics->links[kinematics->tip].body; body > 0; body = kinematics->bodies[body].parent)
        if (kinematics->bodies[body].joint == joint)
            return true;
    return false;
}

/* Whether to go straight across a jump to frame i, since it may be real motion that was not logged. */
static bool may_bridge(const step_scale *s, bool is_mixed, int i, int channel)
{
    const kf_frames *frames = s->frames;
    if (frames->options.origin != KF_UPLOADED || frames->recording->is_of_poses)
        return true;
    if (is_mixed)
        return false;
    /* Without times, it may be a list of waypoints. Simulators and mice set a heading at once, and the short
     * way there is at most half a turn. */
    return !s->is_timed || frames->kinematics->joints[channel].wraps || !moves_tip(frames, channel) ||
           step_of(s, i - 1, i, channel, false) <= LARGEST_BRIDGED;
}

static void describe(const step_scale *s, int channel, double step, char *text, size_t size)
{
    const kf_joint *joint = &s->frames->kinematics->joints[channel];
    if (!s->frames->recording->is_of_poses)
        snprintf(text, size, "joint '%.150s' moves %.3g %s", joint->name, step * s->radians[channel],
                 joint->slides ? "m" : "rad");
    else if (channel < 3)
        snprintf(text, size, "%s moves %.3g m", joint->name, step * s->radians[channel]);
    else
        snprintf(text, size, "the orientation turns %.3g rad", step);
}

static void bridge_or_refuse(const step_scale *s, bool is_mixed, kf_error *refusal)
{
    kf_frames *frames = s->frames;
    place_list bridged = {0};
    double largest = 0;
    char text[256] = "";
    for (int i = 1; i < frames->frames.count; i++) {
        int channel = jumping_channel(s, i - 1, i);
        if (channel < 0)
            continue;
        double step = step_of(s, i - 1, i, channel, false);
        bool is_bridged = may_bridge(s, is_mixed, i, channel);
        if (step > largest || !is_bridged) {
            largest = step;
            describe(s, channel, step, text, sizeof text);
        }
        if (!is_bridged) {
            kf_frames refusing = *frames;
            refusing.error = refusal;
            kf_frames_refuse(
                &refusing, frames->frames.items[i].place, "impossible_jump",
                "%s from the %s before, faster than an arm could move; if this is two recordings, or has "
                "rows of two publishers, send one at a time",
                text, kf_frames_noun(frames));
            return;
        }
        add_place(&bridged, frames->frames.items[i].place);
    }
    if (bridged.count > 0)
        kf_frames_warn_of_motion(frames,
                                 "the recording jumps at %s (%s%s), and the motion is taken to go straight "
                                 "across; if it did not, record it again",
                                 place_names(frames, &bridged), bridged.count > 1 ? "at most, " : "", text);
}

/* Whether the step to frame i is undone within the next few frames. */
static bool is_undone(const step_scale *s, int i, double step)
{
    int most = (int)kf_clamp(LONGEST_SHAKE / s->seconds, 1, NEIGHBOURS);
    for (int k = 1; k <= most && has_frame(s->frames, i + k); k++)
        if (largest_step(s, i - 1, i + k) < step / 4)
            return true;
    return false;
}

/* Two publishers that are too near each other for a jump still make the path several times as long. The rows
 * do not say which is the arm's. */
static void warn_of_shaking(const step_scale *s)
{
    if (!s->is_timed || s->seconds > 1.5 * LONGEST_SHAKE || s->frames->recording->is_of_poses)
        return;
    double length = 0, undone = 0, largest = 0;
    int count = 0, first = 0;
    for (int i = 1; i < s->frames->frames.count; i++) {
        double step = largest_step(s, i - 1, i);
        length += step;
        if (step < SMALLEST_SHAKE || !is_undone(s, i, step))
            continue;
        undone += 2 * step;
        largest = kf_max(largest, step);
        first = count++ == 0 ? i : first;
    }
    if (count >= FEWEST_SAMPLES && undone > SHAKING_SHARE * length)
        kf_frames_warn_of_motion(s->frames,
                                 "the joints leap by up to %.2g and straight back %d times, from %s %d on, "
                                 "as when two nodes publish them or a sensor is faulty; learning takes that "
                                 "for motion, so record it again with one publisher",
                                 largest, count, kf_frames_noun(s->frames),
                                 s->frames->frames.items[first].place);
}

void kf_frames_repair_jumps(kf_frames *frames, kf_error *refusal)
{
    step_scale s = scale_of(frames);
    remove_zero_rows(&s);
    if (frames->frames.count < 3)
        return;
    s = scale_of(frames);
    for (int j = 0; j < frames->kinematics->dof; j++)
        if (!frames->kinematics->joints[j].slides && !frames->kinematics->joints[j].wraps)
            unwrap_joint(&s, j);
    bool is_mixed = !remove_stray_rows(&s);
    bridge_or_refuse(&s, is_mixed, refusal);
    warn_of_shaking(&s);
}
