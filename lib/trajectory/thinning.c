#include "trajectory/thinning.h"

enum { MOST_MERGED = 16 };

/* The straight line of a merged edge stays within this share of the deviations nearby from the points that it
 * replaces, and within FARTHEST as a joint distance. Its quintic is far nearer. */
static const double DEVIATION_SHARE = 0.1, FARTHEST = 5e-4;

static double tolerance_near(const kf_thinning *t, kf_index_range spans)
{
    double tolerance = FARTHEST;
    for (int span = spans.first; span < spans.end; span++) {
        int corner = t->curve->blends.items[span];
        if (t->is_dense[span])
            return -1;
        if (corner >= 0)
            tolerance = kf_min(tolerance, DEVIATION_SHARE * t->curve->deviations[corner]);
    }
    return tolerance;
}

/* The verifier names only the first edge that passes a limit, so each would cost a round of its own. */
static bool keeps_position_limits(const kf_kinematics *kinematics, const kf_trajectory *edge)
{
    kf_bezier piece;
    kf_spline_piece(edge, kinematics->dof, 0, &piece);
    for (int i = 1; i < piece.degree; i++)
        for (int j = 0; j < kinematics->dof; j++)
            if (piece.points[i][j] < kinematics->joints[j].lower ||
                piece.points[i][j] > kinematics->joints[j].upper)
                return false;
    return true;
}

static bool may_merge(const kf_thinning *t, const kf_smooth_motion *motion, int first, int last)
{
    const kf_trajectory *all = &motion->trajectory;
    int dof = t->curve->points.dof;
    double times[2], positions[2 * KF_MAX_JOINTS], velocities[2 * KF_MAX_JOINTS],
        accelerations[2 * KF_MAX_JOINTS];
    kf_trajectory edge = {2, times, positions, velocities, accelerations, NULL};
    kf_copy_point(all, dof, first, &edge, 0);
    kf_copy_point(all, dof, last, &edge, 1);
    if (times[1] - times[0] > t->period ||
        kf_joints_distance(dof, positions, positions + dof) > KF_LONGEST_EDGE)
        return false;
    double tolerance =
        tolerance_near(t, (kf_index_range){motion->spans[first].first, motion->spans[last - 1].end});
    for (int point = first + 1; point < last; point++)
        if (kf_is_at_rest(all, dof, point) ||
            kf_distance_to_edge(dof, KF_ROW(all->positions, point, dof), positions) > tolerance)
            return false;
    return kf_edge_keeps_limits(&edge, dof, 0, t->limits) && keeps_position_limits(t->kinematics, &edge);
}

void kf_thin_motion(const kf_thinning *thinning, kf_smooth_motion *motion)
{
    int kept = 0, point = 0;
    for (int segment = 0; segment < thinning->segment_count; segment++) {
        int end = motion->last_points[segment];
        while (point < end) {
            int edges = 1;
            for (int more = 2; more <= MOST_MERGED && point + more <= end &&
                               may_merge(thinning, motion, point, point + more);
                 more += (more + 1) / 2)
                edges = more;
            motion->spans[kept] =
                (kf_index_range){motion->spans[point].first, motion->spans[point + edges - 1].end};
            motion->is_merged[kept] = edges > 1;
            point += edges;
            kf_copy_point(&motion->trajectory, thinning->curve->points.dof, point, &motion->trajectory,
                          ++kept);
        }
        motion->last_points[segment] = kept;
    }
    motion->trajectory.count = kept + 1;
}
