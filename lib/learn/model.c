#include "learn/model.h"

kf_model *kf_model_new(kf_constraints *constraints)
{
    kf_arena *arena = kf_arena_new();
    kf_model *model = KF_NEW(arena, kf_model, 1);
    model->arena = arena;
    model->constraints = kf_constraints_owned_by(arena, constraints);
    return model;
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
