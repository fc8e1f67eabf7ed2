#include "plan/task_left.h"

#include "base/error.h"
#include "plan/common/merged_constraints.h"
#include "plan/resumed_steps.h"
#include "plan/sequence/new_approach.h"
#include "trajectory/plan_states.h"
#include "verify/gripper_states.h"

/* A plan may come nearest to a keyframe a little before or after its segment ends there. */
enum { MOST_KEYFRAMES_OFF = 3, MOST_POINTS_OFF = 4 };

const kf_plan_request *kf_first_task(const kf_plan_request *request)
{
    return request->steps.count > 0 ? &request->steps.items[request->first_step] : request;
}

const kf_keyframe *kf_visited_keyframe(const kf_plan_request *request, const kf_keyframe_visit *visit)
{
    const kf_model *model =
        request->steps.count > 0 ? request->steps.items[visit->step].model : request->model;
    return model && visit->keyframe < model->keyframes.count ? &model->keyframes.items[visit->keyframe]
                                                             : NULL;
}

/* How far a skill has come where the lead-in ends. */
typedef struct {
    const kf_model *branch;
    const kf_plan *lead_in;
    kf_constraint_bits constraints;      /* Of the lead-in's end, as the skill numbers them. */
    const kf_keyframe_visit *next, *end; /* The visits that were still to come. */
} progress;

/* Whether the way on from a keyframe has the constraints and the gripper with which the lead-in ends. */
static bool fits_after(const progress *p, int keyframe)
{
    const kf_stage *stage = p->branch->stages.items;
    while (stage->last <= keyframe)
        stage++;
    const kf_constraints *constraints = p->branch->constraints;
    kf_constraint_bits ignored =
        kf_carries(constraints, NULL) | kf_constraints_of_type(constraints, KF_GUIDE);
    return !((stage->constraints ^ p->constraints) & ~ignored) &&
           kf_may_be_same_grip(p->branch->keyframes.items[keyframe].gripper,
                               kf_gripper_state_at(p->lead_in, p->lead_in->trajectory.count - 1));
}

static bool is_far_ahead(const progress *p, int keyframe)
{
    for (const kf_keyframe_visit *visit = p->next; visit < p->end && visit->step == p->next->step; visit++)
        if (visit->keyframe == keyframe)
            return visit->point >= p->lead_in->trajectory.count + MOST_POINTS_OFF;
    return false;
}

/* Returns false if nothing is left. `passed` is the last keyframe that the visits show to be behind. */
static bool narrow_part(const progress *p, int passed, kf_skill_part *part)
{
    int last = kf_keyframes_of_part(p->branch, part).second;
    /* On the way from a given start to the skill, all of the skill is left. */
    if (passed < part->first_keyframe)
        return true;
    if (passed >= last)
        return false;
    for (int tries = 0; tries <= 2 * MOST_KEYFRAMES_OFF; tries++) {
        int keyframe = passed + (tries % 2 ? -(tries + 1) / 2 : tries / 2);
        if (keyframe >= part->first_keyframe && keyframe < last && !is_far_ahead(p, keyframe) &&
            fits_after(p, keyframe)) {
            passed = keyframe;
            break;
        }
    }
    part->first_keyframe = passed;
    part->is_under_way = true;
    return true;
}

/* If the hand may be on its approach to an object, the part begins before that, though not before keyframe
 * `earliest`, nor before a change of the constraints or the gripper. */
static void rewind_to_approach(const progress *p, int earliest, kf_skill_part *part)
{
    const kf_model *branch = p->branch;
    int pin = part->first_keyframe, last = kf_keyframes_of_part(branch, part).second;
    do {
        if (pin == last || !fits_after(p, pin))
            return;
        pin++;
    } while (!kf_must_be_visited(&branch->keyframes.items[pin]));
    if (!branch->keyframes.items[pin].anchor.position)
        return;
    int first = part->first_keyframe;
    while (first > earliest && !kf_must_be_visited(&branch->keyframes.items[first]) &&
           fits_after(p, first - 1))
        first--;
    int entry = kf_approach_entry(branch, first, pin);
    while (branch->path.keyframe_points[first + 1] < entry)
        first++;
    if (first > part->first_keyframe)
        return;
    part->first_keyframe = first;
    part->approached_keyframe = pin;
}

static bool find_skill_left(const kf_resumption *from, const kf_plan *remainder, const kf_plan *lead_in,
                            int step, kf_plan_request *task)
{
    bool is_step = from->plan->steps.count > 0;
    kf_skill_part *part = &task->part;
    part->branch = is_step ? from->plan->steps.items[step].plan->branch : remainder->branch;
    progress p = {part->branch ? kf_find_branch(task->model, part->branch) : task->model, lead_in,
                  lead_in->segments.items[lead_in->segments.count - 1].constraints,
                  remainder->visits.items + lead_in->visits.count,
                  remainder->visits.items + remainder->visits.count};
    if (is_step) {
        kf_constraint_map map;
        kf_merge_constraints(lead_in->constraints, step, task->model, NULL, &map, &(kf_error){0});
        p.constraints = kf_own_bits(&map, p.constraints);
    }
    int earliest = part->first_keyframe;
    if (!narrow_part(&p, p.next < p.end ? p.next->keyframe - 1 : from->last_keyframe, part))
        return false;
    if (from->is_live && part->is_under_way)
        rewind_to_approach(&p, earliest, part);
    return true;
}

static const kf_keyframe_visit *end_of_step(const kf_plan *plan, int step)
{
    const kf_keyframe_visit *visit = plan->visits.items;
    while (visit->step < step || visit->keyframe != KF_END_OF_STEP)
        visit++;
    return visit;
}

static bool is_grasped_between(const kf_plan *plan, const char *object, int first, int last)
{
    for (const kf_event *event = plan->events.items; event < plan->events.items + plan->events.count; event++)
        if (event->is_grasp && event->point >= first && event->point <= last &&
            (!*object || strcmp(event->object, object) == 0))
            return true;
    return false;
}

/* An object that is not to be grasped again is done with. One that is at its goal gets no move anyway. */
static void find_moves_left(const kf_plan *remainder, const kf_plan *lead_in, int last, kf_plan_request *task)
{
    const kf_demo_moves *all = &task->pick_place->demonstrated;
    kf_pick_place_request *left = KF_COPY(lead_in->arena, task->pick_place, 1);
    left->demonstrated = (kf_demo_moves){0};
    for (int i = 0; i < all->count; i++)
        if (is_grasped_between(remainder, all->items[i].object, lead_in->trajectory.count - 1, last))
            *KF_APPEND(lead_in->arena, left->demonstrated) = all->items[i];
    task->pick_place = left;
    if (!task->pose_goal)
        task->options.goal = KF_ROW(remainder->trajectory.positions, last, remainder->dof);
}

/* The parents of the objects that the task has taken, where the lead-in ends. */
static kf_scene_state state_of_taken(const kf_resumption *from, const kf_kinematics *kinematics,
                                     const kf_plan *lead_in)
{
    kf_scene_state all = kf_final_state(lead_in->arena, lead_in), taken = KF_EMPTY_STATE;
    for (const kf_parent *parent = all.items; parent < all.items + all.count; parent++)
        if (kf_has_name(&from->taken_objects, parent->object) || kf_is_on_robot(kinematics, parent) ||
            kf_has_changed_parent(lead_in, lead_in->segments.count - 1, parent->object))
            taken = kf_state_with(lead_in->arena, taken, *parent);
    return taken;
}

/* Where an earlier step has put an object down, or NULL. */
static const kf_parent *left_by_earlier_step(const kf_resumption *from, const kf_kinematics *kinematics,
                                             int step, const char *object)
{
    const kf_plan *old = from->plan;
    const kf_parent *left = NULL;
    int began = step > 0 ? old->steps.items[step].first : 0;
    for (int i = 0; began > 0 && i < old->segments.count && old->segments.items[i].first <= began; i++) {
        const kf_parent *parent = kf_parent_of(old->segments.items[i].state, object);
        if (parent && !kf_is_on_robot(kinematics, parent) &&
            (kf_has_changed_parent(old, i, object) || kf_has_name(&from->taken_earlier, object)))
            left = parent;
    }
    return left;
}

kf_object_poses kf_places_of_taken_anchors(kf_arena *arena, const kf_resumption *from,
                                           const kf_plan_request *request, const kf_plan *lead_in, int step)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_scene_state taken = state_of_taken(from, kinematics, lead_in);
    kf_object_poses places = {0};
    for (int i = 0; i < taken.count; i++) {
        const char *object = taken.items[i].object;
        const kf_parent *left = left_by_earlier_step(from, kinematics, step, object);
        const kf_transform *found = kf_find_object_pose(&from->plan->anchored_objects, object);
        if (left || found)
            *KF_APPEND(arena, places) = (kf_object_pose){
                object, left ? kf_pose_on_parent(kinematics, left, lead_in->trajectory.positions) : *found};
    }
    return places;
}

/* The planner is told what the robot holds and has put down, and does not work that out from the scene. */
static void take_state_over(const kf_resumption *from, const kf_plan *lead_in, kf_plan_request *request)
{
    kf_arena *arena = lead_in->arena;
    const kf_kinematics *kinematics = &request->robot->kinematics;
    request->start_state = state_of_taken(from, kinematics, lead_in);
    if (request->start_state.count > 0 || request->steps.count > 0)
        request->start_gripper = kf_gripper_state_at(lead_in, lead_in->trajectory.count - 1);
    if (request->start_state.count == 0)
        return;
    kf_object_poses places = kf_places_of_taken_anchors(arena, from, request, lead_in, request->first_step);
    for (int i = 0; i < request->start_state.count; i++) {
        const kf_parent *parent = &request->start_state.items[i];
        kf_object_pose now = {parent->object, kf_pose_on_parent(kinematics, parent, request->options.start)};
        int index = kf_object_index(&places, parent->object);
        if (index < 0)
            *KF_APPEND(arena, places) = now;
        else if (kf_first_task(request)->pick_place)
            places.items[index] = now;
    }
    request->scene = kf_scene_with_poses(arena, request->scene, &places);
}

bool kf_find_task_left(const kf_resumption *from, const kf_plan *remainder, kf_plan *lead_in,
                       kf_plan_request *request)
{
    request->options.start =
        KF_ROW(lead_in->trajectory.positions, lead_in->trajectory.count - 1, lead_in->dof);
    kf_plan_request *task = request;
    int steps = request->steps.count, last = remainder->trajectory.count - 1;
    if (steps > 0) {
        bool has_visits = lead_in->visits.count < remainder->visits.count;
        request->first_step = has_visits ? remainder->visits.items[lead_in->visits.count].step : steps - 1;
        request->steps.items = KF_COPY(lead_in->arena, request->steps.items, steps);
        task = &request->steps.items[request->first_step];
        last = has_visits ? end_of_step(remainder, request->first_step)->point : last;
    }
    if (task->model && !task->model->name)
        return KF_FAIL(&lead_in->failure, "cannot_resume",
                       "the rest must be planned anew, which a model of an earlier format does not allow; "
                       "build a new model");
    if (task->model && !find_skill_left(from, remainder, lead_in, request->first_step, task)) {
        if (request->first_step + 1 >= steps || task->options.goal || task->pose_goal)
            return KF_FAIL(&lead_in->failure, "cannot_resume",
                           "plan %s lists no keyframe that is still to come, of those that were asked for; "
                           "stop the robot, and plan from there",
                           from->name);
        request->first_step++;
    }
    request->is_urgent = task->is_urgent = from->is_live;
    if (task->pick_place)
        find_moves_left(remainder, lead_in, last, task);
    if (from->is_live || steps > 0)
        take_state_over(from, lead_in, request);
    return true;
}
