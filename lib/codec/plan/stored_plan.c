/* A plan stores the ids of each segment's constraints, and in `carried` each run of segments that has one
 * carry: in the order of their first segments, and then of their ids there. The carries that the planner
 * added, for objects at rest and for grasps, are made again from that list. */
#include "codec/plan/stored_plan.h"

#include "base/error.h"
#include "codec/plan/gripper.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/plan/request.h"
#include "plan/manipulation/mode.h"
#include "plan/manipulation/verify_attachments.h"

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

/* In a pick-and-place, every other segment is the handover of one event. A resumed one may begin with an
 * object in hand, which its first event then releases. */
static bool is_grasp_at(const kf_field *document, int segment, const kf_field *carried)
{
    kf_field events = kf_member(document, "events"), event = kf_item(&events, segment / 2);
    if (!event.json)
        return false;
    bool grasps = kf_read_choice(kf_member(&event, "type"), "release grasp") == 1;
    if (segment > 0)
        return segment % 2 == 1 && grasps;
    return !grasps &&
           strcmp(kf_read_text(kf_member(&event, "object")), kf_read_text(kf_member(carried, "object"))) == 0;
}

static int add_carry(const kf_field *carried, const char *id, bool is_grasp, kf_constraints *constraints)
{
    if (constraints->list.count == KF_MAX_CONSTRAINTS)
        return -1;
    kf_arena *arena = constraints->arena;
    kf_constraint carry = {.id = kf_arena_text(arena, id), .type = KF_CARRY, .is_grasp = is_grasp};
    carry.object = kf_arena_text(arena, kf_read_text(kf_member(carried, "object")));
    carry.frame = kf_arena_text(arena, kf_read_text(kf_member(carried, "link")));
    carry.offset = kf_read_pose(kf_member(carried, "pose"));
    if (kf_member(carried, "scene_pose").json)
        carry.origin = kf_read_pose(kf_member(carried, "scene_pose"));
    *KF_APPEND(arena, constraints->list) = carry;
    return constraints->list.count - 1;
}

static bool read_segments(const kf_field *document, bool omits_constraints, kf_plan *plan)
{
    kf_field segments = kf_member(document, "segments"), all_carried = kf_member(document, "carried");
    kf_constraints *constraints = plan->constraints;
    kf_segment before = {0};
    int runs = 0;
    EACH_ITEM(item, &segments) {
        kf_segment segment = {.first = before.last};
        segment.last = (int)kf_read_integer(kf_member(&item, "last"), segment.first, INT32_MAX);
        kf_field ids = omits_constraints ? kf_root(NULL, document->error) : kf_member(&item, "constraints");
        EACH_ITEM(id, &ids) {
            kf_field carried = kf_item(&all_carried, runs);
            int index = kf_constraints_find(constraints, kf_read_text(id));
            if (index < 0 && carried.json)
                index = add_carry(&carried, kf_read_text(id), is_grasp_at(document, item.index, &carried),
                                  constraints);
            if (index < 0)
                return kf_expect(id, "a constraint that the plan was made with");
            runs += constraints->list.items[index].type == KF_CARRY && !(before.constraints & KF_BIT(index));
            segment.constraints |= KF_BIT(index);
        }
        *KF_APPEND(plan->arena, plan->segments) = before = segment;
    }
    if (plan->segments.count == 0 ||
        (!omits_constraints && (size_t)runs != json_array_size(all_carried.json)))
        kf_expect(segments, "a list that has the plan's carries");
    return !document->error->code;
}

bool kf_read_stored_plan(const kf_stored_plan *stored, kf_given_motion *motion, kf_error *error)
{
    kf_plan *plan = motion->plan;
    kf_field document = kf_root(stored->document, error), request = kf_member(&document, "request");
    motion->is_plan = true;
    if (!has_same_joints(&document, &motion->robot->kinematics) ||
        !kf_read_plan_options(plan->arena, &request, &motion->options) ||
        !read_segments(&document, stored->omits_constraints, plan))
        return false;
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

/* Whether the scene has the object where the plan's scene had it; see kf_resting_carry. */
static bool is_in_same_scene(const kf_constraint *carry, const kf_obstacle *object)
{
    static const double ROUNDING = 1e-9; /* m or rad */
    kf_transform pose = kf_obstacle_pose(object);
    return kf_norm(carry->origin.x) > 0 && kf_pose_distance(&carry->origin, &pose, 1) <= ROUNDING;
}

/* Keeps the id. */
static void replace_carry(kf_constraint *carry, const kf_constraint *by)
{
    carry->frame = by->frame;
    carry->offset = by->offset;
}

/* An object that the scene still has where it had it stays as planned: it may have been shifted off its
 * support, or put down before this part of the skill. Any other rests exactly where the scene has it. */
static void start_skill_objects(const kf_given_motion *motion, kf_constraint_bits resting)
{
    kf_constraints *constraints = motion->plan->constraints;
    kf_world bare = kf_world_of(motion->robot, motion->scene);
    for (; resting; resting &= resting - 1) {
        kf_constraint *carry = &constraints->list.items[__builtin_ctzll(resting)];
        const kf_obstacle *object =
            &motion->scene->obstacles.items[kf_scene_find(motion->scene, carry->object)];
        kf_constraint in_scene =
            kf_resting_carry(constraints->arena, &bare, object, kf_obstacle_pose(object));
        if (!is_in_same_scene(carry, object))
            replace_carry(carry, &in_scene);
    }
}

/* Of a request that leaves each object where it is. It settles them on their supports as a plan would. */
static bool make_problem(const kf_given_motion *motion, kf_constraint_bits resting,
                         kf_manipulation_problem *problem, kf_error *error)
{
    kf_plan *plan = motion->plan;
    kf_pick_place_request pick_place = {0};
    for (; resting; resting &= resting - 1) {
        const char *name = plan->constraints->list.items[__builtin_ctzll(resting)].object;
        const kf_obstacle *object = &motion->scene->obstacles.items[kf_scene_find(motion->scene, name)];
        *KF_APPEND(plan->arena, pick_place.goals) = (kf_object_goal){name, kf_obstacle_pose(object)};
    }
    kf_plan_request request = {.robot = motion->robot, .scene = motion->scene, .pick_place = &pick_place};
    request.options.start = request.options.goal = plan->trajectory.positions;
    kf_plan scratch = {.arena = plan->arena, .constraints = KF_NEW(plan->arena, kf_constraints, 1)};
    if (kf_pick_place_fits(&request, error) &&
        !kf_manipulation_problem_make(plan->arena, &request, problem, &scratch))
        *error = scratch.failure;
    /* Each object's goal is its start, so every other warning is a repetition. */
    for (int i = 0; i < scratch.warnings.count; i += 2)
        kf_given_motion_warn(motion, "%s", scratch.warnings.items[i]);
    return !error->code;
}

static bool start_movable_objects(kf_given_motion *motion, kf_constraint_bits in_first,
                                  kf_constraint_bits resting, kf_error *error)
{
    kf_constraints *constraints = motion->plan->constraints;
    kf_manipulation_problem problem = {0};
    if (!make_problem(motion, in_first, &problem, error))
        return false;
    for (kf_constraint_bits left = kf_added_carries(constraints); left; left &= left - 1) {
        int index = __builtin_ctzll(left);
        kf_constraint *carry = &constraints->list.items[index];
        for (int i = 0; i < problem.objects.count; i++) {
            const kf_object *object = &problem.objects.items[i];
            if (strcmp(object->obstacle->name, carry->object) != 0)
                continue;
            if (resting & KF_BIT(index)) {
                kf_constraint start = kf_carry_for(constraints->arena, &problem, i, &object->start);
                replace_carry(carry, &start);
            } else if (motion->unsound_carry < 0 && !kf_is_attached(&problem, object, carry)) {
                motion->unsound_carry = index;
            }
        }
    }
    return true;
}

bool kf_start_objects_in_scene(const json_t *document, kf_given_motion *motion, kf_error *error)
{
    const kf_plan *plan = motion->plan;
    kf_constraint_bits added = kf_added_carries(plan->constraints),
                       in_first = added & plan->segments.items[0].constraints;
    if (!kf_scene_has_objects(motion->scene, plan->constraints, added, error))
        return false;
    /* A resumed plan lists the objects that had left their places in the scene before it began. */
    kf_constraint_bits resting = in_first;
    const json_t *moved = json_object_get(document, "moved_objects");
    for (size_t i = 0; i < json_array_size(moved); i++)
        resting &= ~kf_carries(plan->constraints, json_string_value(json_array_get(moved, i)));
    if (json_array_size(json_object_get(document, "objects")) > 0)
        return start_movable_objects(motion, in_first, resting, error);
    start_skill_objects(motion, kf_held_by(motion->robot, plan->constraints, resting, -1));
    return true;
}
