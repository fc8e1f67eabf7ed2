/* The thesis's Algorithm 2: a keyframe fitted at each site of the outline, a transition wherever the
 * constraints change, and a stage between each two. */
#include "learn/learn.h"

#include "base/error.h"
#include "base/hash.h"
#include "learn/keyframe.h"
#include "learn/outline.h"
#include "world/world.h"

enum { CLUSTER_REACH = 2, STAGE_POINTS = 128 };

/* In joint units. A stage's density guides a search, which needs room round the demonstrations. */
static const double LEAST_STAGE_BANDWIDTH = 0.1;

typedef struct {
    kf_arena *scratch;
    const kf_lesson *lesson;
    kf_model *model;
    uint64_t kept_key; /* Of the fit of the last keyframe that was kept. */
    kf_error *error;
} learner;

static const double *frame_at(const kf_study *study, int track, int moment)
{
    int sample = KF_ROW(study->timeline.samples, moment, study->tracks.count)[track];
    return KF_ROW(study->tracks.items[track].positions, sample, study->tracks.dof);
}

/* Copies at most `most` of the frames from moment `first` to `last`, evenly and track by track. */
static int gather(const kf_study *study, int first, int last, int most, double *frames)
{
    int moments = last - first + 1, dof = study->tracks.dof;
    int64_t all = (int64_t)moments * study->tracks.count;
    int count = all < most ? (int)all : most;
    for (int i = 0; i < count; i++) {
        int64_t pick = (2 * i + 1) * all / (2 * (int64_t)count);
        kf_joints_copy(dof, frame_at(study, (int)(pick / moments), first + (int)(pick % moments)),
                       KF_ROW(frames, i, dof));
    }
    return count;
}

static bool recall(const learner *l, kf_fit *fit)
{
    const kf_model *earlier = l->lesson->earlier;
    for (int i = 0; earlier && i < earlier->fits.count; i++) {
        /* The bits of `violated` may have come to mean other constraints. */
        if (earlier->fits.items[i].key == fit->key && !earlier->fits.items[i].keyframe.violated) {
            *fit = earlier->fits.items[i];
            kf_density *density = &fit->keyframe.density;
            density->points = KF_COPY(l->model->arena, density->points, density->count * density->dof);
            return true;
        }
    }
    return false;
}

static kf_fit *fit_at(const learner *l, const kf_site *site)
{
    kf_model *model = l->model;
    const kf_study *study = l->lesson->study;
    int reach =
        kf_min_int(CLUSTER_REACH, kf_min_int(site->moment, study->timeline.length - 1 - site->moment));
    kf_cluster cluster;
    cluster.count = gather(study, site->moment - reach, site->moment + reach, KF_MAX_CLUSTER, cluster.frames);
    cluster.lead = frame_at(study, study->timeline.lead, site->moment);
    /* Its own random numbers, so that a change elsewhere in the motion leaves it as it is. */
    kf_random random = {model->settings.seed + ((uint64_t)site->moment << 32)};

    size_t row = (size_t)model->dof * sizeof(double);
    uint64_t key = kf_hash(kf_constraints_hash(model->constraints, site->here), cluster.lead, row);
    key = kf_hash(key, cluster.frames, (size_t)cluster.count * row);
    key = KF_HASH_VALUE(KF_HASH_VALUE(KF_HASH_VALUE(key, random.state), model->extent),
                        model->settings.bandwidth_scale);
    kf_fit *fit = KF_APPEND(model->arena, model->fits);
    fit->key = key;
    if (recall(l, fit))
        return fit;
    kf_constraint_set set;
    if (!kf_constraint_set_compile(l->scratch, l->lesson->kinematics, model->constraints, site->here,
                                   kf_isa_best(), &set, l->error))
        return NULL;
    kf_keyframe_fit(model, &set, &cluster, &random, &fit->keyframe);
    return fit;
}

/* An intermediate keyframe that the one before it covers would only make the motion hesitate. */
static bool is_redundant(const learner *l, const kf_site *site, kf_fit *fit)
{
    const kf_keyframe *before = &l->model->keyframes.items[l->model->keyframes.count - 1];
    if (fit->compared_with != l->kept_key) {
        fit->compared_with = l->kept_key;
        fit->distance = kf_density_distance(&before->density, &fit->keyframe.density,
                                            &(kf_random){l->model->settings.seed});
    }
    /* A guide makes no transition, so it must keep a keyframe to be on. */
    kf_constraint_bits new_guides =
        site->here & ~before->constraints & kf_constraints_of_type(l->model->constraints, KF_GUIDE);
    return !new_guides && fit->keyframe.violated == before->violated &&
           fit->distance < l->model->settings.cull_distance;
}

static bool add_keyframe(learner *l, const kf_site *site, kf_keyframe_kind kind)
{
    kf_model *model = l->model;
    kf_fit *fit = fit_at(l, site);
    if (!fit || (kind == KF_KEYFRAME_INTERMEDIATE && is_redundant(l, site, fit)))
        return fit != NULL;
    kf_keyframe *keyframe = KF_APPEND(model->arena, model->keyframes);
    *keyframe = fit->keyframe;
    keyframe->kind = kind;
    keyframe->constraints = site->here;
    keyframe->landmark = kf_landmark_at(model->arena, l->lesson->study, site->moment);
    l->kept_key = fit->key;
    return true;
}

/* Ends a stage at the last keyframe so far. */
static void add_stage(const learner *l, const kf_site *first, const kf_site *last)
{
    kf_model *model = l->model;
    double least[KF_MAX_JOINTS], *frames = KF_NEW(l->scratch, double, STAGE_POINTS * model->dof);
    for (int j = 0; j < model->dof; j++)
        least[j] = LEAST_STAGE_BANDWIDTH * kf_joint_unit(&l->lesson->kinematics->joints[j], model->extent);
    int count = gather(l->lesson->study, first->moment, last->moment, STAGE_POINTS, frames);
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

static bool add_stages(learner *l, const kf_outline *outline)
{
    const kf_site *first = outline->items, *end = first + outline->count - 1;
    kf_constraint_bits binding = ~kf_constraints_of_type(l->model->constraints, KF_GUIDE);
    if (!add_keyframe(l, first, KF_KEYFRAME_START))
        return false;
    for (const kf_site *site = first + 1; site <= end; site++) {
        bool changes = ((site->here ^ site[-1].onward) | (site->here ^ site->onward)) & binding;
        if (!add_keyframe(l, site,
                          site == end ? KF_KEYFRAME_END
                          : changes   ? KF_KEYFRAME_TRANSITION
                                      : KF_KEYFRAME_INTERMEDIATE))
            return false;
        if (changes || site == end) {
            add_stage(l, first, site);
            first = site;
        }
    }
    return true;
}

static void add_warnings(kf_model *model, const kf_study *study)
{
    for (int i = 0; i < study->warnings.count; i++)
        *KF_APPEND(model->arena, model->warnings) = kf_arena_text(model->arena, study->warnings.items[i]);
    for (kf_conflict conflict = {.last = -1}; kf_next_conflict(model, &conflict);) {
        char names[256];
        kf_constraints_name(model->constraints, conflict.constraints, names, sizeof names);
        const char *where =
            conflict.first == conflict.last
                ? kf_arena_format(model->arena, "keyframe %d", conflict.first)
                : kf_arena_format(model->arena, "keyframes %d to %d", conflict.first, conflict.last);
        bool several = conflict.constraints & (conflict.constraints - 1);
        *KF_APPEND(model->arena, model->warnings) =
            kf_arena_format(model->arena, "at %s, no configuration was found that meets %s%s", where, names,
                            several ? " together" : "");
    }
}

kf_model *kf_learn(const kf_lesson *lesson, kf_error *error)
{
    kf_model *model = kf_model_new(kf_constraints_copy(lesson->constraints));
    model->settings = lesson->settings;
    model->dof = lesson->kinematics->dof;
    model->joint_names = kf_joint_names(model->arena, lesson->kinematics);
    model->extent = lesson->study->tracks.extent;

    learner l = {.scratch = kf_arena_new(), .lesson = lesson, .model = model, .error = error};
    kf_outline outline;
    bool learned = kf_outline_make(l.scratch, lesson->study, model->constraints, lesson->edits,
                                   lesson->edit_count, model->settings.keyframe_count, &outline, error) &&
                   add_stages(&l, &outline);
    kf_arena_free(l.scratch);
    if (!learned) {
        kf_model_free(model);
        return NULL;
    }
    add_warnings(model, lesson->study);
    return model;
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
    kf_study *study =
        kf_study_make(&robot->kinematics, constraints, recordings, count, settings->annotation_mode, error);
    kf_model *model = study ? kf_learn(&(kf_lesson){.kinematics = &robot->kinematics,
                                                    .study = study,
                                                    .constraints = constraints,
                                                    .settings = *settings},
                                       error)
                            : NULL;
    kf_study_free(study);
    return model;
}
