/* The thesis's Algorithm 2: a keyframe fitted at each slot of the segmentation, a transition wherever the
 * constraints change, and a stage between each two. */
#include "learn/learn.h"

#include "base/error.h"
#include "learn/fit.h"
#include "learn/gaps.h"
#include "learn/segmentation.h"
#include "learn/warnings.h"
#include "learn/winding.h"
#include "world/world.h"

enum { STAGE_POINTS = 128 };

/* In joint units. A stage's density guides a search, which needs room round the demonstrations. */
static const double LEAST_STAGE_BANDWIDTH = 0.1;

typedef struct {
    kf_fitter fitter;
    kf_model *model;
    uint64_t kept_key; /* Of the fit of the last keyframe that was kept. */
} learner;

/* An intermediate keyframe that the one before it covers would only make the motion hesitate. */
static bool is_redundant(const learner *l, const kf_keyframe_slot *slot, kf_fit *fit)
{
    const kf_keyframe *before = &l->model->keyframes.items[l->model->keyframes.count - 1];
    if (fit->compared_with != l->kept_key) {
        fit->compared_with = l->kept_key;
        fit->distance = kf_density_distance(&before->density, &fit->keyframe.density,
                                            &(kf_random){l->model->settings.seed});
    }
    /* A guide makes no transition, so it must keep a keyframe to be on. */
    kf_constraint_bits new_guides =
        slot->here & ~before->constraints & kf_constraints_of_type(l->model->constraints, KF_GUIDE);
    return !new_guides && fit->keyframe.violated == before->violated &&
           fit->distance < l->model->settings.cull_distance;
}

static bool add_keyframe(learner *l, const kf_keyframe_slot *slot, kf_keyframe_kind kind)
{
    kf_model *model = l->model;
    kf_fit *fit = kf_fit_at(&l->fitter, slot->phase, slot->here);
    if (!fit || (kind == KF_KEYFRAME_INTERMEDIATE && is_redundant(l, slot, fit)))
        return fit != NULL;
    kf_keyframe *keyframe = KF_APPEND(model->arena, model->keyframes);
    *keyframe = fit->keyframe;
    keyframe->kind = kind;
    keyframe->constraints = slot->here;
    keyframe->landmark = kf_landmark_at(model->arena, l->fitter.aligned, slot->phase);
    l->kept_key = fit->key;
    return true;
}

/* Ends a stage at the last keyframe so far. */
static void add_stage(const learner *l, const kf_keyframe_slot *first, const kf_keyframe_slot *last)
{
    kf_model *model = l->model;
    double least[KF_MAX_JOINTS], *frames = KF_NEW(l->fitter.scratch, double, STAGE_POINTS * model->dof);
    for (int j = 0; j < model->dof; j++)
        least[j] = LEAST_STAGE_BANDWIDTH * kf_joint_unit(&l->fitter.kinematics->joints[j], model->extent);
    int count = kf_gather_frames(l->fitter.aligned, first->phase, last->phase, STAGE_POINTS, frames);
    kf_stage stage = {
        .first = model->stages.count ? model->stages.items[model->stages.count - 1].last : 0,
        .last = model->keyframes.count - 1,
        .constraints = first->onward & ~kf_constraints_of_type(model->constraints, KF_GUIDE),
        .density =
            kf_density_fit(model->arena, model->dof, frames, count, least, model->settings.bandwidth_scale),
    };
    /* Scott's rule would take the length of the motion for its spread. */
    for (int j = 0; j < model->dof; j++)
        stage.density.bandwidth[j] =
            kf_min(stage.density.bandwidth[j], 2 * least[j] * model->settings.bandwidth_scale);
    *KF_APPEND(model->arena, model->stages) = stage;
}

static bool add_stages(learner *l, const kf_segmentation *segmentation)
{
    const kf_keyframe_slot *first = segmentation->items, *end = first + segmentation->count - 1;
    kf_constraint_bits binding = ~kf_constraints_of_type(l->model->constraints, KF_GUIDE);
    if (!add_keyframe(l, first, KF_KEYFRAME_START))
        return false;
    for (const kf_keyframe_slot *slot = first + 1; slot <= end; slot++) {
        bool changes = ((slot->here ^ slot[-1].onward) | (slot->here ^ slot->onward)) & binding;
        if (!add_keyframe(l, slot,
                          slot == end ? KF_KEYFRAME_END
                          : changes   ? KF_KEYFRAME_TRANSITION
                                      : KF_KEYFRAME_INTERMEDIATE))
            return false;
        if (changes || slot == end) {
            add_stage(l, first, slot);
            first = slot;
        }
    }
    return true;
}

kf_model *kf_learn(const kf_learn_request *request, kf_error *error)
{
    kf_model *model = kf_model_new(kf_constraints_copy(request->constraints));
    model->settings = request->settings;
    model->dof = request->kinematics->dof;
    model->joint_names = kf_joint_names(model->arena, request->kinematics);
    model->extent = request->aligned->demos.extent;

    for (int i = 0; i < request->aligned->warnings.count; i++)
        *KF_APPEND(model->arena, model->warnings) =
            kf_arena_text(model->arena, request->aligned->warnings.items[i]);

    kf_arena *scratch = kf_arena_new();
    kf_aligned_demos aligned = kf_aligned_demos_for(scratch, request->aligned, model->constraints);
    learner l = {{scratch, request->kinematics, &aligned, request->earlier, model, error}, model, 0};
    kf_segmentation segmentation;
    bool learned = kf_open_gaps(&l.fitter, aligned.timeline.constraints) &&
                   kf_segment_demos(scratch, &aligned, request->edits, request->edit_count,
                                    model->settings.keyframe_count, &segmentation, error);
    if (learned)
        kf_turn_into_ranges(request->kinematics, &segmentation, &aligned);
    learned = learned && add_stages(&l, &segmentation) &&
              kf_warn_of_constraints(request->kinematics, &aligned, model, error);
    kf_arena_free(scratch);
    if (learned)
        return model;
    kf_model_free(model);
    return NULL;
}

kf_learn_settings kf_learn_defaults(void)
{
    return (kf_learn_settings){
        .annotation_mode = KF_ANNOTATIONS_TOGGLE, .bandwidth_scale = 1, .cull_distance = 0.5, .seed = 1};
}

kf_model *kf_model_learn(const kf_robot *robot, const kf_constraints *constraints,
                         const kf_recording *const *recordings, int count, const kf_learn_settings *settings,
                         kf_error *error)
{
    *error = (kf_error){0};
    if (!(settings->bandwidth_scale > 0) || settings->keyframe_count < 0) {
        kf_error_set(error, "invalid_value",
                     "bandwidth_scale must be positive, and keyframe_count not negative");
        return NULL;
    }
    kf_aligned_demos *aligned =
        kf_align_demos(&robot->kinematics, constraints, recordings, count, settings->annotation_mode, error);
    kf_model *model = aligned ? kf_learn(&(kf_learn_request){.kinematics = &robot->kinematics,
                                                             .aligned = aligned,
                                                             .constraints = constraints,
                                                             .settings = *settings},
                                         error)
                              : NULL;
    kf_aligned_demos_free(aligned);
    return model;
}
