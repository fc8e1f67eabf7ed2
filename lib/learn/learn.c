/* From recordings to a model (the thesis's Algorithm 2): a stage for each stretch of the timeline with one
 * set of constraints, a transition between stages, and intermediate keyframes evenly within them. */
#include "base/error.h"
#include "learn/align.h"
#include "learn/keyframe.h"
#include "world/world.h"

enum {
    SAMPLES_A_KEYFRAME = 8,
    FEWEST_KEYFRAMES = 8,
    CLUSTER_REACH = 2,
    STAGE_POINTS = 128,
    MOST_STAGES = 256
};

/* In joint units. A stage's density guides a search, which needs room round the demonstrations. */
static const double LEAST_STAGE_BANDWIDTH = 0.1;

typedef struct {
    kf_arena *scratch;
    const kf_kinematics *kinematics;
    kf_tracks tracks;
    kf_timeline timeline;
    double spacing; /* Of keyframes, as progress. */
    kf_model *model;
    kf_error *error;
} learner;

/* Copies at most `most` of the frames from moment `first` to `last`, evenly and track by track. */
static int gather(const learner *l, int first, int last, int most, double *frames)
{
    int moments = last - first + 1, dof = l->tracks.dof;
    int64_t all = (int64_t)moments * l->tracks.count;
    int count = all < most ? (int)all : most;
    for (int i = 0; i < count; i++) {
        int64_t pick = (2 * i + 1) * all / (2 * (int64_t)count);
        int track = (int)(pick / moments), moment = first + (int)(pick % moments);
        int sample = KF_ROW(l->timeline.samples, moment, l->tracks.count)[track];
        kf_joints_copy(dof, KF_ROW(l->tracks.items[track].positions, sample, dof), KF_ROW(frames, i, dof));
    }
    return count;
}

/* An intermediate keyframe that the one before it covers would only make the motion hesitate. */
static bool is_redundant(const kf_model *model, const kf_keyframe *keyframe, const kf_keyframe *neighbour,
                         kf_random *random)
{
    return keyframe->kind == KF_KEYFRAME_INTERMEDIATE && keyframe->violated == neighbour->violated &&
           kf_density_distance(&neighbour->density, &keyframe->density, random) <
               model->settings.cull_distance;
}

static bool add_keyframe(learner *l, kf_keyframe_kind kind, int moment)
{
    kf_model *model = l->model;
    int index = model->keyframes.count,
        reach = kf_min_int(CLUSTER_REACH, kf_min_int(moment, l->timeline.length - 1 - moment));
    kf_keyframe *keyframe = KF_APPEND(model->arena, model->keyframes);
    *keyframe = (kf_keyframe){.kind = kind,
                              .progress = l->timeline.progress[moment],
                              .constraints = l->timeline.constraints[moment]};
    kf_constraint_set set;
    if (!kf_constraint_set_compile(l->scratch, l->kinematics, model->constraints,
                                   kf_keyframe_requirements(model, index), kf_isa_best(), &set, l->error))
        return false;

    /* Its own random numbers, so that a change elsewhere in the motion leaves it as it is. */
    kf_random random = {model->settings.seed + ((uint64_t)moment << 32)};
    double frames[KF_MAX_CLUSTER * KF_MAX_JOINTS];
    kf_keyframe_fit(model, &set, frames, gather(l, moment - reach, moment + reach, KF_MAX_CLUSTER, frames),
                    &random, keyframe);
    if (index > 0 && is_redundant(model, keyframe, &keyframe[-1], &random))
        model->keyframes.count--;
    return true;
}

static bool add_intermediates(learner *l, int first, int last)
{
    const double *progress = l->timeline.progress;
    int pieces = (int)lround((progress[last] - progress[first]) / l->spacing);
    for (int piece = 1, moment = first + 1; piece < pieces; piece++, moment++) {
        while (moment < last &&
               progress[moment] < progress[first] + (progress[last] - progress[first]) * piece / pieces)
            moment++;
        if (moment < last && !add_keyframe(l, KF_KEYFRAME_INTERMEDIATE, moment))
            return false;
    }
    return true;
}

/* The stage's first keyframe is there already. */
static bool add_stage(learner *l, int first, int last, kf_keyframe_kind last_kind)
{
    kf_model *model = l->model;
    if (model->stages.count == MOST_STAGES)
        return KF_FAIL(l->error, "limit_exceeded",
                       "the constraints change more than %d times along the demonstrations", MOST_STAGES);
    kf_stage stage = {.first = model->keyframes.count - 1};
    if (!add_intermediates(l, first, last) || !add_keyframe(l, last_kind, last))
        return false;
    stage.last = model->keyframes.count - 1;

    double least[KF_MAX_JOINTS], *frames = KF_NEW(l->scratch, double, STAGE_POINTS * model->dof);
    for (int j = 0; j < model->dof; j++)
        least[j] = LEAST_STAGE_BANDWIDTH * kf_joint_unit(&l->kinematics->joints[j], model->extent);
    stage.density =
        kf_density_fit(model->arena, model->dof, frames, gather(l, first, last, STAGE_POINTS, frames), least,
                       model->settings.bandwidth_scale);
    /* Scott's rule would take the length of the motion for its spread. */
    for (int j = 0; j < model->dof; j++)
        stage.density.bandwidth[j] =
            kf_min(stage.density.bandwidth[j], 2 * least[j] * model->settings.bandwidth_scale);
    *KF_APPEND(model->arena, model->stages) = stage;
    return true;
}

static bool add_stages(learner *l)
{
    int wanted = l->model->settings.keyframe_count, first = 0, end = l->timeline.length - 1;
    if (wanted == 0) {
        for (int t = 0; t < l->tracks.count; t++)
            wanted += l->tracks.items[t].count;
        wanted = kf_max_int(wanted / l->tracks.count / SAMPLES_A_KEYFRAME, FEWEST_KEYFRAMES);
    }
    l->spacing = 1.0 / kf_max_int(wanted - 1, 1);
    if (!add_keyframe(l, KF_KEYFRAME_START, 0))
        return false;
    for (int moment = 1; moment <= end; moment++) {
        if (l->timeline.constraints[moment] == l->timeline.constraints[first])
            continue;
        if (!add_stage(l, first, moment, KF_KEYFRAME_TRANSITION))
            return false;
        first = moment;
    }
    return add_stage(l, first, end, KF_KEYFRAME_END);
}

static void warn_of_violations(kf_model *model)
{
    const kf_keyframe *keyframes = model->keyframes.items;
    for (int first = 0, last = 0; first < model->keyframes.count; first = ++last) {
        while (last + 1 < model->keyframes.count && keyframes[last + 1].violated == keyframes[first].violated)
            last++;
        if (!keyframes[first].violated)
            continue;
        char names[256];
        kf_constraints_name(model->constraints, keyframes[first].violated, names, sizeof names);
        *KF_APPEND(model->arena, model->warnings) =
            first == last
                ? kf_arena_format(model->arena, "keyframe %d cannot meet %s", first, names)
                : kf_arena_format(model->arena, "keyframes %d to %d cannot meet %s", first, last, names);
    }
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
    if (count < 1)
        kf_error_set(error, "no_demonstrations", "a model needs at least one demonstration");
    if (!(settings->bandwidth_scale > 0) || settings->keyframe_count < 0)
        kf_error_set(error, "invalid_value",
                     "bandwidth_scale must be positive, and keyframe_count not negative");
    if (error->code)
        return NULL;

    kf_model *model = kf_model_new(kf_constraints_copy(constraints));
    learner l = {.scratch = kf_arena_new(), .kinematics = &robot->kinematics, .model = model, .error = error};
    model->settings = *settings;
    model->dof = l.kinematics->dof;
    model->joint_names = kf_joint_names(model->arena, l.kinematics);

    if (kf_tracks_make(l.scratch, l.kinematics, model->constraints, recordings, count,
                       settings->annotation_mode, &l.tracks, error) &&
        kf_annotations_release_forgotten(model->arena, l.kinematics, model->constraints, &l.tracks,
                                         &model->warnings, error)) {
        model->extent = l.tracks.extent;
        l.timeline = kf_align(l.scratch, &l.tracks);
        if (add_stages(&l))
            warn_of_violations(model);
    }
    kf_arena_free(l.scratch);
    if (!error->code)
        return model;
    kf_model_free(model);
    return NULL;
}
