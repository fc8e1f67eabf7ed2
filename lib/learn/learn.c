/* The thesis's Algorithm 2, for each way that was demonstrated: a keyframe fitted at each slot of the
 * segmentation, a transition wherever the constraints change, and a stage between each two. */
#include "learn/learn.h"

#include "base/error.h"
#include "learn/anchoring.h"
#include "learn/consensus.h"
#include "learn/demo_arm.h"
#include "learn/fit.h"
#include "learn/gaps.h"
#include "learn/held_objects.h"
#include "learn/move_edit.h"
#include "learn/placement.h"
#include "learn/segmentation.h"
#include "learn/suggest_anchors.h"
#include "learn/warnings.h"
#include "learn/winding.h"
#include "world/world.h"

enum { STAGE_POINTS = 128 };

/* In joint units. A stage's density guides a search, which needs room round the demonstrations. */
static const double LEAST_STAGE_BANDWIDTH = 0.1;

/* A move that falls short by more than this gets a warning: m and rad. */
static const double NOTICED_DISTANCE = 0.001, NOTICED_ANGLE = 0.01;

typedef struct {
    const kf_way *way;
    kf_fitter fitter;
    kf_model *model;
    int *slot_points;  /* By slot: its point of the model's path. */
    double *unmoved;   /* The positions of that path before any edit has moved them. */
    uint64_t kept_key; /* Of the fit of the last keyframe that was kept. */
    double rested;     /* At the stops so far, s. */
} branch_learner;

typedef struct {
    kf_arena *scratch;
    const kf_learn_request *request;
    const kf_aligned_demos *aligned;
    kf_model *model;
    kf_segmentation segmentation;
    double turns[KF_MAX_JOINTS]; /* See kf_turn_into_ranges. */
    int count;
    branch_learner branches[KF_MAX_BRANCHES];
    const kf_slot_anchoring *anchoring; /* By slot. */
    kf_constraint_bits unplaced;        /* Those on objects that the fingers have taken so far. */
    KF_LIST(int) kept;                  /* The slot of each keyframe. */
} learner;

static const kf_way_stop *stop_at(const branch_learner *b, const kf_keyframe_slot *slot)
{
    return slot->stop >= 0 && b->way->stops[slot->stop].is_made ? &b->way->stops[slot->stop] : NULL;
}

/* Where each slot is in one demo of a way, or with -1 on its mean. */
static double *frames_of_slots(const learner *l, const branch_learner *b, int member)
{
    const kf_keyframe_slot *slots = l->segmentation.items;
    int count = l->segmentation.count, demo = member < 0 ? b->way->leader : b->way->group.demos[member];
    double *frames = KF_NEW(l->scratch, double, count), next_stop = 0;
    for (int i = count - 1; i >= 0; i--) {
        const kf_way_stop *stop = stop_at(b, &slots[i]);
        if (stop)
            next_stop = member < 0 ? stop->frame : stop->demo_frames[member];
        frames[i] =
            stop ? next_stop
                 : kf_min(kf_frame_at_phase(&l->aligned->demos, &l->aligned->timeline, demo, slots[i].phase),
                          next_stop);
    }
    for (int i = 1; i < count; i++)
        frames[i] = kf_max(frames[i], frames[i - 1]);
    return frames;
}

static void apply_moves(const learner *l, const branch_learner *b)
{
    for (int i = 0; i < l->request->edit_count; i++) {
        const kf_edit *edit = &l->request->edits[i];
        if (edit->action != KF_EDIT_MOVE)
            continue;
        kf_spread missed = kf_move_keyframes(l->request->kinematics, l->segmentation.edited[i],
                                             l->segmentation.count, &edit->offset, &b->model->path);
        if (missed.distance > NOTICED_DISTANCE || missed.angle > NOTICED_ANGLE)
            *KF_APPEND(l->model->arena, l->model->warnings) = kf_arena_format(
                l->model->arena,
                "%sthe move by (%g, %g, %g) m is out of reach, and falls short by up to %.0f mm and %.2f rad",
                kf_branch_prefix(l->model->arena, l->model, b->model), edit->offset.p.x, edit->offset.p.y,
                edit->offset.p.z, 1e3 * missed.distance, missed.angle);
    }
}

static void begin_branches(learner *l, const kf_fitter *fitter)
{
    kf_model *model = l->model;
    const kf_ways *ways = &l->aligned->ways;
    for (l->count = 0; l->count < ways->list.count; l->count++) {
        branch_learner *b = &l->branches[l->count];
        *b = (branch_learner){
            .way = &ways->list.items[l->count], .fitter = *fitter, .model = kf_branch(model, l->count)};
        b->fitter.group = &b->way->group;
        b->model->name = kf_arena_text(model->arena, l->aligned->demos.items[b->way->group.demos[0]].name);
        b->model->path = kf_demo_path_through(model->arena, &b->way->mean, frames_of_slots(l, b, -1),
                                              l->segmentation.count);
        b->slot_points = KF_COPY(l->scratch, b->model->path.keyframe_points, l->segmentation.count);
        kf_demo_path_shift(&b->model->path, l->turns);
        b->unmoved = KF_COPY(l->scratch, b->model->path.positions, b->model->path.count * model->dof);
        apply_moves(l, b);
    }
}

/* Adds the demos of a branch that say where the objects were. */
static int add_placed_demos(const learner *l, const branch_learner *b, kf_placed_demo *demos, int count)
{
    bool *stops = KF_NEW(l->scratch, bool, l->segmentation.count);
    for (int i = 0; i < l->segmentation.count; i++)
        stops[i] = stop_at(b, &l->segmentation.items[i]) != NULL;
    for (int member = 0; member < b->way->group.count; member++) {
        const kf_object_poses *poses = &l->aligned->demos.items[b->way->group.demos[member]].object_poses;
        if (poses->count > 0)
            demos[count++] =
                (kf_placed_demo){l->aligned->demos.items[b->way->group.demos[member]].name,
                                 kf_demo_path_through(l->scratch, &b->way->paths[member],
                                                      frames_of_slots(l, b, member), l->segmentation.count),
                                 poses, stops};
    }
    return count;
}

static void move_to_consensus(const learner *l)
{
    kf_consensus_query query = {l->request->kinematics, l->model, &l->aligned->ways, &l->segmentation,
                                l->anchoring};
    const double *offsets[KF_MAX_BRANCHES];
    for (int i = 0; i < l->count; i++)
        offsets[i] = kf_consensus_offsets(l->scratch, &query, i);
    for (int i = 0; i < l->count; i++) {
        const branch_learner *b = &l->branches[i];
        for (int k = 0; offsets[i] && k < b->model->path.count * b->model->dof; k++) {
            b->model->path.positions[k] += offsets[i][k];
            b->unmoved[k] += offsets[i][k];
        }
    }
}

static bool anchor_slots(learner *l, kf_error *error)
{
    kf_placed_demo *demos = KF_NEW(l->scratch, kf_placed_demo, l->aligned->demos.count);
    int count = 0;
    for (int i = 0; i < l->count && l->aligned->demos.moved_objects.count > 0; i++)
        count = add_placed_demos(l, &l->branches[i], demos, count);
    l->anchoring = kf_anchor_slots(
        l->scratch, &(kf_anchoring_request){l->request, &l->segmentation, l->model, demos, count}, error);
    if (!l->anchoring)
        return false;
    for (int i = 0; i < l->count; i++)
        l->branches[i].fitter.objects = kf_scene_of_frames(l->scratch, &l->branches[i].model->object_poses);
    move_to_consensus(l);
    return true;
}

/* An intermediate keyframe that the one before it covers would only make the motion hesitate. */
static bool is_covered(const branch_learner *b, const kf_keyframe_slot *slot, kf_fit *fit)
{
    const kf_keyframe *before = &b->model->keyframes.items[b->model->keyframes.count - 1];
    if (fit->compared_with != b->kept_key) {
        fit->compared_with = b->kept_key;
        fit->distance = kf_density_distance(&before->density, &fit->keyframe.density,
                                            &(kf_random){b->model->settings.seed});
    }
    /* A guide makes no transition, so it must keep a keyframe to be on. */
    kf_constraint_bits new_guides =
        slot->here & ~before->constraints & kf_constraints_of_type(b->model->constraints, KF_GUIDE);
    return !new_guides && fit->keyframe.violated == before->violated &&
           fit->distance < b->model->settings.cull_distance;
}

/* Unpinning a pause drops it, but the gripper can only change at rest. */
static void set_task(const learner *l, branch_learner *b, const kf_keyframe_slot *slot, kf_keyframe *keyframe)
{
    const kf_way_stop *stop = stop_at(b, slot);
    const kf_shared_stop *shared = stop ? &l->aligned->ways.stops.items[slot->stop] : NULL;
    keyframe->gripper = shared ? shared->gripper : keyframe[-1].gripper;
    keyframe->gripper_time = shared ? shared->gripper_time : 0;
    keyframe->is_pinned = slot->pinning == KF_PINNED || (stop && slot->pinning != KF_UNPINNED);
    keyframe->is_edited = slot->pinning == KF_PINNED || slot->is_moved;
    keyframe->stops = stop && (keyframe->is_pinned || keyframe->gripper_time > 0) &&
                      keyframe->kind != KF_KEYFRAME_START && keyframe->kind != KF_KEYFRAME_END;
    keyframe->dwell = keyframe->stops ? stop->dwell : 0;
    keyframe->time = b->model->path.times[b->slot_points[slot - l->segmentation.items]] + b->rested;
    b->rested += stop ? stop->dwell : 0;
}

/* Ends a stage at the last keyframe so far. */
static void add_stage(const learner *l, const branch_learner *b)
{
    kf_model *model = b->model;
    kf_stage stage = {.first = model->stages.count ? model->stages.items[model->stages.count - 1].last : 0,
                      .last = model->keyframes.count - 1};
    const kf_keyframe_slot *first = &l->segmentation.items[l->kept.items[stage.first]],
                           *last = &l->segmentation.items[l->kept.items[stage.last]];
    double least[KF_MAX_JOINTS], *frames = KF_NEW(l->scratch, double, STAGE_POINTS * model->dof);
    for (int j = 0; j < model->dof; j++)
        least[j] = LEAST_STAGE_BANDWIDTH * kf_joint_unit(&b->fitter.kinematics->joints[j], model->extent);
    int count = kf_gather_frames(&b->fitter, first->phase, last->phase, STAGE_POINTS, frames);
    stage.constraints = first->onward & ~kf_constraints_of_type(model->constraints, KF_GUIDE);
    stage.density =
        kf_density_fit(model->arena, model->dof, frames, count, least, model->settings.bandwidth_scale);
    /* Scott's rule would take the length of the motion for its spread. */
    for (int j = 0; j < model->dof; j++)
        stage.density.bandwidth[j] =
            kf_min(stage.density.bandwidth[j], 2 * least[j] * model->settings.bandwidth_scale);
    *KF_APPEND(model->arena, model->stages) = stage;
}

static void add_keyframe(const learner *l, branch_learner *b, int index, kf_keyframe_kind kind,
                         const kf_fit *fit)
{
    const kf_keyframe_slot *slot = &l->segmentation.items[index];
    kf_model *model = b->model;
    model->path.keyframe_points[model->keyframes.count] = b->slot_points[index];
    kf_keyframe *keyframe = KF_APPEND(model->arena, model->keyframes);
    *keyframe = fit->keyframe;
    keyframe->kind = kind;
    keyframe->constraints = slot->here;
    keyframe->landmark = model == l->model ? kf_landmark_at(model->arena, l->aligned, slot->phase)
                                           : l->model->keyframes.items[model->keyframes.count - 1].landmark;
    set_task(l, b, slot, keyframe);
    b->kept_key = fit->key;
    if (kind != KF_KEYFRAME_START &&
        (kind != KF_KEYFRAME_INTERMEDIATE || keyframe->is_pinned || keyframe->stops))
        add_stage(l, b);
}

static kf_keyframe_kind kind_of(const learner *l, int index)
{
    const kf_keyframe_slot *slot = &l->segmentation.items[index];
    if (index == 0 || index == l->segmentation.count - 1)
        return index == 0 ? KF_KEYFRAME_START : KF_KEYFRAME_END;
    kf_constraint_bits changing = (slot->here ^ slot[-1].onward) | (slot->here ^ slot->onward);
    return changing & ~kf_constraints_of_type(l->model->constraints, KF_GUIDE) ? KF_KEYFRAME_TRANSITION
                                                                               : KF_KEYFRAME_INTERMEDIATE;
}

/* A move starts from where the user saw the keyframe, which a constraint may have taken off the path. */
static kf_fit *fit_keyframe(const learner *l, const branch_learner *b, int index)
{
    const kf_kinematics *kinematics = l->request->kinematics;
    const kf_keyframe_slot *slot = &l->segmentation.items[index];
    const double *unmoved = KF_ROW(b->unmoved, b->slot_points[index], l->model->dof),
                 *moved = kf_demo_path_at(&b->model->path, b->slot_points[index]);
    kf_fit *fit = kf_fit_at(&b->fitter, slot->phase, unmoved, slot->here & ~l->unplaced);
    if (!fit || !slot->is_moved)
        return fit;
    double wanted[KF_MAX_JOINTS];
    bool is_on_path = kf_joints_distance(l->model->dof, fit->keyframe.positions, unmoved) == 0;
    kf_joints_copy(l->model->dof, is_on_path ? moved : fit->keyframe.positions, wanted);
    if (!is_on_path)
        kf_move_alike(kinematics, unmoved, moved, wanted);
    fit = kf_fit_at(&b->fitter, slot->phase, wanted, slot->here & ~l->unplaced);
    kf_spread short_by =
        fit ? kf_spread_between(kinematics, l->model->extent, wanted, fit->keyframe.positions)
            : (kf_spread){0};
    if (short_by.distance > NOTICED_DISTANCE || short_by.angle > NOTICED_ANGLE)
        *KF_APPEND(l->model->arena, l->model->warnings) = kf_arena_format(
            l->model->arena,
            "%sits constraints keep keyframe %d %.0f mm and %.2f rad from where it was moved to",
            kf_branch_prefix(l->model->arena, l->model, b->model), l->kept.count, 1e3 * short_by.distance,
            short_by.angle);
    return fit;
}

/* A slot gets a keyframe on every branch or on none, so that they are numbered alike. */
static bool fit_slot(learner *l, int index)
{
    const kf_keyframe_slot *slot = &l->segmentation.items[index];
    kf_keyframe_kind kind = kind_of(l, index);
    bool is_redundant = kind == KF_KEYFRAME_INTERMEDIATE && slot->stop < 0 && !slot->pinning &&
                        !slot->is_moved && !l->anchoring[index].bounds_edit;
    l->unplaced |=
        index > 0 ? kf_constraints_on_held(l->model->constraints, l->anchoring[index - 1].held) : 0;
    const kf_fit **fits = KF_NEW(l->scratch, const kf_fit *, l->count);
    for (int i = 0; i < l->count; i++) {
        branch_learner *b = &l->branches[i];
        kf_fit *fit = fit_keyframe(l, b, index);
        if (!fit)
            return false;
        is_redundant = is_redundant && is_covered(b, slot, fit);
        fits[i] = fit;
    }
    if (is_redundant)
        return true;
    *KF_APPEND(l->scratch, l->kept) = index;
    for (int i = 0; i < l->count; i++)
        add_keyframe(l, &l->branches[i], index, kind, fits[i]);
    return true;
}

static void add_demos(const learner *l, const branch_learner *b)
{
    kf_arena *arena = l->model->arena;
    for (int member = 0; member < b->way->group.count; member++) {
        double *frames = frames_of_slots(l, b, member);
        for (int k = 0; k < l->kept.count; k++)
            frames[k] = frames[l->kept.items[k]];
        kf_model_demo demo = {
            .name = kf_arena_text(arena, l->aligned->demos.items[b->way->group.demos[member]].name),
            .path = kf_demo_path_through(arena, &b->way->paths[member], frames, l->kept.count)};
        kf_demo_path_shift(&demo.path, l->turns);
        *KF_APPEND(arena, b->model->demos) = demo;
    }
}

static bool learn_branches(learner *l, const kf_fitter *fitter)
{
    begin_branches(l, fitter);
    if (!anchor_slots(l, fitter->error))
        return false;
    for (int index = 0; index < l->segmentation.count; index++)
        if (!fit_slot(l, index))
            return false;
    for (int i = 0; i < l->count; i++) {
        add_demos(l, &l->branches[i]);
        kf_trace_tip(l->request->kinematics, l->branches[i].model);
    }
    kf_anchor_keyframes(l->model, l->anchoring, l->kept.items);
    kf_suggest_anchors(l->request, l->anchoring, l->kept.items, l->model);
    kf_place_demo_objects(l->request, l->model);
    kf_warn_of_anchors(l->request->kinematics, l->model);
    return true;
}

kf_model *kf_learn(const kf_learn_request *request, kf_error *error)
{
    kf_model *model = kf_model_new(kf_constraints_copy(request->constraints));
    model->settings = request->settings;
    model->dof = request->kinematics->dof;
    model->joint_names = kf_joint_names(model->arena, request->kinematics);
    model->extent = request->aligned->demos.extent;
    model->arm = kf_demo_arm_of(model->arena, request->kinematics);
    for (int i = 1; i < request->aligned->ways.list.count; i++)
        kf_model_add_branch(model);
    kf_place_named_objects(request, model);

    for (int i = 0; i < request->aligned->warnings.count; i++)
        *KF_APPEND(model->arena, model->warnings) =
            kf_arena_text(model->arena, request->aligned->warnings.items[i]);

    kf_arena *scratch = kf_arena_new();
    kf_aligned_demos aligned = kf_aligned_demos_for(scratch, request->aligned, model->constraints);
    kf_fitter fitter = {scratch,
                        request->kinematics,
                        &aligned,
                        &aligned.ways.list.items->group,
                        request->earlier,
                        model,
                        error,
                        kf_scene_of_frames(scratch, &model->object_poses)};
    learner l = {.scratch = scratch, .request = request, .aligned = &aligned, .model = model};
    bool learned = kf_open_gaps(&fitter, aligned.timeline.constraints) &&
                   kf_segment_demos(scratch, &aligned, request->edits, request->edit_count,
                                    model->settings.keyframe_count, &l.segmentation, error);
    if (learned)
        kf_turn_into_ranges(request->kinematics, &l.segmentation, &aligned, l.turns);
    learned = learned && learn_branches(&l, &fitter) &&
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
                                                             .settings = *settings,
                                                             .robot = robot},
                                         error)
                              : NULL;
    kf_aligned_demos_free(aligned);
    return model;
}
