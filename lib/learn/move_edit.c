#include "learn/move_edit.h"

#include "constraint/reach.h"

/* Inverse kinematics takes steps of at most this, so that it keeps the posture: m, with a radian as LEVER. */
static const double LONGEST_STEP = 0.02, LEVER = 0.1;
enum { MOST_STEPS = 64 };

/* The share of the joint distance from one point to another that lies before `point`. */
static double share_along(const kf_demo_path *path, int from, int to, int point)
{
    double before = 0, all = 0;
    for (int i = kf_min_int(from, to); i < kf_max_int(from, to); i++) {
        double length = kf_joints_distance(path->dof, kf_demo_path_at(path, i), kf_demo_path_at(path, i + 1));
        before += (i < point) == (from < to) ? length : 0;
        all += length;
    }
    return all > 0 ? before / all : 0;
}

static kf_spread displace(const kf_reacher *reacher, kf_vec3 shift, kf_vec3 turn, double *q)
{
    kf_transform from = kf_tool_pose(reacher, q), wanted = from;
    int steps = kf_piece_count(kf_norm(shift) + LEVER * kf_norm(turn), LONGEST_STEP, MOST_STEPS);
    for (int step = 1; step <= steps; step++) {
        wanted =
            kf_displace(from, kf_scale(shift, (double)step / steps), kf_scale(turn, (double)step / steps));
        kf_reach(reacher, wanted, q);
    }
    kf_transform reached = kf_tool_pose(reacher, q);
    return (kf_spread){kf_distance(reached.p, wanted.p), kf_norm(kf_turn_between(&reached, &wanted)), 0};
}

kf_spread kf_move_keyframes(const kf_kinematics *kinematics, kf_index_pair keyframes, int keyframe_count,
                            const kf_transform *offset, kf_demo_path *path)
{
    const int *points = path->keyframe_points;
    int first = points[keyframes.first], last = points[keyframes.second],
        before = keyframes.first > 0 ? points[keyframes.first - 1] : -1,
        after = keyframes.second < keyframe_count - 1 ? points[keyframes.second + 1] : path->count;
    kf_arena *scratch = kf_arena_new();
    double *weights = KF_NEW(scratch, double, path->count);
    for (int point = before + 1; point < after; point++) {
        double share = point < first  ? share_along(path, before, first, point)
                       : point > last ? share_along(path, after, last, point)
                                      : 1;
        weights[point] = share * share * (3 - 2 * share);
    }
    kf_reacher reacher = kf_tip_reacher(scratch, kinematics);
    kf_vec3 turn = kf_turn_between(&KF_IDENTITY, offset);
    kf_spread worst = {0};
    for (int point = before + 1; point < after; point++) {
        kf_spread missed = displace(&reacher, kf_scale(offset->p, weights[point]),
                                    kf_scale(turn, weights[point]), kf_demo_path_at(path, point));
        worst = (kf_spread){kf_max(worst.distance, missed.distance), kf_max(worst.angle, missed.angle), 0};
    }
    kf_arena_free(scratch);
    return worst;
}

void kf_move_alike(const kf_kinematics *kinematics, const double *before, const double *after, double *q)
{
    kf_arena *scratch = kf_arena_new();
    kf_reacher reacher = kf_tip_reacher(scratch, kinematics);
    kf_transform from = kf_tool_pose(&reacher, before), to = kf_tool_pose(&reacher, after);
    displace(&reacher, kf_sub(to.p, from.p), kf_turn_between(&from, &to), q);
    kf_arena_free(scratch);
}
