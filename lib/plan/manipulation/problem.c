#include "plan/manipulation/problem.h"

#include <assert.h>

#include "base/error.h"
#include "plan/manipulation/scope.h"
#include "plan/manipulation/stacking.h"
#include "verify/worlds.h"

enum { MOST_OBJECTS = 256 };

/* For a pose that someone typed or measured. */
static const kf_rest_tolerance GIVEN_TOLERANCE = {
    .above = 0.01, .below = 0.005, .beside = 0.002, .tilt = 0.05, .hover = KF_HOVER};

static const double NOTICED_SHIFT = 0.003; /* m */

/* No pose is moved farther sideways to get it onto another object, since it may have been meant beside it, m.
 */
static const double FARTHEST_ONTO_OBJECT = 0.02;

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
    for (int i = 0; i < request->start_state.count; i++)
        if (kf_gripper_of_parent(request->robot, &request->start_state.items[i]) >= 0)
            return KF_FAIL(error, "unsupported",
                           "a pick-and-place begins with empty hands, but earlier motion leaves '%s' in one",
                           request->start_state.items[i].object);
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

kf_parent kf_parent_for(kf_arena *arena, const kf_manipulation_problem *problem, int object,
                        const kf_attachment *attachment)
{
    const char *name = problem->objects.items[object].obstacle->name;
    return (kf_parent){.object = name,
                       .link = problem->bare.robot->kinematics.links[attachment->link].name,
                       .pose = attachment->pose,
                       .id = kf_arena_format(arena, attachment->gripper ? "%s held" : "%s at rest", name),
                       .is_by_handle = attachment->gripper != NULL};
}

/* A movable obstacle, as the moves so far have left it. */
typedef struct {
    const kf_obstacle *obstacle;
    kf_attachment
        rest; /* It has a support only if it is one of the problem's objects, and its place is known. */
    kf_supports tops;
    /* How far it is from the pose that was given for it, and from the one that was demonstrated, in the
     * root's frame. A pose on top of it is moved as far. */
    kf_vec3 from_given, from_demo;
    int move; /* The one that has put it there, or -1. */
} standing;

typedef struct {
    kf_arena *arena;
    const kf_plan_request *request;
    const kf_kinematics *kinematics;
    kf_manipulation_problem *problem;
    kf_plan *plan;
    KF_LIST(standing) movables;
} problem_builder;

static standing *standing_of(const problem_builder *c, const kf_obstacle *obstacle)
{
    standing *s = c->movables.items;
    assert(s); /* Every object of the problem is among them. */
    while (s->obstacle != obstacle)
        s++;
    return s;
}

static void stand(const problem_builder *c, standing *s, kf_attachment rest)
{
    s->rest = rest;
    s->tops = kf_tops_of(c->arena, c->kinematics, c->problem->start, s->obstacle, rest.link, rest.pose);
}

/* The placement nearest to a pose, on furniture, a tray or another object. `q` is as for kf_find_rest. */
static bool find_rest(const problem_builder *c, const kf_object *object, const double *q,
                      bool is_demonstrated, kf_transform stated, kf_attachment *rest)
{
    kf_rest_tolerance tolerance = is_demonstrated ? KF_DEMO_TOLERANCE : GIVEN_TOLERANCE;
    double least =
        kf_find_rest(c->kinematics, &c->problem->supports, q, object->obstacle, stated, tolerance, rest);
    tolerance.beside = kf_min(tolerance.beside, FARTHEST_ONTO_OBJECT);
    tolerance.hover = KF_STACK_HOVER;
    for (const standing *lower = c->movables.items; lower < c->movables.items + c->movables.count; lower++) {
        kf_transform moved =
            kf_displace(stated, is_demonstrated ? lower->from_demo : lower->from_given, (kf_vec3){0});
        kf_attachment on_top;
        double distance = lower->obstacle == object->obstacle
                              ? INFINITY
                              : kf_find_rest(c->kinematics, &lower->tops, q, object->with_inner_feet, moved,
                                             tolerance, &on_top);
        if (distance < least) {
            least = distance;
            *rest = on_top;
        }
    }
    return isfinite(least);
}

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

static bool fail_on_support(const problem_builder *c, const kf_object *object, const char *end, kf_vec3 at)
{
    return kf_fail_on_object(c->plan, object, "no_support",
                             kf_arena_format(c->arena,
                                             "has no support at its %s, (%.3f, %.3f, %.3f): none of its "
                                             "contact surfaces lies on another there",
                                             end, at.x, at.y, at.z));
}

static bool settle(const problem_builder *c, const kf_object *object, kf_transform pose, bool is_goal,
                   kf_attachment *rest)
{
    const double *q = is_goal ? last_configuration(c) : c->request->options.start;
    const char *end = is_goal ? "goal" : "start";
    if (!find_rest(c, object, q, false, pose, rest))
        return fail_on_support(c, object, end, pose.p);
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

static int index_of(const kf_manipulation_problem *problem, const kf_obstacle *obstacle)
{
    for (int i = 0; i < problem->objects.count; i++)
        if (problem->objects.items[i].obstacle == obstacle)
            return i;
    return -1;
}

/* Returns the object's index in the problem, and adds it if it is new. */
static int object_named(const problem_builder *c, const char *name)
{
    const kf_obstacle *obstacle = &c->request->scene->obstacles.items[find_movable(c->request->scene, name)];
    int index = index_of(c->problem, obstacle);
    if (index >= 0)
        return index;
    *KF_APPEND(c->arena, c->problem->objects) =
        (kf_object){obstacle, kf_with_inner_feet(c->arena, obstacle),
                    .grasps = kf_grasps_of(c->arena, c->request->robot, obstacle),
                    .kept = c->problem->kept | kf_kept_while_holding(&c->problem->stated, obstacle->name)};
    return c->problem->objects.count - 1;
}

static void list_movables(problem_builder *c)
{
    const kf_scene *scene = c->problem->bare.scene;
    for (int i = 0; i < scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &scene->obstacles.items[i];
        if (obstacle->handles.count == 0)
            continue;
        const kf_parent *given = kf_parent_of(c->request->start_state, obstacle->name);
        kf_parent parent =
            given ? *given : kf_parent_at_rest(c->arena, c->kinematics, obstacle, kf_obstacle_pose(obstacle));
        standing *s = KF_APPEND(c->arena, c->movables);
        *s = (standing){.obstacle = obstacle, .move = -1};
        stand(c, s, (kf_attachment){.link = kf_find_link(c->kinematics, parent.link), .pose = parent.pose});
    }
}

/* What stands on an object of the problem is one too: it is lifted with that, and keeps it from being taken.
 */
static void add_objects_on_top(const problem_builder *c)
{
    for (int i = 0; i < c->problem->objects.count && i <= MOST_OBJECTS; i++) {
        const standing *lower = standing_of(c, c->problem->objects.items[i].obstacle);
        for (int k = 0; k < c->movables.count && lower->tops.count > 0; k++) {
            const kf_obstacle *upper = c->movables.items[k].obstacle;
            if (index_of(c->problem, upper) >= 0)
                continue;
            kf_arena *scratch = kf_arena_new();
            if (isfinite(kf_find_rest(c->kinematics, &lower->tops, c->problem->start,
                                      kf_with_inner_feet(scratch, upper), kf_obstacle_pose(upper),
                                      GIVEN_TOLERANCE, &(kf_attachment){0})))
                object_named(c, upper->name);
            kf_arena_free(scratch);
        }
    }
}

static void add_objects(const problem_builder *c)
{
    const kf_pick_place_request *pick_place = c->request->pick_place;
    for (int i = 0; i < pick_place->demonstrated.count; i++)
        object_named(c, pick_place->demonstrated.items[i].object);
    for (int i = 0; i < pick_place->goals.count; i++)
        object_named(c, pick_place->goals.items[i].object);
    /* An object that a constraint names is tracked too, also if it stays where it is. */
    for (int i = 0; i < 2 * c->problem->stated.list.count; i++) {
        const kf_constraint *stated = &c->problem->stated.list.items[i / 2];
        const char *name = i % 2 ? stated->frame : stated->relative_to;
        if (kf_scene_has_movable(c->request->scene, name))
            object_named(c, name);
    }
    add_objects_on_top(c);
}

/* The height of its lowest surface in the scene, m. */
static double height_of_foot(const kf_obstacle *object)
{
    kf_transform pose = kf_obstacle_pose(object);
    double lowest = pose.p.z;
    for (int i = 0; i < object->surfaces.count; i++) {
        double height = kf_apply(&pose, object->surfaces.items[i].centre).z;
        lowest = i == 0 ? height : kf_min(lowest, height);
    }
    return lowest;
}

/* An object that earlier motion has put down stays exactly there, so that the two motions agree. */
static void settle_start(const problem_builder *c, kf_object *object)
{
    standing *s = standing_of(c, object->obstacle);
    kf_transform pose = kf_obstacle_pose(object->obstacle);
    if (!settle(c, object, pose, false, &object->start))
        return;
    if (kf_parent_of(c->request->start_state, object->obstacle->name)) {
        object->start.link = s->rest.link;
        object->start.pose = s->rest.pose;
    }
    object->goal = object->start;
    stand(c, s, object->start);
    s->from_given = s->from_demo =
        kf_sub(kf_attached_pose(c->kinematics, &object->start, c->problem->start).p, pose.p);
}

/* From the bottom up, since an object hovers over its support and so lifts what stands on it. */
static void settle_starts(const problem_builder *c)
{
    int count = c->problem->objects.count;
    double *heights = KF_NEW(c->arena, double, count);
    for (int i = 0; i < count; i++) {
        heights[i] = height_of_foot(c->problem->objects.items[i].obstacle);
        standing_of(c, c->problem->objects.items[i].obstacle)->tops.count = 0;
    }
    for (int done = 0; done < count && !c->plan->failure.code; done++) {
        int lowest = 0;
        for (int i = 1; i < count; i++)
            lowest = heights[i] < heights[lowest] ? i : lowest;
        heights[lowest] = INFINITY;
        settle_start(c, &c->problem->objects.items[lowest]);
    }
}

static void fail_if_covered(const problem_builder *c, const kf_object *object)
{
    for (const standing *upper = c->movables.items; upper < c->movables.items + c->movables.count; upper++) {
        if (c->plan->failure.code || !kf_stands_on_object(&upper->rest, object->obstacle))
            continue;
        kf_fail_on_object(c->plan, object, "object_unreachable",
                          kf_arena_format(c->arena, "cannot be taken from under '%s'; move that first",
                                          upper->obstacle->name));
        c->plan->failure_info.bodies[0] = c->plan->failure_info.object;
        c->plan->failure_info.bodies[1] = kf_arena_text(c->plan->arena, upper->obstacle->name);
    }
}

/* `given` and `demonstrated` are the poses that were stated for its end, and may be NULL. */
static void add_move(const problem_builder *c, kf_move move, const kf_transform *given,
                     const kf_transform *demonstrated)
{
    const kf_object *object = &c->problem->objects.items[move.object];
    fail_if_covered(c, object);
    /* An object that is only parked may go anywhere near its place, but not if it is part of a stack. */
    for (int i = 0; i < c->movables.count && move.destination != KF_TO_TRAY; i++) {
        const standing *lower = &c->movables.items[i];
        if (!kf_stands_on_object(&move.to, lower->obstacle))
            continue;
        move.destination = KF_TO_GOAL;
        if (lower->move >= 0)
            c->problem->moves.items[lower->move].destination = KF_TO_GOAL;
    }
    standing *s = standing_of(c, object->obstacle);
    *s = (standing){.obstacle = object->obstacle, .move = c->problem->moves.count};
    *KF_APPEND(c->arena, c->problem->moves) = move;
    if (move.destination == KF_TO_TRAY)
        return;
    stand(c, s, move.to);
    kf_vec3 place = kf_attached_pose(c->kinematics, &move.to, last_configuration(c)).p;
    s->from_given = given ? kf_sub(place, given->p) : (kf_vec3){0};
    s->from_demo = demonstrated ? kf_sub(place, demonstrated->p) : (kf_vec3){0};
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
    bool has_rest = find_rest(c, object, NULL, true, demonstrated->to, &move->to);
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
        const kf_object_goal *goal = move.destination == KF_TO_GOAL ? goal_of(c, move.object) : NULL;
        if (ends)
            add_move(c, move, goal ? &goal->pose : NULL, &all->items[i].to);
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
            add_move(c, (kf_move){index, KF_TO_GOAL, .to = object->goal}, &pick_place->goals.items[i].pose,
                     NULL);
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

static problem_builder begin(kf_arena *arena, const kf_plan_request *request,
                             kf_manipulation_problem *problem, kf_plan *plan)
{
    *problem = (kf_manipulation_problem){.bare = kf_world_of(request->robot, request->scene),
                                         .start = request->options.start,
                                         .stated = *plan->constraints,
                                         .others = request->start_state};
    problem->supports = kf_supports_in(arena, &problem->bare);
    problem->kept = kf_kept_while_holding(&problem->stated, NULL);
    warn_of_carries(problem, plan);
    problem_builder c = {arena, request, &request->robot->kinematics, problem, plan, {0}};
    list_movables(&c);
    add_objects(&c);
    if (problem->objects.count > MOST_OBJECTS)
        kf_error_set(&plan->failure, "limit_exceeded", "a pick-and-place can have at most %d objects",
                     MOST_OBJECTS);
    for (int i = 0; i < problem->objects.count; i++)
        problem->others = kf_state_without(arena, problem->others, problem->objects.items[i].obstacle->name);
    settle_starts(&c);
    return c;
}

bool kf_settle_starts(kf_arena *arena, const kf_plan_request *request, kf_manipulation_problem *problem,
                      kf_plan *plan)
{
    begin(arena, request, problem, plan);
    return !plan->failure.code;
}

bool kf_manipulation_problem_make(kf_arena *arena, const kf_plan_request *request,
                                  kf_manipulation_problem *problem, kf_plan *plan)
{
    problem_builder c = begin(arena, request, problem, plan);
    add_demo_moves(&c);
    add_other_moves(&c);
    for (int i = 0; i < problem->moves.count && !plan->failure.code; i++) {
        const kf_object *object = &problem->objects.items[problem->moves.items[i].object];
        if (object->grasps.count == 0)
            kf_fail_on_object(plan, object, "object_unreachable",
                              "has no handle that fits a gripper: each needs more clearance, or has the open "
                              "hand touch the object");
    }
    return !plan->failure.code;
}
