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

kf_constraint_bits kf_keyframe_requirements(const kf_model *model, int index)
{
    const kf_keyframe *keyframe = &model->keyframes.items[index];
    return keyframe->constraints | (index > 0 ? keyframe[-1].constraints : 0);
}
