#include "plan/steps/join.h"

#include <assert.h>

#include "base/error.h"
#include "plan/steps/beginnings.h"
#include "plan/steps/junctions.h"
#include "world/nearest_obstacle.h"

/* A path segment before it has its space. Its state may still change, as later steps tell where objects were.
 */
typedef struct {
    kf_path_segment segment;
    kf_constraint_bits bits;
    kf_grip grip;
    bool is_free; /* See kf_straighten_junctions. */
} piece;

typedef struct {
    kf_plan_builder *whole;
    kf_arena *arena;
    KF_LIST(piece) pieces;
} joiner;

/* The whole motion has no bound of its own on how far it may cut a corner, so each point gets its step's. */
static const double *bounded_deviations(kf_arena *arena, const kf_path_segment *segment, double most)
{
    double *deviations = segment->deviations ? KF_NEW(arena, double, segment->path->count) : NULL;
    for (int point = 0; deviations && point < segment->path->count; point++)
        deviations[point] = kf_min(segment->deviations[point], most);
    return deviations;
}

static bool is_free(const kf_planning_task *task, const kf_path_segment *segment)
{
    /* A pick-and-place begins and ends with an empty hand, on its way to or from an object. */
    if (task->problem)
        return segment == task->path_segments.items ||
               segment == task->path_segments.items + task->path_segments.count - 1;
    for (int i = 0; i < task->sequence.segment_count; i++)
        if (segment->space == &task->sequence.segments[i].space)
            return !task->sequence.segments[i].stage;
    return false;
}

static void add_task(joiner *j, kf_step_task *t)
{
    kf_gripper_state gripper = t->task.builder.plan->gripper_at_start;
    t->first_segment = j->pieces.count;
    for (int i = 0; i < t->task.path_segments.count; i++) {
        const kf_path_segment *own = &t->task.path_segments.items[i];
        piece *added = KF_APPEND(j->arena, j->pieces);
        *added = (piece){*own,
                         kf_merged_bits(&t->map, own->space->set.bits),
                         {own->space->set.state, gripper},
                         is_free(&t->task, own)};
        added->segment.deviations =
            bounded_deviations(j->arena, own, kf_deviations_of_task(&t->task).of_motion);
        gripper = kf_gripper_after(own, gripper);
    }
}

static void add_to_earlier_states(const joiner *j, kf_parent parent)
{
    for (piece *p = j->pieces.items; p < j->pieces.items + j->pieces.count; p++)
        p->grip.state = kf_state_with(j->arena, p->grip.state, parent);
}

/* A step takes an object that it moves to lie slightly aside in its own frame, to free it from its supports.
 * It then did so all along. */
static void shift_in_earlier_states(const joiner *j, const char *object, kf_transform shift)
{
    for (piece *p = j->pieces.items; p < j->pieces.items + j->pieces.count; p++) {
        kf_scene_state *state = &p->grip.state;
        state->items = KF_COPY(j->arena, state->items, state->count);
        state->capacity = state->count;
        for (kf_parent *parent = state->items; parent < state->items + state->count; parent++)
            parent->pose =
                strcmp(parent->object, object) == 0 ? kf_compose(parent->pose, shift) : parent->pose;
    }
}

/* Makes the pieces so far leave an object where the next task begins with it. */
static bool match_object(const joiner *j, const kf_step_task *next, const kf_parent *wanted)
{
    const kf_kinematics *kinematics = j->whole->planning.kinematics;
    const kf_scene *scene = j->whole->request.scene;
    const kf_obstacle *object = &scene->obstacles.items[kf_scene_find(scene, wanted->object)];
    const kf_parent *left = kf_parent_of(next->before.grip.state, wanted->object);
    if (left && kf_is_same_parent(left, wanted))
        return true;
    if (!left && kf_gripper_of_parent(j->whole->request.robot, wanted) < 0) {
        add_to_earlier_states(j, *wanted);
        return true;
    }
    kf_transform from = left ? kf_pose_on_parent(kinematics, left, next->before.q) : kf_obstacle_pose(object),
                 to = kf_pose_on_parent(kinematics, wanted, next->before.q);
    if (!kf_is_same_place(&from, &to)) {
        kf_plan *plan = j->whole->plan;
        plan->failure_info.object = kf_arena_text(plan->arena, object->name);
        return kf_fail_on_step(plan, next->step, "object_mismatch",
                               kf_arena_format(j->arena,
                                               "it begins with '%s' on '%s', but by then that is %.0f mm and "
                                               "%.2f rad from there; add a step that picks it up",
                                               object->name, wanted->link, 1e3 * kf_distance(from.p, to.p),
                                               kf_norm(kf_turn_between(&from, &to))));
    }
    if (left)
        shift_in_earlier_states(j, object->name, kf_compose(kf_inverse(from), to));
    else
        add_to_earlier_states(j, kf_parent_at_rest(j->arena, kinematics, object, to));
    return true;
}

/* What goes on after the pieces so far. */
static kf_scene_state state_so_far(const joiner *j)
{
    kf_scene_state state = KF_EMPTY_STATE;
    for (int i = 0; i < j->pieces.count; i++)
        state = kf_state_after(j->arena, state, j->pieces.items[i].grip.state);
    return state;
}

static void warn_of_gripper(const joiner *j, const kf_step_task *next, kf_grip from, kf_grip to)
{
    const kf_plan_request *request = &next->task.builder.request;
    const kf_parent *held = kf_held_by(request->robot, to.state, request->robot->kinematics.tip);
    const kf_keyframe *first =
        request->model ? &request->model->keyframes.items[request->part.first_keyframe] : NULL;
    const char *what = held ? kf_arena_format(j->arena, "'%s'", held->object) : "no object of the scene";
    kf_plan *plan = j->whole->plan;
    if (from.at_tip.is_closed && !to.at_tip.is_closed)
        kf_warn_of_step(plan, next->step,
                        "it needs the gripper open, so that opens first, and lets go of anything in it that "
                        "the scene lacks");
    else if (!from.at_tip.is_closed && to.at_tip.is_closed)
        kf_warn_of_step(plan, next->step, "it begins with the gripper closed, so that closes first, on %s",
                        what);
    else if (!kf_is_same_gripper_state(from.at_tip, to.at_tip))
        kf_warn_of_step(plan, next->step,
                        "it begins with the fingers at another width, so the arm rests while they move");
    else if (first && first->gripper.is_known && !first->gripper.is_closed && first->gripper_time == 0 &&
             to.at_tip.is_closed)
        kf_warn_of_step(plan, next->step,
                        "it was shown with the gripper open, but never uses it, so that stays closed on %s",
                        what);
}

static void add_gripper_waits(const joiner *j, kf_grip from, kf_grip to, kf_path_segment *segment)
{
    /* A change of width alone is commanded as an opening or a closing is. */
    if (!kf_is_same_gripper_state(from.at_tip, to.at_tip))
        from.at_tip.is_closed = !to.at_tip.is_closed;
    kf_add_gripper_waits(&j->whole->worlds, from, to, 0, segment);
}

/* The verifier allows less than the clearance only round a point at which the arm rests. */
static bool lacks_clearance(const joiner *j, kf_grip grip, const double *q)
{
    double clearance = j->whole->planning.options.clearance;
    kf_world world;
    return clearance > 0 && kf_world_in(&j->whole->worlds, grip.state, grip.at_tip, &world, &(kf_error){0}) &&
           !kf_keeps_clearance(&world, q, clearance);
}

static bool add_junction(joiner *j, const kf_step_task *next)
{
    static const double DEVIATION = KF_JUNCTION_DEVIATION;
    kf_grip to = {next->task.path_segments.items->space->set.state,
                  next->task.builder.plan->gripper_at_start};
    for (int i = 0; i < to.state.count; i++)
        if (!match_object(j, next, &to.state.items[i]))
            return false;
    kf_path *point = KF_NEW(j->arena, kf_path, 1);
    *point = kf_path_new(j->arena, j->whole->planning.dof);
    kf_path_add(point, next->before.q);
    assert(j->pieces.items); /* Every task has a path segment. */
    const piece *last = &j->pieces.items[j->pieces.count - 1];
    piece junction = {{.path = point, .space = last->segment.space, .deviations = &DEVIATION},
                      last->bits,
                      {state_so_far(j), next->before.grip.at_tip},
                      false};
    junction.segment.ends_at_rest = lacks_clearance(j, junction.grip, next->before.q);
    add_gripper_waits(j, junction.grip, to, &junction.segment);
    warn_of_gripper(j, next, junction.grip, to);
    *KF_APPEND(j->arena, j->pieces) = junction;
    if (!kf_have_same_parents(junction.grip.state, to.state))
        *KF_APPEND(j->arena, j->pieces) =
            (piece){{.path = point, .space = junction.segment.space},
                    0,
                    {kf_state_union(j->arena, junction.grip.state, to.state), to.at_tip},
                    false};
    return true;
}

/* It keeps the clearance and the tapers with which its path was found. */
static bool give_space(const joiner *j, const piece *p, kf_path_segment *segment)
{
    kf_validity_space *space = KF_NEW(j->arena, kf_validity_space, 1);
    if (!kf_space_in(&j->whole->worlds, p->bits, p->grip.state, p->grip.at_tip, j->whole->planning.isa, space,
                     &j->whole->plan->failure))
        return false;
    space->world.clearance = p->segment.space->world.clearance;
    space->world.tapers = p->segment.space->world.tapers;
    *segment = p->segment;
    segment->space = space;
    return true;
}

bool kf_join_steps(kf_plan_builder *whole, const kf_step_tasks *tasks, kf_path_segments *path_segments)
{
    joiner j = {whole, whole->planning.arena, {0}};
    for (int i = 0; i < tasks->count; i++) {
        if (i > 0 && !add_junction(&j, tasks->items[i]))
            return false;
        add_task(&j, tasks->items[i]);
    }
    whole->plan->gripper_at_start = tasks->items[0]->task.builder.plan->gripper_at_start;
    *path_segments = (kf_path_segments){0};
    bool *are_free = KF_NEW(j.arena, bool, j.pieces.count);
    for (int i = 0; i < j.pieces.count; i++) {
        are_free[i] = j.pieces.items[i].is_free;
        if (!give_space(&j, &j.pieces.items[i], KF_APPEND(j.arena, *path_segments)))
            return false;
    }
    kf_straighten_junctions(&whole->planning, path_segments, are_free);
    return true;
}
