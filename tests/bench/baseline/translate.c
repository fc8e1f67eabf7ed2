/* Puts one of our problems to the baseline. */
#include "bench/baseline/compare.h"
#include "constraint/evaluate.h"
#include "world/mesh.h"

typedef struct {
    const kf_kinematics *kinematics;
    const kf_constraint_set *set;
} lent;

static void place(const void *context, const double *q, baseline_pose *bodies)
{
    _Static_assert(sizeof(kf_transform) == sizeof(baseline_pose), "the two have one layout");
    kf_body_frames(((const lent *)context)->kinematics, q, (kf_transform *)(void *)bodies);
}

static double violation(const void *context, const double *q)
{
    return kf_violation(((const lent *)context)->set, q);
}

static bool project(const void *context, double *q)
{
    return kf_constraint_kernel_exact.project(((const lent *)context)->set, q, 1) & 1;
}

static baseline_shape translate(const kf_shape *shape, int body)
{
    kf_vec3 half = shape->half;
    baseline_shape out = {BASELINE_BOX, body, .size = {2 * half.x, 2 * half.y, 2 * half.z}};
    if (shape->mesh)
        out = (baseline_shape){BASELINE_MESH, body, .triangle_count = shape->mesh->triangle_count,
                               .corners = &shape->mesh->triangles->corners->x};
    else if (shape->kind == KF_SHAPE_CYLINDER)
        out = (baseline_shape){BASELINE_CYLINDER, body, .size = {half.x, 2 * half.z}};
    else if (shape->radius > 0)
        out = (baseline_shape){half.z > 0 ? BASELINE_CAPSULE : BASELINE_SPHERE, body,
                               .size = {shape->radius, 2 * half.z}};
    memcpy(&out.pose, &shape->pose, sizeof out.pose);
    return out;
}

static bool must_not_touch(const kf_geometry *geometry, int first, int second)
{
    for (int i = 0; i < geometry->link_pairs.count; i++)
        if (geometry->link_bounds.items[geometry->link_pairs.items[i].first].link ==
                geometry->shapes.items[first].link &&
            geometry->link_bounds.items[geometry->link_pairs.items[i].second].link ==
                geometry->shapes.items[second].link)
            return true;
    return false;
}

baseline_result plan_by_baseline(const kf_plan_request *request, const kf_constraint_set *set,
                                 const double *start, const double *goal, baseline_method method)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    const kf_geometry *geometry = &request->robot->geometry;
    kf_arena *arena = kf_arena_new();
    KF_LIST(baseline_shape) shapes = {0};
    KF_LIST(kf_index_pair) pairs = {0};
    for (int i = 0; i < geometry->shapes.count; i++) {
        *KF_APPEND(arena, shapes) = translate(&geometry->shapes.items[i].shape,
                                              kinematics->links[geometry->shapes.items[i].link].body);
        for (int k = 0; k < i; k++)
            if (must_not_touch(geometry, k, i))
                *KF_APPEND(arena, pairs) = (kf_index_pair){k, i};
    }
    for (int i = 0; i < request->scene->obstacles.count; i++)
        *KF_APPEND(arena, shapes) = translate(&request->scene->obstacles.items[i].shape, -1);
    double lower[KF_MAX_JOINTS], upper[KF_MAX_JOINTS];
    for (int j = 0; j < kinematics->dof; j++) {
        lower[j] = kf_max(kinematics->joints[j].lower, -2 * M_PI);
        upper[j] = kf_min(kinematics->joints[j].upper, 2 * M_PI);
    }
    lent context = {kinematics, set};
    baseline_problem problem = {.dof = kinematics->dof,
                                .body_count = kinematics->body_count,
                                .lower = lower,
                                .upper = upper,
                                .shape_count = shapes.count,
                                .pair_count = pairs.count,
                                .shapes = shapes.items,
                                .pairs = (const int *)pairs.items,
                                .place = place,
                                .violation = set ? violation : NULL,
                                .project = project,
                                .context = &context};
    baseline_result result = baseline_solve(&problem, start, goal, method, request->options.time_limit);
    kf_arena_free(arena);
    return result;
}

void note_baseline(outcomes *all, baseline_result result)
{
    note_outcome(all, result.is_solved, result.time, result.length);
}
