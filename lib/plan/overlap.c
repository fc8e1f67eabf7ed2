#include "plan/overlap.h"

#include "learn/demo_path.h"
#include "plan/splice.h"

/* Each overlap that is tried is this share of the one before; and this much less after a proof has failed. */
static const double SHRINKING = 0.87, SHRINKING_AFTER_PROOF = 0.6;

static const double SHORTEST_OVERLAP = 0.01, SHORTEST_EDGE = 1e-3; /* s */

/* How far the hand may leave a path whose shape counts: m and rad. */
static const kf_spread MOST_DEVIATION = {.distance = 0.005, .angle = 0.02};

/* Only the proofs take time. */
enum { MOST_PROOFS = 3 };

/* The points that the overlap changes. */
typedef struct {
    int first, last;
} window;

static void add_states(const kf_trajectory *old, int dof, int stop, double overlap, double time,
                       kf_trajectory *sum)
{
    kf_spline_sample ending, beginning;
    kf_state_at(old, dof, kf_min(time, old->times[stop]), &ending);
    kf_state_at(old, dof, kf_max(time + overlap, old->times[stop]), &beginning);
    int row = sum->count++;
    sum->times[row] = time;
    for (int j = 0; j < dof; j++) {
        KF_ROW(sum->positions, row, dof)
        [j] = ending.positions[j] + (beginning.positions[j] - KF_ROW(old->positions, stop, dof)[j]);
        KF_ROW(sum->velocities, row, dof)[j] = ending.velocities[j] + beginning.velocities[j];
        KF_ROW(sum->accelerations, row, dof)[j] = ending.accelerations[j] + beginning.accelerations[j];
    }
}

/* The sum is a quintic between any two points of either motion, so it gets them all, but for those that come
 * too soon after another. */
static window overlap_by(kf_plan *plan, int stop, double overlap)
{
    const kf_trajectory old = plan->trajectory;
    const double *times = old.times;
    int dof = plan->dof, *renumbered = KF_NEW(plan->arena, int, old.count), early = 0, after = stop;
    kf_trajectory *sum = &plan->trajectory;
    *sum = kf_trajectory_new(plan->arena, dof, old.count + 1);
    for (sum->count = 0; times[early] <= times[stop] - overlap; early++) {
        kf_copy_point(&old, dof, early, sum, sum->count);
        renumbered[early] = sum->count++;
    }
    window changed = {.first = early - 1};
    while (times[after] <= times[stop] + overlap)
        after++;
    for (int late = stop; early <= stop || late < after;) {
        bool is_late = early > stop || (late < after && times[late] - overlap < times[early]);
        double time = is_late ? times[late] - overlap : times[early];
        if (time - sum->times[sum->count - 1] >= SHORTEST_EDGE &&
            times[after] - overlap - time >= SHORTEST_EDGE)
            add_states(&old, dof, stop, overlap, time, sum);
        renumbered[is_late ? late++ : early++] = sum->count - 1;
    }
    changed.last = sum->count;
    for (int point = after; point < old.count; point++) {
        kf_copy_point(&old, dof, point, sum, sum->count);
        sum->times[sum->count] -= overlap;
        renumbered[point] = sum->count++;
    }
    for (int point = 1; point < after; point++)
        renumbered[point] = kf_max_int(renumbered[point], renumbered[point - 1]);
    kf_renumber_points(plan, renumbered);
    return changed;
}

/* Only a rest can show that the task needs a close approach, so the one that begins at the stop becomes a
 * part of the one that the robot is in. */
static void merge_close_approaches(kf_plan *plan, int stop)
{
    const kf_close_approach *all = plan->close_approaches.items;
    if (plan->close_approaches.count < 2 || all[0].first > 0 || all[1].first != stop)
        return;
    kf_close_approach *merged = KF_COPY(plan->arena, all + 1, --plan->close_approaches.count);
    *merged = all[0].distance < all[1].distance ? all[0] : all[1];
    merged->first = 0;
    merged->last = all[1].last;
    plan->close_approaches.items = merged;
}

static bool keeps_limits(const kf_plan *plan, window changed, const kf_rate_limits *limits)
{
    for (int edge = changed.first; edge < changed.last; edge++)
        if (!kf_edge_keeps_limits(&plan->trajectory, plan->dof, edge, limits))
            return false;
    return true;
}

/* The farthest that a changed point is from the old path. */
static kf_spread deviation(const kf_kinematics *kinematics, const kf_plan *old, kf_overlap_span span,
                           const kf_plan *plan, window changed)
{
    int dof = plan->dof, last = changed.last + old->trajectory.count - plan->trajectory.count;
    kf_spread most = {0};
    for (int point = changed.first + 1; point < changed.last; point++) {
        const double *q = KF_ROW(plan->trajectory.positions, point, dof);
        double least = INFINITY, nearest[KF_MAX_JOINTS] = {0}, share;
        for (int edge = kf_max_int(changed.first, span.first); edge < last; edge++) {
            const double *from = KF_ROW(old->trajectory.positions, edge, dof);
            double away = kf_project_onto_edge(dof, q, from, from + dof, &share);
            if (away < least)
                kf_joints_between(dof, from, from + dof, share, nearest);
            least = kf_min(least, away);
        }
        kf_spread gap = kf_spread_of_tips(kinematics, q, nearest);
        most = (kf_spread){kf_max(most.distance, gap.distance), kf_max(most.angle, gap.angle), 0};
    }
    return most;
}

bool kf_overlap_stop(const kf_verifier *verifier, kf_overlap_span span, const kf_plan *second, kf_plan *plan)
{
    const kf_kinematics *kinematics = &verifier->worlds->bare.robot->kinematics;
    kf_rate_limits limits = kf_rate_limits_of(kinematics, verifier->options, verifier->options->time_scale);
    const double *times = plan->trajectory.times;
    double overlap =
        kf_min(times[span.stop] - times[span.first], times[span.last] - times[span.stop]) - SHORTEST_EDGE;
    for (int proofs = 0; overlap >= SHORTEST_OVERLAP && proofs < MOST_PROOFS;) {
        kf_plan joined = *plan;
        merge_close_approaches(&joined, span.stop);
        window changed = overlap_by(&joined, span.stop, overlap);
        overlap *= SHRINKING;
        if (!keeps_limits(&joined, changed, &limits))
            continue;
        kf_spread gap =
            span.keeps_shape ? deviation(kinematics, plan, span, &joined, changed) : (kf_spread){0};
        if (!kf_is_within(gap, MOST_DEVIATION))
            continue;
        if (kf_verify_ending_as(verifier, &joined, second, joined.trajectory.count - changed.last)) {
            joined.metrics.demo_distance = kf_max(joined.metrics.demo_distance, gap.distance);
            joined.metrics.demo_angle = kf_max(joined.metrics.demo_angle, gap.angle);
            *plan = joined;
            return true;
        }
        proofs++;
        overlap *= SHRINKING_AFTER_PROOF;
    }
    return false;
}
