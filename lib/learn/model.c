#include "learn/model.h"

kf_model *kf_model_new(kf_constraints *constraints)
{
    kf_arena *arena = kf_arena_new();
    kf_model *model = KF_NEW(arena, kf_model, 1);
    model->arena = arena;
    model->constraints = kf_constraints_owned_by(arena, constraints);
    return model;
}

kf_model *kf_branch_copy(kf_arena *arena, const kf_model *branch)
{
    kf_model *copy = KF_COPY(arena, branch, 1);
    copy->keyframes.items = KF_COPY(arena, branch->keyframes.items, branch->keyframes.count);
    copy->keyframes.capacity = copy->keyframes.count;
    copy->stages.items = KF_COPY(arena, branch->stages.items, branch->stages.count);
    copy->stages.capacity = copy->stages.count;
    return copy;
}

kf_model *kf_model_add_branch(kf_model *model)
{
    kf_model branch = {.arena = model->arena,
                       .dof = model->dof,
                       .joint_names = model->joint_names,
                       .extent = model->extent,
                       .settings = model->settings,
                       .constraints = model->constraints,
                       .arm = model->arm};
    return *KF_APPEND(model->arena, model->other_branches) = KF_COPY(model->arena, &branch, 1);
}

const kf_model *kf_find_branch(const kf_model *model, const char *name)
{
    for (int i = 0; model->name && i < kf_branch_count(model); i++)
        if (strcmp(kf_branch(model, i)->name, name) == 0)
            return kf_branch(model, i);
    return NULL;
}

const char *kf_branch_prefix(kf_arena *arena, const kf_model *model, const kf_model *branch)
{
    return kf_branch_count(model) > 1 ? kf_arena_format(arena, "on branch '%s', ", branch->name) : "";
}

const char *kf_name_keyframes(kf_arena *arena, int first, int last)
{
    if (first == last)
        return kf_arena_format(arena, "keyframe %d", first);
    return kf_arena_format(arena, "keyframes %d to %d", first, last);
}

kf_demo_path kf_demonstrated_path(kf_arena *arena, const kf_model *branch)
{
    kf_demo_path path = branch->path;
    if (!branch->demo_offsets)
        return path;
    path.positions = KF_COPY(arena, path.positions, path.count * path.dof);
    path.spreads = branch->demo_offsets->spreads;
    for (int i = 0; i < path.count * path.dof; i++)
        path.positions[i] += branch->demo_offsets->positions[i];
    return path;
}

void kf_trace_tip(const kf_kinematics *kinematics, kf_model *branch)
{
    branch->tips = KF_NEW(branch->arena, kf_vec3, branch->path.count);
    for (int point = 0; point < branch->path.count; point++)
        branch->tips[point] =
            kf_link_pose(kinematics, kf_demo_path_at(&branch->path, point), kinematics->tip, NULL).p;
}

void kf_model_free(kf_model *model)
{
    kf_arena_free(model ? model->arena : NULL);
}

bool kf_next_conflict(const kf_model *model, kf_conflict *conflict)
{
    const kf_keyframe *keyframes = model->keyframes.items;
    int first = conflict->last + 1, count = model->keyframes.count;
    while (first < count && !keyframes[first].violated)
        first++;
    if (first == count)
        return false;
    *conflict = (kf_conflict){first, first, keyframes[first].violated};
    while (conflict->last + 1 < count && keyframes[conflict->last + 1].violated == conflict->constraints)
        conflict->last++;
    return true;
}

kf_constraint_bits kf_model_constraints_in_use(const kf_model *model)
{
    kf_constraint_bits bits = 0;
    for (int i = 0; i < model->keyframes.count; i++)
        bits |= model->keyframes.items[i].constraints;
    for (int i = 0; i < model->stages.count; i++)
        bits |= model->stages.items[i].constraints;
    return bits;
}

bool kf_is_anchored_to(const kf_model *model, const char *object)
{
    for (int k = 0; k < model->keyframes.count; k++)
        if (kf_follows_object(&model->keyframes.items[k].anchor, object))
            return true;
    return false;
}

void kf_set_keyframe(const kf_kinematics *kinematics, const double *positions, kf_keyframe *keyframe)
{
    kf_joints_copy(kinematics->dof, positions, keyframe->positions);
    kf_transform tip = kf_link_pose(kinematics, positions, kinematics->tip, NULL);
    keyframe->tip_position = tip.p;
    keyframe->tip_orientation = kf_to_quaternion(&tip);
}
