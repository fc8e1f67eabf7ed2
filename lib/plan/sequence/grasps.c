#include "plan/sequence/grasps.h"

#include <stdarg.h>
#include <stdio.h>

#include "plan/sequence/object_shift.h"
#include "verify/worlds.h"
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
    const kf_chain_start *start;
    kf_scene_state carried; /* Each parent that the skill's own carries give. */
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

/* The object's parent in the start state, or NULL. Its pose is then settled, and is shifted again only if it
 * could not be put down otherwise. */
static const kf_parent *given_parent(const grasp_finder *f, int obstacle)
{
    return kf_parent_of(f->start->state, obstacle_at(f, obstacle)->name);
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
            part->ignores_obstacles || kf_shapes_touch(&part->shape, &body, &object, &place->pose, 0))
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
    for (int i = 0; i < scene->obstacles.count; i++)
        if (f->moved[i] || kf_parent_of(f->carried, scene->obstacles.items[i].name))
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
            if (!is_first_of_object(f, g) || given_parent(f, g->obstacle))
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
        else if (is_released(f, g) && given_parent(f, g->obstacle))
            f->shifts[g->obstacle] = kf_add(f->shifts[g->obstacle], shift);
    }
}

static void free_objects(const grasp_finder *f)
{
    bool are_free = shift_objects(f, false);
    if (!are_free)
        shift_objects(f, true);
    for (const grasp *g = f->grasps.items; g < f->grasps.items + f->grasps.count; g++)
        are_free &= !given_parent(f, g->obstacle);
    if (!are_free)
        shift_releases(f);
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

/* Unless its object is stuck in the scene. The gripper is closed from the keyframe `first` until `last`. */
static void add_grasp(grasp_finder *f, int obstacle, int first, int last, kf_transform from)
{
    grasp added = {obstacle, first, last, .from = from};
    added.to = carried_to_end(f, &added);
    const kf_transform *before = f->moved[obstacle];
    *KF_APPEND(f->arena, f->grasps) = added;
    f->moved[obstacle] = KF_COPY(f->arena, &added.to, 1);
    const char *blocker = before || given_parent(f, obstacle) ? NULL : find_shift(f, obstacle, true).blocker;
    if (!blocker)
        return;
    warn(f,
         "at keyframe %d the gripper closes on '%s', which is over %.0f mm deep in '%s'; it is taken to "
         "be fixed, and is not carried",
         first, obstacle_at(f, obstacle)->name, 1e3 * KF_LONGEST_SHIFT, blocker);
    f->grasps.count--;
    f->moved[obstacle] = before;
}

static bool is_left_to_carries(const grasp_finder *f, int first, int last)
{
    const kf_robot *robot = f->bare->robot;
    kf_constraint_bits bits = 0;
    for (int k = first; k <= last && k < f->chain->keyframes.count; k++)
        bits |= f->chain->keyframes.items[k].constraints;
    return kf_held_by(robot, kf_state_of_carries(f->arena, &robot->kinematics, f->chain->constraints, bits),
                      robot->kinematics.tip) != NULL;
}

/* For a closing that earlier motion has made. Returns false if this one is the skill's own. */
static bool keep_hold(grasp_finder *f, int first, int last)
{
    const kf_robot *robot = f->bare->robot;
    if (first != f->start->keyframe)
        return false;
    const kf_parent *held = kf_held_by(robot, f->start->state, robot->kinematics.tip);
    int obstacle = held ? kf_scene_find(f->bare->scene, held->object) : -1;
    if (obstacle >= 0)
        add_grasp(f, obstacle, first, last,
                  kf_pose_on_parent(&robot->kinematics, held, f->chain->keyframes.items[first].positions));
    return held || f->start->gripper.is_closed;
}

/* The gripper is closed from the keyframe `first` until `last`. */
static void find_grasp(grasp_finder *f, int first, int last)
{
    const kf_keyframe *keyframes = f->chain->keyframes.items;
    if (is_left_to_carries(f, first, last) || keep_hold(f, first, last))
        return;
    kf_grasp found = kf_find_grasp(&(kf_closing){
        f->bare, keyframes[first].positions, first > 0 ? keyframes[first - 1].gripper : KF_UNKNOWN_GRIPPER,
        keyframes[first].gripper, f->moved});
    const kf_obstacle *object = obstacle_at(f, found.obstacle);
    if (kf_parent_of(f->carried, object->name))
        return;
    warn_of_grasp(f, first, found);
    const kf_transform *moved = f->moved[found.obstacle];
    const kf_parent *given = given_parent(f, found.obstacle);
    kf_transform standing =
        given ? kf_pose_on_parent(&f->bare->robot->kinematics, given, keyframes[first].positions)
              : kf_obstacle_pose(object);
    if (found.outcome == KF_GRASPS)
        add_grasp(f, found.obstacle, first, last, moved ? *moved : standing);
}

static int next_grasp_of(const grasp_finder *f, const grasp *g)
{
    for (const grasp *later = g + 1; later < f->grasps.items + f->grasps.count; later++)
        if (later->obstacle == g->obstacle)
            return later->first;
    return f->chain->keyframes.count;
}

static void add_parents(const grasp_finder *f, const grasp *g, kf_parent_spans *spans)
{
    const kf_kinematics *kinematics = &f->bare->robot->kinematics;
    const kf_obstacle *object = obstacle_at(f, g->obstacle);
    const kf_parent *given = is_first_of_object(f, g) ? given_parent(f, g->obstacle) : NULL;
    if (given) {
        kf_parent *moved = KF_COPY(f->arena, given, 1);
        moved->pose = shifted(f, g->obstacle, given->pose);
        given = moved;
    }
    kf_transform from = shifted(f, g->obstacle, g->from);
    kf_parent resting = given ? *given : kf_parent_at_rest(f->arena, kinematics, object, from),
              held = {.object = object->name,
                      .link = kf_tip_name(kinematics),
                      .pose = kf_compose(kf_inverse(tip_at(f, g->first)), from),
                      .id = kf_arena_format(f->arena, "%s held", object->name)},
              put_down = kf_parent_at_rest(f->arena, kinematics, object, shifted(f, g->obstacle, g->to));
    put_down.id = kf_arena_format(f->arena, "%s put down", object->name);
    if (given && kf_gripper_of_parent(f->bare->robot, given) == kinematics->tip)
        held = *given;
    if (g->first > f->start->keyframe && is_first_of_object(f, g))
        *KF_APPEND(f->arena, *spans) = (kf_parent_span){resting, 0, g->first};
    /* The start may lie inside a stage, all of which must then have the parent. */
    *KF_APPEND(f->arena, *spans) =
        (kf_parent_span){held, g->first > f->start->keyframe ? g->first : 0, g->last};
    if (is_released(f, g))
        *KF_APPEND(f->arena, *spans) = (kf_parent_span){put_down, g->last, next_grasp_of(f, g)};
}

kf_parent_spans kf_find_grasps(kf_arena *arena, const kf_world *bare, const kf_model *chain,
                               const kf_chain_start *start, kf_arena *lasting, kf_warnings *warnings)
{
    const kf_keyframe *keyframes = chain->keyframes.items;
    int obstacle_count = bare->scene->obstacles.count;
    grasp_finder f = {arena,
                      lasting,
                      bare,
                      chain,
                      start,
                      kf_state_of_carries(arena, &bare->robot->kinematics, chain->constraints,
                                          kf_model_constraints_in_use(chain)),
                      warnings,
                      .moved = KF_NEW(arena, const kf_transform *, obstacle_count),
                      .shifts = KF_NEW(arena, kf_vec3, obstacle_count)};
    for (int first = start->keyframe, last = first; first < chain->keyframes.count && obstacle_count > 0;
         first = ++last) {
        while (last < chain->keyframes.count && keyframes[last].gripper.is_closed)
            last++;
        if (last > first)
            find_grasp(&f, first, last);
    }
    kf_parent_spans spans = {0};
    if (f.grasps.count > 0)
        free_objects(&f);
    for (int i = 0; i < f.grasps.count; i++)
        add_parents(&f, &f.grasps.items[i], &spans);
    return spans;
}
