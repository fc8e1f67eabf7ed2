/* A person who records several takes rests between them, but also within them: to grasp, to pour, to aim. So
 * a rest alone is no boundary. What marks a new take is that the hand rests where the first one began, with
 * the gripper as it was then. From one such start to the next is a cycle: a take, and then the way back. The
 * last take has no way back, so it shows where the others end.
 *
 * Where the evidence is weak, a take is left too long rather than cut short. Only if no start is ever visited
 * again are the long rests taken as boundaries, and then only if the pieces are alike. */
#include "codec/recording/takes/takes.h"

/* As shares of the path's extent: two rests at the same place, as a person places them; and a rest at which
 * the gripper moves, which is more likely to be a grasp near that place. */
static const double NEAR = 0.3, NEAR_WITH_GRIPPER = 0.08;
static const double LEAST_TRAVEL = 0.1; /* Of a take; less is fidgeting. */
static const double HOMEWARD = 1.15;    /* A way back gets at most this many times farther than it began. */

static const double LEAST_LIKENESS = 0.6; /* The shortest reach of takes over their longest. */

static const double LONG_REST = 2; /* s */
static const double MARGIN = 1.5;  /* Of a rest that a take keeps, since the hand settles slowly, s. */

/* The arm may first be brought to the start, so that may be any of the first few rests. */
enum { MOST_FIRST_RESTS = 4 };

/* Of one take, that are looked at: its visits to its own start, and its pauses. */
enum { LONGEST_REPEAT = 4, MOST_PAUSES = 64 };

typedef KF_LIST(int) rest_indices;

/* Of one unbroken span. */
typedef struct {
    kf_arena *arena;
    const kf_hand_path *path;
    kf_frame_spans rests;
    kf_takes *takes;
} finder;

static bool is_closed(const finder *f, int frame)
{
    return f->path->recording->grips && f->path->recording->grips[frame];
}

static bool gripper_moves(const finder *f, int first, int last)
{
    for (int i = first + 1; i <= last; i++)
        if (is_closed(f, i) != is_closed(f, first))
            return true;
    return false;
}

static int middle_of(const finder *f, int rest)
{
    return (f->rests.items[rest].first + f->rests.items[rest].last) / 2;
}

static double duration_of(const finder *f, int rest)
{
    const double *times = f->path->recording->times;
    return times[f->rests.items[rest].last] - times[f->rests.items[rest].first];
}

/* As a share of the extent. */
static double distance(const finder *f, int a, int b)
{
    return kf_hand_distance(f->path, a, b) / kf_max(f->path->extent, 1e-9);
}

static double rest_distance(const finder *f, int a, int b)
{
    return distance(f, middle_of(f, a), middle_of(f, b));
}

static int farthest_from(const finder *f, int frame, int first, int last)
{
    int farthest = first;
    for (int i = first + 1; i <= last; i++)
        if (distance(f, frame, i) > distance(f, frame, farthest))
            farthest = i;
    return farthest;
}

static double reach_from(const finder *f, int frame, int first, int last)
{
    return distance(f, frame, farthest_from(f, frame, first, last));
}

/* Goes from a frame towards another for MARGIN at most, and not past a change of the gripper. */
static int add_margin(const finder *f, int from, int towards)
{
    const double *times = f->path->recording->times;
    int frame = from, side = towards > from ? 1 : -1;
    while (frame != towards && fabs(times[frame + side] - times[from]) <= MARGIN &&
           is_closed(f, frame + side) == is_closed(f, from))
        frame += side;
    return frame;
}

/* Where a take is cut in a rest that it meets at the frame `inner`, and whose other end is `outer`: beyond
 * the last of its creeping, with the gripper in the given state. */
static int cut_in(const finder *f, int inner, int outer, bool closed)
{
    int side = outer > inner ? 1 : -1;
    while (inner != outer && is_closed(f, inner) != closed)
        inner += side;
    bool ends_span = outer == f->rests.items->first || outer == f->rests.items[f->rests.count - 1].last;
    int settled = ends_span ? outer : add_margin(f, outer, inner), cut = inner;
    for (int i = inner; i != settled && is_closed(f, i) == closed; i += side)
        if (kf_hand_distance(f->path, i, settled) > f->path->still_radius)
            cut = i;
    return add_margin(f, cut, outer);
}

/* The first frame of a take that leaves this rest, and the last frame of one that arrives there. */
static int begin_in(const finder *f, int rest, bool closed)
{
    return cut_in(f, f->rests.items[rest].last, f->rests.items[rest].first, closed);
}

static int end_in(const finder *f, int rest, bool closed)
{
    return cut_in(f, f->rests.items[rest].first, f->rests.items[rest].last, closed);
}

static bool has_state(const finder *f, int rest, bool closed)
{
    return is_closed(f, end_in(f, rest, closed)) == closed;
}

static void add_take(const finder *f, int first, int last, kf_take_ending ending, int rest_frame)
{
    if (first < last && reach_from(f, first, first, last) > LEAST_TRAVEL)
        *KF_APPEND(f->arena, *f->takes) = (kf_take){{first, last}, ending, rest_frame};
}

/* One rest for each visit to the place of rest `first`: the nearest, since the others may be a take's own. */
static rest_indices visits_to(const finder *f, int first)
{
    rest_indices visits = {0};
    *KF_APPEND(f->arena, visits) = first;
    int home = middle_of(f, first);
    bool closed = is_closed(f, f->rests.items[first].first), has_left = false;
    for (int rest = first + 1; rest < f->rests.count; rest++) {
        kf_frame_span span = f->rests.items[rest];
        int *latest = &visits.items[visits.count - 1];
        double apart = rest_distance(f, first, rest);
        has_left |= reach_from(f, home, f->rests.items[rest - 1].last, span.first) > NEAR;
        if (apart > (gripper_moves(f, span.first, span.last) ? NEAR_WITH_GRIPPER : NEAR) ||
            !has_state(f, rest, closed))
            continue;
        if (has_left)
            *KF_APPEND(f->arena, visits) = rest;
        else if (apart < rest_distance(f, first, *latest))
            *latest = rest;
        has_left = false;
    }
    return visits;
}

/* A take may pause at its own start. Then only every second or third cycle goes to the same place, and the
 * visits between those are dropped. The last of `bounds` ends the last cycle. */
static void drop_own_visits(const finder *f, rest_indices *bounds)
{
    int cycles = bounds->count - 1, *farthest = KF_NEW(f->arena, int, cycles);
    for (int i = 0; i < cycles; i++) {
        int start = middle_of(f, bounds->items[i]);
        farthest[i] = farthest_from(f, start, start, middle_of(f, bounds->items[i + 1]));
    }
    for (int period = 1; period <= LONGEST_REPEAT && 2 * period <= cycles; period++) {
        bool repeats = cycles % period == 0;
        for (int i = period; i < cycles && repeats; i++)
            repeats = distance(f, farthest[i], farthest[i - period]) < NEAR;
        if (!repeats)
            continue;
        bounds->count = cycles / period + 1;
        for (int i = 0, kept = 0; kept < bounds->count; i += period)
            bounds->items[kept++] = bounds->items[i];
        return;
    }
}

/* Whether the hand goes from one rest to a later one as a way back does. */
static bool leads_back(const finder *f, int from, int to)
{
    return reach_from(f, middle_of(f, to), middle_of(f, from), middle_of(f, to)) <=
           HOMEWARD * rest_distance(f, from, to);
}

/* Whether `rest` is more like a pause of the last take, which begins at rest `start`, than like its end. */
static bool is_pause_of_last_take(const finder *f, int rest, int start)
{
    int final = f->rests.count - 1;
    for (int other = start + 1; other < kf_min_int(final, start + MOST_PAUSES); other++)
        if (rest_distance(f, rest, other) < kf_min(NEAR, rest_distance(f, rest, final) / 2))
            return true;
    return false;
}

/* The last frame of the take in the cycle between two rests, by the example of the last take; or -1. It is
 * never before the gripper has done all that it does. */
static int end_before_way_back(const finder *f, int start, int next, int last_start)
{
    int goal = middle_of(f, f->rests.count - 1);
    bool closed = is_closed(f, f->rests.items[f->rests.count - 1].last);
    int last = f->rests.items[next].first;
    while (last > f->rests.items[start].last && is_closed(f, last) != closed)
        last--;
    int first = last;
    while (first > f->rests.items[start].last && is_closed(f, first - 1) == closed)
        first--;
    int elsewhere = -1;
    for (int rest = next - 1; rest > start && f->rests.items[rest].last >= first; rest--) {
        if (f->rests.items[rest].first > last || is_pause_of_last_take(f, rest, last_start))
            continue;
        if (distance(f, middle_of(f, rest), goal) < NEAR)
            return end_in(f, rest, closed);
        if (elsewhere < 0 && leads_back(f, rest, next))
            elsewhere = rest;
    }
    if (elsewhere >= 0)
        return end_in(f, elsewhere, closed);
    /* It did not rest at its end. */
    int nearest = last;
    for (int i = last; i >= first; i--)
        if (distance(f, i, goal) < distance(f, nearest, goal))
            nearest = i;
    return distance(f, nearest, goal) < NEAR ? nearest : -1;
}

static void add_cycles(const finder *f, const rest_indices *bounds, bool last_returns)
{
    bool at_start = is_closed(f, f->rests.items[bounds->items[0]].first),
         at_end = is_closed(f, f->rests.items[f->rests.count - 1].last);
    for (int i = 0; i < bounds->count - 1; i++) {
        int start = bounds->items[i], next = bounds->items[i + 1], first = begin_in(f, start, at_start);
        bool is_last = i == bounds->count - 2;
        int last = is_last || last_returns
                       ? -1
                       : end_before_way_back(f, start, next, bounds->items[bounds->count - 2]);
        if (last >= 0)
            add_take(f, first, last, KF_ENDS_BEFORE_WAY_BACK, 0);
        else if (is_last && !last_returns)
            add_take(f, first, end_in(f, next, at_end), KF_ENDS_WITH_FILE, 0);
        else
            add_take(f, first, end_in(f, next, last_returns ? at_end : at_start), KF_ENDS_WHERE_IT_BEGAN,
                     next - 1 > start ? end_in(f, next - 1, is_closed(f, f->rests.items[next - 1].last)) : 0);
    }
}

/* Returns whether takes begin at the place of this rest. */
static bool split_at_visits(const finder *f, int first)
{
    rest_indices bounds = visits_to(f, first);
    int latest = bounds.items[bounds.count - 1], final = f->rests.count - 1;
    bool last_returns =
        reach_from(f, middle_of(f, first), middle_of(f, latest), f->rests.items[final].last) <= NEAR;
    if (!last_returns)
        *KF_APPEND(f->arena, bounds) = final;
    /* A later place at which the file also ends is more likely where the takes end. */
    if (bounds.count < (first == 0 && last_returns ? 2 : 3) || (first > 0 && last_returns))
        return false;
    drop_own_visits(f, &bounds);
    add_cycles(f, &bounds, last_returns);
    return true;
}

/* Long, and with the gripper and the annotations as they were before any task began. */
static bool is_idle(const finder *f, int rest)
{
    kf_frame_span span = f->rests.items[rest];
    const kf_constraint_bits *annotations = f->path->recording->annotations;
    int first = f->rests.items->first;
    return duration_of(f, rest) >= LONG_REST && !gripper_moves(f, span.first, span.last) &&
           is_closed(f, span.first) == is_closed(f, first) &&
           annotations[middle_of(f, rest)] == annotations[first];
}

/* Whether the motion from rest b to c only undoes the take from a to b, before the next from c to d. */
static bool is_way_back(const finder *f, int a, int b, int c, int d)
{
    return !gripper_moves(f, middle_of(f, b), middle_of(f, c)) && leads_back(f, b, c) &&
           rest_distance(f, b, d) < NEAR && rest_distance(f, a, c) < rest_distance(f, a, b);
}

/* Takes of one skill go about as far as each other, and all or none use the gripper. The stages of one take
 * seldom do. */
static bool are_alike(const finder *f, const kf_take *takes, int count)
{
    double least = INFINITY, most = 0;
    int grasping = 0;
    for (const kf_take *take = takes; take < takes + count; take++) {
        double reach = reach_from(f, take->frames.first, take->frames.first, take->frames.last);
        least = kf_min(least, reach);
        most = kf_max(most, reach);
        grasping += gripper_moves(f, take->frames.first, take->frames.last);
    }
    return least > LEAST_LIKENESS * most && (grasping == 0 || grasping == count);
}

static void add_between(const finder *f, int from, int to, kf_take_ending ending, int rest_frame)
{
    add_take(f, begin_in(f, from, is_closed(f, f->rests.items[from].first)),
             end_in(f, to, is_closed(f, f->rests.items[to].last)), ending, rest_frame);
}

/* At those that are at least half as long as the `longest`. Returns false, and adds nothing, if the pieces do
 * not look like takes. */
static bool split_at_long_rests(const finder *f, int longest)
{
    rest_indices bounds = {0};
    for (int rest = 0; rest < f->rests.count; rest++)
        if (rest == 0 || rest == f->rests.count - 1 ||
            (is_idle(f, rest) && 2 * duration_of(f, rest) >= duration_of(f, longest)))
            *KF_APPEND(f->arena, bounds) = rest;
    int before = f->takes->count, ways_back = 0;
    for (int i = 0; i < bounds.count - 1; i++) {
        const int *b = &bounds.items[i];
        kf_take_ending ending = i == bounds.count - 2 ? KF_ENDS_WITH_FILE : KF_ENDS_AT_LONG_REST;
        if (i + 3 < bounds.count && is_way_back(f, b[0], b[1], b[2], b[3])) {
            ending = KF_ENDS_BEFORE_WAY_BACK;
            ways_back++;
            i++;
        }
        add_between(f, b[0], b[1], ending, 0);
    }
    int count = f->takes->count - before;
    /* A motion that was too small for a take would be lost between two. */
    bool is_split =
        count > 1 && count + ways_back == bounds.count - 1 && are_alike(f, f->takes->items + before, count);
    if (!is_split)
        f->takes->count = before;
    return is_split;
}

/* Breaks say where the takes are, so the rests between two of them are a take's own. */
static void split_span(const finder *f, bool has_breaks)
{
    for (int first = 0; first < kf_min_int(MOST_FIRST_RESTS, f->rests.count); first++) {
        bool may_be_start = first == 0 || (is_idle(f, first) && !gripper_moves(f, f->rests.items->first,
                                                                               f->rests.items[first].first));
        if (may_be_start && split_at_visits(f, first))
            return;
    }
    int longest = 0;
    for (int rest = 1; rest < f->rests.count - 1 && !has_breaks; rest++)
        if (is_idle(f, rest) && (longest == 0 || duration_of(f, rest) > duration_of(f, longest)))
            longest = rest;
    if (longest == 0 || !split_at_long_rests(f, longest))
        add_between(f, 0, f->rests.count - 1, KF_ENDS_WITH_FILE, longest ? middle_of(f, longest) : 0);
}

kf_takes kf_find_takes(kf_arena *arena, const kf_hand_path *path)
{
    kf_takes takes = {0};
    kf_frame_spans spans = kf_unbroken_spans(arena, path);
    for (int i = 0; i < spans.count; i++)
        split_span(&(finder){arena, path, kf_rests_in(arena, path, spans.items[i]), &takes}, spans.count > 1);
    if (takes.count == 0)
        *KF_APPEND(arena, takes) = (kf_take){.frames = {0, path->recording->frame_count - 1}};
    return takes;
}
