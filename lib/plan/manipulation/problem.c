#include "plan/manipulation/problem.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "plan/manipulation/scope.h"

/* For a pose that someone typed or measured. */
static const kf_rest_tolerance GIVEN_TOLERANCE = {
    .above = 0.01, .below = 0.005, .beside = 0.002, .tilt = 0.05};

static const double NOTICED_SHIFT = 0.003; /* m */

/* A recording of one object need not name it, if the scene has only one. */
static int find_movable(const kf_scene *scene, const char *name)
{
    int found = -1, count = 0;
    for (int i = 0; scene && i < scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &scene->obstacles.items[i];
        if (obstacle->handles.count > 0 && (!*name || strcmp(obstacle->name, name) == 0)) {
            found = i;
            count++;
        }
    }
    return count == 1 ? found : -1;
}

bool kf_pick_place_fits(const kf_plan_request *request, kf_error *error)
{
    const kf_pick_place_request *pick_place = request->pick_place;
    if (request->robot->grippers.count == 0)
        return KF_FAIL(error, "missing_field", "to pick and place, the robot needs 'grippers'");
    if (request->options.prove_infeasible)
        return KF_FAIL(error, "unsupported", "prove_infeasible is not for picking and placing");
    for (int i = 0; i < pick_place->demonstrated.count + pick_place->goals.count; i++) {
        int goal = i - pick_place->demonstrated.count;
        const char *name =
            goal < 0 ? pick_place->demonstrated.items[i].object : pick_place->goals.items[goal].object;
        if (find_movable(request->scene, name) >= 0)
            continue;
        if (*name)
            kf_error_set(error, "unknown_object", "the scene has no obstacle '%s' with handles", name);
        else
            kf_error_set(error, "unknown_object",
                         "the demo does not name its object, so the scene must have just one with handles");
        return goal < 0 ? kf_error_within(error, "/demo")
                        : kf_error_within(error, "/object_goals/%d/object", goal);
    }
    return true;
}

bool kf_fail_on_object(kf_plan *plan, const kf_object *object, const char *code, const char *fault)
{
    plan->failure_info.object = kf_arena_text(plan->arena, object->obstacle->name);
    return KF_FAIL(&plan->failure, code, "'%s' %s", object->obstacle->name, fault);
}

typedef struct {
    kf_arena *arena;
    const kf_plan_request *request;
    const kf_kinematics *kinematics;
    kf_manipulation_problem *problem;
    kf_plan *plan;
} problem_builder;

/* Where the supports that the robot carries are at the end. A pose goal leaves the joints that do not move
 * its link as they start. */
static const double *last_configuration(const problem_builder *c)
{
    return c->request->pose_goal ? c->request->options.start : c->request->options.goal;
}

/* Whether it depends on the posture that is chosen for a pose goal where this link ends. */
static bool moves_with_pose_goal(const problem_builder *c, int link)
{
    bool moves_goal[KF_MAX_JOINTS], moves_link[KF_MAX_JOINTS], moves_both = false;
    kf_joints_that_move(c->kinematics, c->request->pose_goal->link, moves_goal);
    kf_joints_that_move(c->kinematics, link, moves_link);
    for (int j = 0; j < c->kinematics->dof; j++)
        moves_both |= moves_goal[j] && moves_link[j];
    return moves_both;
}

static bool settle(const problem_builder *c, const kf_object *object, kf_transform pose, bool is_goal,
                   kf_attachment *rest)
{
    const double *q = is_goal ? last_configuration(c) : c->request->options.start;
    const char *end = is_goal ? "goal" : "start";
    if (!kf_find_rest(c->kinematics, &c->problem->supports, q, object->obstacle, pose, GIVEN_TOLERANCE, rest))
        return kf_fail_on_object(c->plan, object, "no_support",
                                 kf_arena_format(c->arena,
                                                 "has no support at its %s, (%.3f, %.3f, %.3f): none of its "
                                                 "contact surfaces lies on another there",
                                                 end, pose.p.x, pose.p.y, pose.p.z));
    if (is_goal && c->request->pose_goal && moves_with_pose_goal(c, rest->link))
        return kf_fail_on_object(c->plan, object, "no_support",
                                 "has its goal on the robot, and a pose as the robot's goal does not say "
                                 "where that ends; give the robot's goal as joint positions");
    double shift = kf_distance(kf_attached_pose(c->kinematics, rest, q).p, pose.p);
    if (shift > NOTICED_SHIFT)
        *KF_APPEND(c->plan->arena, c->plan->warnings) =
            kf_arena_format(c->plan->arena, "the %s of '%s' was moved by %.0f mm onto '%s'", end,
                            object->obstacle->name, 1e3 * shift, rest->support->name);
    return true;
}

/* Returns the object's index in the problem, and adds it if it is new. */
static int object_named(const problem_builder *c, const char *name)
{
    const kf_obstacle *obstacle = &c->request->scene->obstacles.items[find_movable(c->request->scene, name)];
    for (int i = 0; i < c->problem->objects.count; i++)
        if (c->problem->objects.items[i].obstacle == obstacle)
            return i;
    kf_object *object = KF_APPEND(c->arena, c->problem->objects);
    *object =
        (kf_object){obstacle, .grasps = kf_grasps_of(c->arena, c->request->robot, obstacle),
                    .kept = c->problem->kept | kf_kept_while_holding(&c->problem->stated, obstacle->name)};
    settle(c, object, kf_obstacle_pose(obstacle), false, &object->start);
    object->goal = object->start;
    return c->problem->objects.count - 1;
}

static const kf_object_goal *goal_of(const problem_builder *c, int object)
{
    const kf_pick_place_request *pick_place = c->request->pick_place;
    for (int i = 0; i < pick_place->goals.count; i++)
        if (object_named(c, pick_place->goals.items[i].object) == object)
            return &pick_place->goals.items[i];
    return NULL;
}

static bool is_moved_again(const kf_demo_moves *demonstrated, int index)
{
    for (int later = index + 1; later < demonstrated->count; later++)
        if (strcmp(demonstrated->items[later].object, demonstrated->items[index].object) == 0)
            return true;
    return false;
}

/* Where a demonstrated move ends. Returns false if that is in the air. */
static bool find_destination(const problem_builder *c, int index, kf_move *move)
{
    const kf_demo_moves *all = &c->request->pick_place->demonstrated;
    const kf_demo_move *demonstrated = &all->items[index];
    const kf_object_goal *goal = goal_of(c, move->object);
    kf_object *object = &c->problem->objects.items[move->object];
    bool has_rest = kf_find_rest(c->kinematics, &c->problem->supports, NULL, object->obstacle,
                                 demonstrated->to, KF_DEMO_TOLERANCE, &move->to);
    if (is_moved_again(all, index)) {
        bool takes_tray = c->request->robot->trays.count > 0 && (demonstrated->rides || !has_rest);
        move->destination = takes_tray ? KF_TO_TRAY : KF_TO_NEARBY;
        return takes_tray || has_rest;
    }
    move->destination = KF_TO_GOAL;
    if (goal)
        settle(c, object, goal->pose, true, &move->to);
    else if (!has_rest)
        kf_fail_on_object(
            c->plan, object, "no_support",
            kf_arena_format(c->arena,
                            "has no support where the demonstration leaves it, near (%.2f, %.2f, %.2f)",
                            demonstrated->to.p.x, demonstrated->to.p.y, demonstrated->to.p.z));
    object->goal = move->to;
    return true;
}

/* Warps the demonstrated path so that its ends are the object's start and goal in this scene. */
static void add_pose_path(const problem_builder *c, const kf_demo_move *demonstrated, bool is_first,
                          kf_move *move)
{
    const kf_object *object = &c->problem->objects.items[move->object];
    kf_vec3 first =
                is_first ? kf_sub(kf_obstacle_pose(object->obstacle).p, demonstrated->from.p) : (kf_vec3){0},
            last = move->destination == KF_TO_GOAL
                       ? kf_sub(kf_attached_pose(c->kinematics, &move->to, last_configuration(c)).p,
                                demonstrated->to.p)
                       : (kf_vec3){0};
    move->facings[0] = move->pose_path.count ? move->facings[0] : demonstrated->facing;
    move->facings[1] = demonstrated->facing;
    for (int i = 0; i < demonstrated->pose_path.count; i++) {
        kf_transform *pose = KF_APPEND(c->arena, move->pose_path);
        *pose = demonstrated->pose_path.items[i];
        pose->p = kf_add(pose->p, kf_between(first, last, (i + 0.5) / demonstrated->pose_path.count));
    }
}

static bool has_move(const kf_manipulation_problem *problem, int object)
{
    for (int i = 0; i < problem->moves.count; i++)
        if (problem->moves.items[i].object == object)
            return true;
    return false;
}

/* A put-down between two moves of one object is only a hint for changing the grasp, unless it is on a tray.
 */
static void add_demo_moves(const problem_builder *c)
{
    const kf_demo_moves *all = &c->request->pick_place->demonstrated;
    kf_move move = {0};
    for (int i = 0; i < all->count && !c->plan->failure.code; i++) {
        move.object = object_named(c, all->items[i].object);
        bool ends = find_destination(c, i, &move),
             goes_on = i + 1 < all->count && strcmp(all->items[i + 1].object, all->items[i].object) == 0;
        if (c->plan->failure.code)
            return;
        add_pose_path(c, &all->items[i], !has_move(c->problem, move.object) && move.pose_path.count == 0,
                      &move);
        if (goes_on && ends && move.destination == KF_TO_NEARBY)
            *KF_APPEND(c->arena, move.stops) = move.to;
        if (goes_on && move.destination == KF_TO_NEARBY)
            continue;
        if (ends)
            *KF_APPEND(c->arena, c->problem->moves) = move;
        else
            *KF_APPEND(c->plan->arena, c->plan->warnings) = kf_arena_format(
                c->plan->arena,
                "the demonstration leaves '%s' with no support in frame %d, so that move is left out",
                all->items[i].object, all->items[i].last_frame);
        move = (kf_move){0};
    }
}

static void add_other_moves(const problem_builder *c)
{
    const kf_pick_place_request *pick_place = c->request->pick_place;
    for (int i = 0; i < pick_place->goals.count && !c->plan->failure.code; i++) {
        int index = object_named(c, pick_place->goals.items[i].object);
        kf_object *object = &c->problem->objects.items[index];
        if (has_move(c->problem, index) ||
            !settle(c, object, pick_place->goals.items[i].pose, true, &object->goal))
            continue;
        if (object->goal.link != object->start.link ||
            kf_pose_distance(&object->goal.pose, &object->start.pose, 1) > KF_DISTANCE_TOLERANCE)
            *KF_APPEND(c->arena, c->problem->moves) = (kf_move){index, KF_TO_GOAL, .to = object->goal};
    }
}

static void warn_of_carries(const kf_manipulation_problem *problem, kf_plan *plan)
{
    char names[256];
    kf_constraints_name(&problem->stated, kf_carries(&problem->stated, NULL), names, sizeof names);
    if (*names)
        *KF_APPEND(plan->arena, plan->warnings) = kf_arena_format(
            plan->arena, "a pick-and-place makes its own carries, so it leaves out %s", names);
}

bool kf_manipulation_problem_make(kf_arena *arena, const kf_plan_request *request,
                                  kf_manipulation_problem *problem, kf_plan *plan)
{
    *problem = (kf_manipulation_problem){.bare = kf_world_of(request->robot, request->scene),
                                         .stated = *plan->constraints};
    problem->supports = kf_supports_in(arena, &problem->bare);
    problem->kept = kf_kept_while_holding(&problem->stated, NULL);
    warn_of_carries(problem, plan);
    problem_builder c = {arena, request, &request->robot->kinematics, problem, plan};
    add_demo_moves(&c);
    add_other_moves(&c);
    /* A constraint that names an object needs to know where that is, also if it stays there. */
    for (int i = 0; i < 2 * problem->stated.list.count; i++) {
        const kf_constraint *stated = &problem->stated.list.items[i / 2];
        const char *name = i % 2 ? stated->frame : stated->relative_to;
        if (kf_scene_has_movable(request->scene, name))
            object_named(&c, name);
    }
    for (int i = 0; i < problem->moves.count; i++) {
        const kf_object *object = &problem->objects.items[problem->moves.items[i].object];
        if (object->grasps.count == 0)
            kf_fail_on_object(plan, object, "object_unreachable",
                              "has no handle that fits a gripper: each needs more clearance, or has the open "
                              "hand touch the object");
    }
    int needed = problem->stated.list.count + problem->objects.count + 2 * problem->moves.count;
    if (needed > KF_MAX_CONSTRAINTS)
        kf_error_set(&plan->failure, "limit_exceeded",
                     "constraints, objects, picks and places can be at most %d together, and here are %d",
                     KF_MAX_CONSTRAINTS, needed);
    return !plan->failure.code;
}
