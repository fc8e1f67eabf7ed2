#include "codec/plan/stored_plan.h"

#include "base/error.h"
#include "codec/json/object_poses.h"
#include "codec/plan/gripper.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/plan/request.h"
#include "codec/plan/segments.h"
#include "plan/manipulation/verify_attachments.h"
#include "trajectory/plan_states.h"

bool kf_is_proved_along_spline(const json_t *document)
{
    return json_object_get(json_object_get(document, "metrics"), "clearance") != NULL;
}

static bool has_same_joints(const kf_field *document, const kf_kinematics *kinematics)
{
    kf_field names = kf_member(document, "joint_names");
    const char *listed[KF_MAX_JOINTS] = {0};
    int count = kf_min_int(kf_read_array(names), KF_MAX_JOINTS);
    for (int j = 0; j < count; j++)
        listed[j] = kf_read_text(kf_item(&names, j));
    return kf_has_joints(kinematics, listed, count) ||
           KF_FAIL(document->error, "robot_mismatch",
                   "the plan was made for other joints than the robot has now; plan again");
}

bool kf_read_stored_plan(const kf_stored_plan *stored, kf_given_motion *motion, kf_error *error)
{
    kf_plan *plan = motion->plan;
    kf_field document = kf_root(stored->document, error), request = kf_member(&document, "request");
    motion->is_plan = true;
    if (!has_same_joints(&document, &motion->robot->kinematics) ||
        !kf_read_plan_options(plan->arena, &request, &motion->options) ||
        !kf_read_segments(&document, stored->omits_constraints ? NULL : plan->constraints, plan))
        return false;
    if (plan->segments.count == 0)
        return kf_expect(kf_member(&document, "segments"), "a list of at least one");
    plan->anchored_objects = kf_read_object_poses(plan->arena, kf_member(&document, "anchored_objects"));
    kf_read_close_approaches(&document, plan);
    kf_read_gripper_commands(&document, plan);
    if (error->code || !kf_points_read(stored->document, stored->points, stored->points_size, plan, error))
        return false;
    if (!kf_is_proved_along_spline(stored->document))
        kf_given_motion_warn(motion, "an earlier release made this plan, and proved only the straight lines "
                                     "between its points; plan again for a motion that is smooth");
    return plan->segments.items[plan->segments.count - 1].last == plan->trajectory.count - 1 ||
           KF_FAIL(error, "invalid_value", "its segments do not cover its points");
}

/* `key` is the member of each item that has its name, or NULL if the items are names. */
static bool lists(const json_t *document, const char *list, const char *key, const char *name)
{
    const json_t *items = json_object_get(document, list);
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        const char *own = json_string_value(key ? json_object_get(item, key) : item);
        if (own && strcmp(own, name) == 0)
            return true;
    }
    return false;
}

/* A resumed plan lists the objects that had left their places in the scene before it began. */
static bool has_left_its_place(const json_t *document, const char *object)
{
    return lists(document, "moved_objects", NULL, object);
}

static bool is_stated(const kf_plan *plan, const kf_segment *segment, const kf_parent *parent)
{
    return kf_carries_giving(plan->constraints, segment->constraints, plan->tip, parent) != 0;
}

/* Whether a pick-and-place has chosen this parent. A plan of several steps may have a skill's too. */
static bool is_of_pick_place(const json_t *document, const kf_given_motion *motion, const kf_segment *segment,
                             const kf_parent *parent)
{
    return lists(document, "objects", "name", parent->object) && !parent->scene_pose &&
           !is_stated(motion->plan, segment, parent) &&
           (parent->is_by_handle || kf_gripper_of_parent(motion->robot, parent) < 0);
}

static const kf_obstacle *object_of(const kf_given_motion *motion, const kf_parent *parent)
{
    return &motion->scene->obstacles.items[kf_scene_find(motion->scene, parent->object)];
}

/* Keeps the id. Only a skill's object has a scene_pose. */
static void start_on(kf_plan *plan, const kf_parent *old, kf_parent start)
{
    start.id = old->id;
    start.scene_pose = old->scene_pose ? start.scene_pose : NULL;
    kf_replace_parent(plan, 0, *old, start);
}

/* An object that the scene still has where it had it stays as planned: it may have been shifted off its
 * support, or put down before this part of the skill. Any other rests exactly where the scene has it. */
static void start_skill_object(const kf_given_motion *motion, const kf_parent *parent)
{
    static const double ROUNDING = 1e-9; /* m or rad */
    const kf_obstacle *object = object_of(motion, parent);
    kf_transform pose = kf_obstacle_pose(object);
    if (!parent->scene_pose || kf_pose_distance(parent->scene_pose, &pose, 1) > ROUNDING)
        start_on(motion->plan, parent,
                 kf_parent_at_rest(motion->plan->arena, &motion->robot->kinematics, object, pose));
}

/* Settles the objects of a pick-and-place on their supports, as a plan would. */
static bool settle_objects(const json_t *document, const kf_given_motion *motion,
                           kf_manipulation_problem *problem, kf_error *error)
{
    kf_plan *plan = motion->plan;
    const kf_segment *first = plan->segments.items;
    kf_pick_place_request pick_place = {0};
    for (int i = 0; i < first->state.count; i++)
        if (lists(document, "objects", "name", first->state.items[i].object))
            *KF_APPEND(plan->arena, pick_place.goals) =
                (kf_object_goal){.object = first->state.items[i].object};
    if (pick_place.goals.count == 0)
        return true;
    kf_plan_request request = {.robot = motion->robot, .scene = motion->scene, .pick_place = &pick_place};
    request.options.start = plan->trajectory.positions;
    kf_plan scratch = {.arena = plan->arena, .constraints = KF_NEW(plan->arena, kf_constraints, 1)};
    if (kf_pick_place_fits(&request, error) && !kf_settle_starts(plan->arena, &request, problem, &scratch))
        *error = scratch.failure;
    for (int i = 0; i < scratch.warnings.count; i++)
        kf_given_motion_warn(motion, "%s", scratch.warnings.items[i]);
    return !error->code;
}

static int index_in(const kf_manipulation_problem *problem, const char *object)
{
    for (int i = 0; i < problem->objects.count; i++)
        if (strcmp(problem->objects.items[i].obstacle->name, object) == 0)
            return i;
    return -1;
}

static void find_unsound_parent(const json_t *document, const kf_manipulation_problem *problem,
                                kf_given_motion *motion)
{
    const kf_plan *plan = motion->plan;
    for (int i = 0; i < plan->segments.count && !motion->unsound_parent; i++) {
        const kf_segment *segment = &plan->segments.items[i];
        for (int k = 0; k < segment->state.count && !motion->unsound_parent; k++) {
            const kf_parent *parent = &segment->state.items[k];
            int object = index_in(problem, parent->object);
            if (object >= 0 && is_of_pick_place(document, motion, segment, parent) &&
                !kf_is_attached(problem, &problem->objects.items[object], parent, segment->state)) {
                motion->unsound_parent = parent;
                motion->unsound_segment = i;
            }
        }
    }
}

/* An object that the robot has in hand as the plan begins no longer counts. */
static void find_moved_anchors(const json_t *document, kf_given_motion *motion)
{
    const kf_plan *plan = motion->plan;
    for (int i = 0; i < plan->anchored_objects.count; i++) {
        const kf_object_pose *anchor = &plan->anchored_objects.items[i];
        const kf_parent *parent = kf_parent_of(plan->segments.items->state, anchor->name);
        if (has_left_its_place(document, anchor->name) ||
            (parent && kf_is_on_robot(&motion->robot->kinematics, parent)))
            continue;
        int obstacle = kf_scene_find(motion->scene, anchor->name);
        kf_transform now =
            obstacle < 0 ? anchor->pose : kf_obstacle_pose(&motion->scene->obstacles.items[obstacle]);
        if (obstacle < 0 || kf_distance(now.p, anchor->pose.p) > KF_DISTANCE_TOLERANCE ||
            kf_norm(kf_turn_between(&anchor->pose, &now)) > KF_ANGLE_TOLERANCE)
            *KF_APPEND(plan->arena, motion->moved_anchors) = *anchor;
    }
}

bool kf_start_objects_in_scene(const json_t *document, kf_given_motion *motion, kf_error *error)
{
    kf_plan *plan = motion->plan;
    const kf_segment first = *plan->segments.items;
    kf_worlds worlds = {.arena = plan->arena, .bare = kf_world_of(motion->robot, motion->scene)};
    kf_manipulation_problem problem = {0};
    if (!kf_world_in(&worlds, first.state, KF_UNKNOWN_GRIPPER, &(kf_world){0}, error) ||
        !settle_objects(document, motion, &problem, error))
        return false;
    for (int i = 0; i < first.state.count; i++) {
        const kf_parent *parent = &first.state.items[i];
        int object = index_in(&problem, parent->object);
        if (has_left_its_place(document, parent->object) || is_stated(plan, &first, parent))
            continue;
        if (is_of_pick_place(document, motion, &first, parent))
            start_on(plan, parent,
                     kf_parent_for(plan->arena, &problem, object, &problem.objects.items[object].start));
        else if (kf_gripper_of_parent(motion->robot, parent) < 0)
            start_skill_object(motion, parent);
    }
    find_unsound_parent(document, &problem, motion);
    find_moved_anchors(document, motion);
    return true;
}
