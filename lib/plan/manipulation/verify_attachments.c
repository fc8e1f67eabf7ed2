#include "plan/manipulation/verify_attachments.h"

#include "base/error.h"
#include "plan/common/gripper_waits.h"
#include "plan/manipulation/stacking.h"

static const double ROUNDING = 1e-6; /* m, or rad. */

static bool is_same(const kf_manipulation_problem *problem, const kf_parent *parent,
                    const kf_attachment *attachment)
{
    return kf_find_link(&problem->bare.robot->kinematics, parent->link) == attachment->link &&
           kf_pose_distance(&parent->pose, &attachment->pose, 1) <= ROUNDING;
}

static bool rests_on_any(const kf_kinematics *kinematics, const kf_obstacle *object, const kf_parent *parent,
                         const kf_supports *supports)
{
    int link = kf_find_link(kinematics, parent->link);
    for (int i = 0; i < supports->count; i++)
        if (supports->items[i].link == link && kf_rests_on(object, &parent->pose, &supports->items[i]))
            return true;
    return false;
}

/* An object offers none from the moment that a gripper has it. */
static kf_supports tops_in(kf_arena *arena, const kf_manipulation_problem *problem, const kf_obstacle *lower,
                           kf_scene_state state)
{
    const kf_robot *robot = problem->bare.robot;
    for (int i = 0; i < state.count; i++)
        if (strcmp(state.items[i].object, lower->name) == 0 &&
            (state.items[i].is_by_handle || kf_is_handover(state, &state.items[i])))
            return (kf_supports){0};
    const kf_parent *own = kf_parent_of(state, lower->name);
    kf_parent parent =
        own ? *own : kf_parent_at_rest(arena, &robot->kinematics, lower, kf_obstacle_pose(lower));
    int link = kf_find_link(&robot->kinematics, parent.link);
    return link < 0 ? (kf_supports){0}
                    : kf_tops_of(arena, &robot->kinematics, problem->start, lower, link, parent.pose);
}

static bool rests_on_object(const kf_manipulation_problem *problem, const kf_object *object,
                            const kf_parent *parent, kf_scene_state state)
{
    const kf_scene *scene = problem->bare.scene;
    kf_arena *scratch = kf_arena_new();
    bool rests = false;
    for (int i = 0; i < scene->obstacles.count && !rests; i++) {
        const kf_obstacle *lower = &scene->obstacles.items[i];
        if (lower->handles.count == 0 || lower == object->obstacle)
            continue;
        kf_supports tops = tops_in(scratch, problem, lower, state);
        rests = rests_on_any(&problem->bare.robot->kinematics, object->with_inner_feet, parent, &tops);
    }
    kf_arena_free(scratch);
    return rests;
}

bool kf_is_attached(const kf_manipulation_problem *problem, const kf_object *object, const kf_parent *parent,
                    kf_scene_state state)
{
    if (!parent->is_by_handle)
        return rests_on_any(&problem->bare.robot->kinematics, object->obstacle, parent, &problem->supports) ||
               rests_on_object(problem, object, parent, state);
    for (int i = 0; i < object->grasps.count; i++)
        if (is_same(problem, parent, &object->grasps.items[i]))
            return true;
    return false;
}

static const char *fault_in(const kf_manipulation_problem *problem, const kf_plan *plan,
                            const kf_object *object, int index)
{
    const kf_segment *segment = &plan->segments.items[index];
    if (!kf_parent_of(segment->state, object->obstacle->name))
        return "is neither held nor at rest";
    for (int i = 0; i < segment->state.count; i++) {
        const kf_parent *parent = &segment->state.items[i];
        if (strcmp(parent->object, object->obstacle->name) != 0)
            continue;
        if (!kf_is_attached(problem, object, parent, segment->state))
            return parent->is_by_handle ? "is not held by a handle" : "has no support";
        if (parent->may_touch_count > 0)
            return "is let through a link";
        if ((parent->is_by_handle ? object->kept : problem->kept) & ~segment->constraints)
            return "lacks a constraint";
        if (index == 0 && !is_same(problem, parent, &object->start))
            return "is not at its start";
        if (index == plan->segments.count - 1 && !is_same(problem, parent, &object->goal))
            return "is not at its goal";
    }
    return NULL;
}

/* Whether all but the problem's objects are as they were. */
static bool leaves_others(const kf_manipulation_problem *problem, kf_scene_state state)
{
    kf_arena *scratch = kf_arena_new();
    for (int i = 0; i < problem->objects.count; i++)
        state = kf_state_without(scratch, state, problem->objects.items[i].obstacle->name);
    bool does = kf_is_same_state(state, problem->others);
    kf_arena_free(scratch);
    return does;
}

static kf_grip grip_in(kf_worlds *worlds, const kf_segment *segment)
{
    return (kf_grip){segment->state,
                     kf_implied_gripper(worlds, segment->state, worlds->bare.robot->kinematics.tip)};
}

/* Every other segment is a handover, and the one before it must end with the gripper's command. */
static bool commands_grippers(const kf_manipulation_problem *problem, const kf_plan *plan)
{
    kf_worlds worlds = {.arena = kf_arena_new(), .bare = problem->bare, .constraints = plan->constraints};
    const kf_segment *segments = plan->segments.items;
    int count = plan->segments.count;
    kf_path_segments wanted = {KF_NEW(worlds.arena, kf_path_segment, count), count, count};
    for (int i = 0; i + 2 < count; i += 2)
        kf_add_gripper_waits(&worlds, grip_in(&worlds, &segments[i]), grip_in(&worlds, &segments[i + 2]), 0,
                             &wanted.items[i]);
    bool does = kf_starts_with_gripper(plan, grip_in(&worlds, segments).at_tip) &&
                kf_has_gripper_commands_of(plan, &wanted);
    kf_arena_free(worlds.arena);
    return does;
}

bool kf_verify_attachments(const kf_manipulation_problem *problem, const kf_plan *plan, kf_error *fault)
{
    for (int i = 0; i < plan->segments.count * problem->objects.count; i++) {
        const kf_object *object = &problem->objects.items[i % problem->objects.count];
        const char *found = fault_in(problem, plan, object, i / problem->objects.count);
        if (found)
            return KF_FAIL(fault, "verification_failed", "'%s' %s at point %d", object->obstacle->name, found,
                           plan->segments.items[i / problem->objects.count].first);
    }
    for (int i = 0; i < plan->segments.count; i++)
        if (!leaves_others(problem, plan->segments.items[i].state))
            return KF_FAIL(fault, "verification_failed",
                           "it moves an object that it was not asked to, at point %d",
                           plan->segments.items[i].first);
    return commands_grippers(problem, plan) ||
           KF_FAIL(fault, "verification_failed", "its gripper commands do not fit its grasps and releases");
}
