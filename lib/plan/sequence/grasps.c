#include "plan/sequence/grasps.h"

#include <stdarg.h>
#include <stdio.h>

#include "plan/common/gripper_waits.h"
#include "plan/sequence/object_shift.h"
#include "world/attached_body.h"
#include "world/contact.h"
#include "world/grasp.h"
#include "world/hand.h"

/* A plan warns of more than these, m. */
static const double NOTICED_SHIFT = 0.001, NOTICED_OFF_CENTRE = 0.003;

/* The room that an object gets where it rests: enough for the smoothing of a lift, or else for its proof, m.
 */
static const double WIDE_GAP = 5e-4, NARROW_GAP = 2e-4;

static const double FARTHEST_RELEASE = 8e-4; /* From its pin, which must be hit within 1 mm, m. */

/* Its poses are the object's, in the root's frame and before any shift. */
typedef struct {
    int obstacle;
    int first, last; /* Keyframes. `last` is beyond the chain if the gripper never opens. */
    kf_transform from, to;
} grasp;

typedef struct {
    kf_arena *arena, *lasting;
    const kf_world *bare;
    const kf_model *chain;
    kf_warnings *warnings;
    KF_LIST(grasp) grasps;
    const kf_transform **moved; /* By obstacle: where the grasps so far have left it, or NULL. */
    kf_vec3 *shifts;            /* By obstacle; see object_shift.h. */
} grasp_finder;

__attribute__((format(printf, 2, 3))) static void warn(const grasp_finder *f, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    *KF_APPEND(f->lasting, *f->warnings) = kf_arena_text(f->lasting, text);
}

static const kf_obstacle *obstacle_at(const grasp_finder *f, int index)
{
    return &f->bare->scene->obstacles.items[index];
}

static kf_transform tip_at(const grasp_finder *f, int keyframe)
{
    const kf_kinematics *kinematics = &f->bare->robot->kinematics;
    return kf_link_pose(kinematics, f->chain->keyframes.items[keyframe].positions, kinematics->tip, NULL);
}

static kf_transform shifted(const grasp_finder *f, int obstacle, kf_transform pose)
{
    return kf_compose(pose, kf_translation(f->shifts[obstacle]));
}

static bool is_released(const grasp_finder *f, const grasp *g)
{
    return g->last < f->chain->keyframes.count;
}

static int end_of(const grasp_finder *f, const grasp *g)
{
    return g->last - !is_released(f, g);
}

static kf_transform carried_to_end(const grasp_finder *f, const grasp *g)
{
    return kf_compose(tip_at(f, end_of(f, g)), kf_compose(kf_inverse(tip_at(f, g->first)), g->from));
}

static bool is_first_of_object(const grasp_finder *f, const grasp *g)
{
    const grasp *first = f->grasps.items;
    while (first->obstacle != g->obstacle)
        first++;
    return first == g;
}

/* Adds the other objects that the skill moves, each where it rests at that keyframe. */
static void add_moved_objects(const grasp_finder *f, int own, int keyframe, kf_resting_place *place)
{
    const grasp *end = f->grasps.items + f->grasps.count;
    for (const grasp *g = f->grasps.items; g < end; g++) {
        if (g->obstacle == own || !is_first_of_object(f, g))
            continue;
        kf_transform pose = g->from;
        for (const grasp *later = g; later < end && later->last <= keyframe; later++)
            pose = later->obstacle == g->obstacle ? later->to : pose;
        kf_neighbour *neighbour = KF_APPEND(f->arena, place->neighbours);
        neighbour->name = obstacle_at(f, g->obstacle)->name;
        kf_attached_shape(f->arena, obstacle_at(f, g->obstacle), &neighbour->shape);
        neighbour->shape.pose = kf_compose(shifted(f, g->obstacle, pose), neighbour->shape.pose);
    }
}

/* A shift must not push the object into the palm. Fingers may touch it, and what touches it already is for
 * the planner to report. */
static void add_palm(const grasp_finder *f, int own, int keyframe, kf_resting_place *place)
{
    const kf_robot *robot = f->bare->robot;
    const kf_link *links = robot->kinematics.links, *tip = &links[robot->kinematics.tip];
    const kf_fingers *fingers = kf_fingers_of(&robot->kinematics, robot->kinematics.tip);
    kf_transform body = kf_compose(tip_at(f, keyframe), kf_inverse(tip->pose));
    kf_shape object;
    kf_attached_shape(f->arena, obstacle_at(f, own), &object);
    for (int i = 0; i < robot->geometry.shapes.count; i++) {
        const kf_link_shape *part = &robot->geometry.shapes.items[i];
        if (links[part->link].body != tip->body || kf_is_finger(fingers, part->link) ||
            kf_shapes_touch(&part->shape, &body, &object, &place->pose, 0))
            continue;
        kf_neighbour *neighbour = KF_APPEND(f->arena, place->neighbours);
        *neighbour = (kf_neighbour){links[part->link].name, part->shape};
        neighbour->shape.pose = kf_compose(body, part->shape.pose);
    }
}

static kf_resting_place place_of(const grasp_finder *f, int obstacle, int keyframe, kf_transform pose)
{
    kf_resting_place place = {.pose = pose};
    add_moved_objects(f, obstacle, keyframe, &place);
    add_palm(f, obstacle, keyframe, &place);
    return place;
}

/* The scene without the objects that the skill moves: the grasped ones, and those of its own carries. */
static kf_world fixed_world(const grasp_finder *f)
{
    const kf_scene *scene = f->bare->scene;
    kf_world world = *f->bare;
    uint8_t *groups = world.allowed_groups ? KF_COPY(f->arena, world.allowed_groups, scene->obstacles.count)
                                           : KF_NEW(f->arena, uint8_t, scene->obstacles.count);
    kf_constraint_bits in_use = kf_model_constraints_in_use(f->chain);
    for (int i = 0; i < scene->obstacles.count; i++)
        if (f->moved[i] || (in_use & kf_carries(f->chain->constraints, scene->obstacles.items[i].name)))
            groups[i] = KF_LINKS | KF_ATTACHED_BODIES;
    world.allowed_groups = groups;
    return world;
}

/* For the places at which the object is picked up and put down, or only for the first. */
static kf_object_shift find_shift(const grasp_finder *f, int obstacle, bool only_first)
{
    KF_LIST(kf_resting_place) places = {0};
    for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++) {
        if (g->obstacle != obstacle)
            continue;
        *KF_APPEND(f->arena, places) = place_of(f, obstacle, g->first, g->from);
        *KF_APPEND(f->arena, places) = place_of(f, obstacle, end_of(f, g), g->to);
    }
    kf_world others = fixed_world(f);
    return kf_find_object_shift(&others, obstacle, places.items, only_first ? 1 : places.count,
                                only_first ? NARROW_GAP : WIDE_GAP);
}

/* An object's shift depends on those of the objects under it, so a stack takes a round for each. Returns
 * whether they settle, with every object free. */
static bool shift_objects(const grasp_finder *f, bool only_first)
{
    bool has_changed = true;
    memset(f->shifts, 0, (size_t)f->bare->scene->obstacles.count * sizeof *f->shifts);
    for (int round = 0; round <= f->grasps.count && has_changed; round++) {
        has_changed = false;
        for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++) {
            if (!is_first_of_object(f, g))
                continue;
            kf_object_shift found = find_shift(f, g->obstacle, only_first);
            if (found.blocker)
                return false;
            has_changed |= f->grasps.count > 1 && kf_distance(found.shift, f->shifts[g->obstacle]) > 0;
            f->shifts[g->obstacle] = found.shift;
        }
    }
    return !has_changed;
}

/* No one shift frees an object that is turned over, or a stack that is built again the other way up. Such an
 * object is put down a little short of where it was shown. If that is not enough, the planner names the
 * keyframe. */
static void shift_releases(const grasp_finder *f)
{
    kf_world others = fixed_world(f);
    for (grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++) {
        for (const grasp *before = f->grasps.items; before < g; before++)
            g->from = before->obstacle == g->obstacle ? before->to : g->from;
        g->to = carried_to_end(f, g);
        kf_resting_place place = {.pose = shifted(f, g->obstacle, g->to)};
        add_moved_objects(f, g->obstacle, end_of(f, g), &place);
        kf_vec3 shift = kf_find_object_shift(&others, g->obstacle, &place, 1, NARROW_GAP).shift;
        if (is_released(f, g) && kf_norm(shift) <= FARTHEST_RELEASE)
            g->to = kf_compose(g->to, kf_translation(shift));
    }
}

static void free_objects(const grasp_finder *f)
{
    if (!shift_objects(f, false)) {
        shift_objects(f, true);
        shift_releases(f);
    }
    for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++)
        if (is_first_of_object(f, g) && kf_norm(f->shifts[g->obstacle]) > NOTICED_SHIFT)
            warn(f,
                 "'%s' overlaps what it rests on where it is picked up or put down, so it is taken to be "
                 "%.1f mm from where the scene has it",
                 obstacle_at(f, g->obstacle)->name, 1e3 * kf_norm(f->shifts[g->obstacle]));
}

static void warn_of_grasp(const grasp_finder *f, int keyframe, kf_grasp found)
{
    const char *name = obstacle_at(f, found.obstacle)->name;
    double millimetres = 1e3 * found.distance;
    if (found.outcome == KF_MISSES && keyframe > 0)
        warn(f,
             "at keyframe %d the gripper closes on nothing, with '%s' %.0f mm from %s; no object is carried",
             keyframe, name, millimetres, found.has_fingers ? "the fingers" : "the tip");
    else if (found.outcome == KF_STOPS_SHORT)
        warn(f,
             "at keyframe %d the fingers are closed to %.0f mm more than the width of '%s', so it is not "
             "carried",
             keyframe, millimetres, name);
    else if (found.outcome == KF_GRASPS && found.has_fingers && found.distance > NOTICED_OFF_CENTRE)
        warn(f,
             "at keyframe %d '%s' is about %.0f mm from the middle of the fingers, so they will push it "
             "aside; it is planned as if it stayed in place",
             keyframe, name, millimetres);
    else if (found.outcome == KF_GRASPS && !found.has_fingers && found.distance > 0)
        warn(f, "at keyframe %d the gripper is taken to hold '%s', which is %.1f mm from the tip", keyframe,
             name, millimetres);
}

/* Unless its object is stuck in the scene, or its carries would be too many. */
static void add_grasp(grasp_finder *f, grasp added)
{
    const char *name = obstacle_at(f, added.obstacle)->name;
    const kf_transform *before = f->moved[added.obstacle];
    *KF_APPEND(f->arena, f->grasps) = added;
    f->moved[added.obstacle] = KF_COPY(f->arena, &added.to, 1);
    const char *blocker = before ? NULL : find_shift(f, added.obstacle, true).blocker;
    int carries = f->chain->constraints->list.count;
    for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++)
        carries += 2 + is_first_of_object(f, g);
    if (blocker)
        warn(f,
             "at keyframe %d the gripper closes on '%s', which is over %.0f mm deep in '%s'; it is taken to "
             "be fixed, and is not carried",
             added.first, name, 1e3 * KF_LONGEST_SHIFT, blocker);
    else if (carries > KF_MAX_CONSTRAINTS)
        warn(f,
             "at keyframe %d '%s' is not carried, since constraints, objects, grasps and releases can be at "
             "most %d together",
             added.first, name, KF_MAX_CONSTRAINTS);
    else
        return;
    f->grasps.count--;
    f->moved[added.obstacle] = before;
}

/* The gripper is closed from the keyframe `first` until `last`. */
static void find_grasp(grasp_finder *f, int first, int last)
{
    const kf_model *chain = f->chain;
    const kf_keyframe *keyframes = chain->keyframes.items;
    const kf_robot *robot = f->bare->robot;
    int end = kf_min_int(last, chain->keyframes.count - 1);
    for (int k = first; k <= end; k++)
        if (kf_held_by(robot, chain->constraints, keyframes[k].constraints, robot->kinematics.tip))
            return;
    kf_grasp found = kf_find_grasp(&(kf_closing){
        f->bare, keyframes[first].positions, first > 0 ? keyframes[first - 1].gripper : KF_UNKNOWN_GRIPPER,
        keyframes[first].gripper, f->moved});
    const kf_obstacle *object = obstacle_at(f, found.obstacle);
    if (kf_model_constraints_in_use(chain) & kf_carries(chain->constraints, object->name))
        return;
    warn_of_grasp(f, first, found);
    if (found.outcome != KF_GRASPS)
        return;
    const kf_transform *moved = f->moved[found.obstacle];
    grasp added = {found.obstacle, first, last, .from = moved ? *moved : kf_obstacle_pose(object)};
    added.to = carried_to_end(f, &added);
    add_grasp(f, added);
}

/* The carry holds from the keyframe `first` to `last`, which may be beyond the chain. */
static void apply_carry(kf_model *model, kf_constraints *constraints, kf_constraint carry, int first,
                        int last)
{
    kf_constraint_bits bit = KF_BIT(constraints->list.count);
    carry.id =
        kf_unused_id(constraints, kf_arena_format(constraints->arena, "%s %s", carry.object, carry.id));
    *KF_APPEND(constraints->arena, constraints->list) = carry;
    for (int k = first; k <= last && k < model->keyframes.count; k++)
        model->keyframes.items[k].constraints |= bit;
    for (kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count; stage++)
        stage->constraints |= stage->first >= first && stage->first < last ? bit : 0;
}

static int next_grasp_of(const grasp_finder *f, const grasp *g)
{
    for (const grasp *later = g + 1; later < f->grasps.items + f->grasps.count; later++)
        if (later->obstacle == g->obstacle)
            return later->first;
    return f->chain->keyframes.count;
}

static const kf_model *with_carries(const grasp_finder *f)
{
    kf_model *model = kf_branch_copy(f->arena, f->chain);
    kf_constraints *constraints = kf_constraints_owned_by(f->arena, kf_constraints_copy(model->constraints));
    model->constraints = constraints;
    for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++) {
        const kf_obstacle *object = obstacle_at(f, g->obstacle);
        kf_transform from = shifted(f, g->obstacle, g->from);
        kf_constraint resting = kf_resting_carry(constraints->arena, f->bare, object, from),
                      held = {.id = "held",
                              .type = KF_CARRY,
                              .object = resting.object,
                              .offset = kf_compose(kf_inverse(tip_at(f, g->first)), from)},
                      put_down = kf_resting_carry(constraints->arena, f->bare, object,
                                                  shifted(f, g->obstacle, g->to));
        resting.id = "at rest";
        put_down.id = "put down";
        if (g->first > 0 && is_first_of_object(f, g))
            apply_carry(model, constraints, resting, 0, g->first);
        apply_carry(model, constraints, held, g->first, g->last);
        if (is_released(f, g))
            apply_carry(model, constraints, put_down, g->last, next_grasp_of(f, g));
    }
    return model;
}

/* What is carried as the motion leaves a keyframe at which a stage begins or the chain ends. */
static kf_constraint_bits carries_after(const kf_model *chain, int stage)
{
    kf_constraint_bits all = kf_carries(chain->constraints, NULL);
    if (stage < chain->stages.count)
        return chain->stages.items[stage].constraints & all;
    kf_constraint_bits before = chain->stages.items[stage - 1].constraints & all;
    return kf_hand_over(chain->constraints, before,
                        chain->keyframes.items[chain->keyframes.count - 1].constraints & all & ~before);
}

static bool has_gripper_handover(const kf_robot *robot, const kf_model *chain)
{
    kf_constraint_bits changing = 0;
    for (int stage = 0; stage < chain->stages.count; stage++)
        changing |= carries_after(chain, stage) ^ carries_after(chain, stage + 1);
    return (changing & ~kf_held_by(robot, chain->constraints, changing, -1)) != 0;
}

static const kf_model *with_implied_gripper(kf_arena *arena, const kf_world *bare, const kf_model *chain)
{
    if (!has_gripper_handover(bare->robot, chain) ||
        !kf_scene_has_objects(bare->scene, chain->constraints, kf_model_constraints_in_use(chain),
                              &(kf_error){0}))
        return chain;
    kf_model *model = kf_branch_copy(arena, chain);
    kf_keyframe *keyframes = model->keyframes.items;
    kf_worlds worlds = {.arena = arena, .bare = *bare, .constraints = chain->constraints};
    for (int stage = 0; stage <= chain->stages.count; stage++) {
        int first =
            stage < chain->stages.count ? chain->stages.items[stage].first : chain->keyframes.count - 1;
        kf_gripper_state state =
            kf_state_by_carries(&worlds, carries_after(chain, stage), bare->robot->kinematics.tip);
        if (first > 0 && state.is_closed == keyframes[first].gripper.is_closed)
            continue;
        keyframes[first].gripper_time = first > 0 ? KF_GRIPPER_TIME : 0;
        for (int k = first; k < chain->keyframes.count; k++)
            keyframes[k].gripper = state;
    }
    return model;
}

const kf_model *kf_model_with_grasps(kf_arena *arena, const kf_world *bare, const kf_model *chain,
                                     kf_arena *lasting, kf_warnings *warnings)
{
    const kf_keyframe *keyframes = chain->keyframes.items;
    int obstacle_count = bare->scene->obstacles.count;
    if (!keyframes->gripper.is_known)
        return with_implied_gripper(arena, bare, chain);
    grasp_finder f = {arena,
                      lasting,
                      bare,
                      chain,
                      warnings,
                      .moved = KF_NEW(arena, const kf_transform *, obstacle_count),
                      .shifts = KF_NEW(arena, kf_vec3, obstacle_count)};
    for (int first = 0, last = 0; first < chain->keyframes.count && obstacle_count > 0; first = ++last) {
        while (last < chain->keyframes.count && keyframes[last].gripper.is_closed)
            last++;
        if (last > first)
            find_grasp(&f, first, last);
    }
    if (f.grasps.count == 0)
        return chain;
    free_objects(&f);
    return with_carries(&f);
}
