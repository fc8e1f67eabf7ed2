#include "learn/demo_path.h"

#include "learn/resampled_demo.h"

kf_spread kf_spread_of_tips(const kf_kinematics *kinematics, const double *a, const double *b)
{
    if (kf_joints_distance(kinematics->dof, a, b) == 0)
        return (kf_spread){0};
    kf_transform from = kf_link_pose(kinematics, a, kinematics->tip, NULL),
                 to = kf_link_pose(kinematics, b, kinematics->tip, NULL);
    return (kf_spread){kf_distance(from.p, to.p), kf_norm(kf_turn_between(&from, &to)), 0};
}

kf_spread kf_spread_between(const kf_kinematics *kinematics, double extent, const double *a, const double *b)
{
    kf_spread gap = kf_spread_of_tips(kinematics, a, b);
    gap.joints = kf_distance_in_units(kinematics, extent, a, b);
    return gap;
}

kf_demo_path kf_demo_path_new(kf_arena *arena, int dof, int capacity)
{
    return (kf_demo_path){.dof = dof,
                          .positions = KF_NEW(arena, double, (size_t)capacity *(size_t)dof),
                          .times = KF_NEW(arena, double, capacity),
                          .spreads = KF_NEW(arena, kf_spread, capacity),
                          .frames = KF_NEW(arena, double, capacity)};
}

void kf_demo_path_add(kf_demo_path *path, const kf_demo_path *from, int point, double share)
{
    int next = share > 0 ? point + 1 : point, added = path->count++;
    const kf_spread *a = &from->spreads[point], *b = &from->spreads[next];
    kf_joints_between(path->dof, kf_demo_path_at(from, point), kf_demo_path_at(from, next), share,
                      kf_demo_path_at(path, added));
    path->times[added] = kf_lerp(from->times[point], from->times[next], share);
    path->frames[added] = kf_lerp(from->frames[point], from->frames[next], share);
    path->spreads[added] =
        (kf_spread){kf_lerp(a->distance, b->distance, share), kf_lerp(a->angle, b->angle, share),
                    kf_lerp(a->joints, b->joints, share)};
}

kf_demo_path kf_demo_path_keeping(kf_arena *arena, const kf_demo_path *path, const bool *keeps)
{
    int count = 0;
    for (int point = 0; point < path->count; point++)
        count += keeps[point];
    kf_demo_path kept = kf_demo_path_new(arena, path->dof, count);
    for (int point = 0; point < path->count; point++)
        if (keeps[point])
            kf_demo_path_add(&kept, path, point, 0);
    return kept;
}

kf_demo_path kf_demo_path_through(kf_arena *arena, const kf_demo_path *path, const double *frames, int count)
{
    kf_demo_path out = kf_demo_path_new(arena, path->dof, path->count + count);
    out.keyframe_points = KF_NEW(arena, int, count);
    for (int k = 0, point = 0; k < count; k++) {
        while (point + 1 < path->count && path->frames[point + 1] <= frames[k])
            if (path->frames[++point] < frames[k] && k > 0)
                kf_demo_path_add(&out, path, point, 0);
        double gap = point + 1 < path->count ? path->frames[point + 1] - path->frames[point] : INFINITY;
        out.keyframe_points[k] = out.count;
        kf_demo_path_add(&out, path, point, kf_max(frames[k] - path->frames[point], 0) / gap);
    }
    return out;
}

void kf_demo_path_shift(kf_demo_path *path, const double *shift)
{
    for (int i = 0; i < path->count * path->dof; i++)
        path->positions[i] += shift[i % path->dof];
}

kf_transform *kf_tip_poses(kf_arena *arena, const kf_kinematics *kinematics, const kf_demo_path *path)
{
    kf_transform *poses = KF_NEW(arena, kf_transform, path->count);
    for (int point = 0; point < path->count; point++)
        poses[point] = kf_link_pose(kinematics, kf_demo_path_at(path, point), kinematics->tip, NULL);
    return poses;
}
