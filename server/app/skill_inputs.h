/* Learning from a stored skill. The alignment and the last model's keyframes are cached, so after an edit
 * only the keyframes that it touches are fitted again. */
#pragma once

#include "app/load.h"

/* All that a model is made from. A preview changes it before learning. */
typedef struct {
    const resource *skill, *robot_resource;
    /* For the shapes of objects: the skill's, or else that of the newest demo whose scene exists. Or NULL. */
    const resource *scene;
    const kf_robot *robot;
    kf_constraints *constraints;
    resource_list demos; /* Those of joints. */
    resource_list edits;
    kf_learn_settings settings;
} skill_inputs;

/* `skill` is NULL after an error. */
bool load_skill_inputs(request_context *c, const resource *skill, skill_inputs *s);

/* The caller frees it. */
kf_recording *read_demo(request_context *c, const skill_inputs *s, const resource *demo);

/* One for each of `demos`. */
const kf_recording *const *load_recordings(request_context *c, const skill_inputs *s);

const kf_aligned_demos *load_aligned_demos(request_context *c, const skill_inputs *s);

/* The model lives at least as long as `holder`. */
const kf_model *learn_skill(request_context *c, kf_arena *holder, const skill_inputs *s);
