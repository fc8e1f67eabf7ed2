#include "codec/plan/check.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "codec/plan/gripper.h"
#include "codec/skill/constraint.h"
#include "constraint/set.h"
#include "world/hand.h"

/* Sets joints[i] to the planned joint that the i-th name stands for. */
static bool read_joint_names(kf_field names, const kf_kinematics *kinematics, int *joints)
{
    bool is_named[KF_MAX_JOINTS] = {0};
    char planned[256] = "", missing[256] = "";
    for (int j = 0; j < kinematics->dof; j++)
        kf_list_name(planned, sizeof planned, kinematics->joints[j].name);
    kf_read_array(names);
    EACH_ITEM(item, &names) {
        const char *name = kf_read_text(item);
        int joint = kf_find_joint(kinematics, name);
        if (joint < 0)
            return kf_refuse(item, "unknown_joint", "'%.80s' is not among the robot's planned joints: %s",
                             name, planned);
        if (is_named[joint])
            return kf_refuse(item, "invalid_value", "joint '%s' is named twice", name);
        is_named[joint] = true;
        joints[item.index] = joint;
    }
    for (int j = 0; j < kinematics->dof; j++)
        if (!is_named[j])
            kf_list_name(missing, sizeof missing, kinematics->joints[j].name);
    if (*missing)
        kf_refuse(names, "missing_joint", "the points must move every planned joint, and lack %s", missing);
    return !names.error->code;
}

/* In the robot's order. NULL if the list is absent, or empty, which is how ROS leaves one out. */
static const double *read_row(kf_arena *arena, kf_field list, const int *joints, int dof)
{
    int count = list.json ? kf_read_array(list) : 0;
    if (count == 0)
        return NULL;
    if (count != dof)
        kf_refuse(list, "invalid_value", "'%s' has %d numbers for %d joint_names", list.key, count, dof);
    double *row = KF_NEW(arena, double, dof);
    EACH_ITEM(item, &list)
        row[joints[item.index]] = kf_read_number(item, -DBL_MAX, DBL_MAX);
    return row;
}

static double read_ros_time(kf_field time)
{
    bool is_ros1 = kf_member(&time, "secs").json || kf_member(&time, "nsecs").json;
    kf_read_object(time, is_ros1 ? "secs nsecs" : "sec nanosec");
    int64_t seconds = kf_read_integer(kf_member(&time, is_ros1 ? "secs" : "sec"), 0, INT32_MAX);
    int64_t nanoseconds = kf_read_integer(kf_member(&time, is_ros1 ? "nsecs" : "nanosec"), 0, UINT32_MAX);
    return (double)(seconds * 1000000000 + nanoseconds) / 1e9;
}

static kf_point read_point(kf_arena *arena, const kf_field *field, const int *joints, int dof)
{
    kf_read_object(*field, "time time_from_start positions velocities accelerations effort");
    kf_field time = kf_member(field, "time"), ros_time = kf_member(field, "time_from_start");
    if (time.json && ros_time.json)
        kf_refuse(time, "invalid_value", "give a 'time' or a 'time_from_start', not both");
    kf_point point = {.time =
                          ros_time.json ? read_ros_time(ros_time) : kf_read_number(time, -DBL_MAX, DBL_MAX)};
    point.positions = read_row(arena, kf_member(field, "positions"), joints, dof);
    point.velocities = read_row(arena, kf_member(field, "velocities"), joints, dof);
    point.accelerations = read_row(arena, kf_member(field, "accelerations"), joints, dof);
    return point;
}

/* The motion knows only `time`. Points an error about that at the field which the request used. */
static void point_at_ros_time(const kf_field *points, kf_error *error)
{
    char *name = strrchr(error->pointer, '/');
    if (strcmp(name, "/time") != 0)
        return;
    kf_field point = kf_item(points, (int)strtol(error->pointer + strlen("/points/"), NULL, 10));
    if (kf_member(&point, "time_from_start").json)
        snprintf(name, sizeof error->pointer - (size_t)(name - error->pointer), "/time_from_start");
}

/* A command may name any link of the gripper at the tip, which the verifier knows by having no name. */
static bool resolve_grippers(const kf_field *body, const kf_given_motion *motion)
{
    const kf_robot *robot = motion->robot;
    kf_plan *plan = motion->plan;
    bool moves_others = false;
    kf_field commands = kf_member(body, "gripper_commands");
    EACH_ITEM(item, &commands) {
        kf_gripper_command *command = &plan->gripper_commands.items[item.index];
        int link =
            command->gripper ? kf_find_link(&robot->kinematics, command->gripper) : robot->kinematics.tip;
        if (link < 0)
            return kf_refuse(kf_member(&item, "gripper"), "unknown_link", "the robot has no link '%.80s'",
                             command->gripper);
        if (kf_gripper_of_link(robot, link) == robot->kinematics.tip)
            command->gripper = NULL;
        moves_others |= command->gripper && kf_fingers_of(&robot->kinematics, link);
    }
    if (moves_others)
        kf_given_motion_warn(motion,
                             "between its commands, a gripper that is not at the tip is checked as closed "
                             "while a carry has it hold something, and otherwise as open");
    return !body->error->code;
}

bool kf_read_given_points(kf_arena *arena, const kf_field *body, const kf_robot *robot, const kf_scene *scene,
                          kf_given_motion *motion)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    kf_field listed = kf_member(body, "points"), stated = kf_member(body, "constraints");
    int joints[KF_MAX_JOINTS] = {0};
    if (!read_joint_names(kf_member(body, "joint_names"), kinematics, joints))
        return false;
    int count = kf_read_array(listed);
    kf_point *points = KF_NEW(arena, kf_point, count);
    bool has_effort = false;
    EACH_ITEM(point, &listed) {
        points[point.index] = read_point(arena, &point, joints, kinematics->dof);
        has_effort |= read_row(arena, kf_member(&point, "effort"), joints, kinematics->dof) != NULL;
    }
    *motion = kf_given_motion_new(arena, robot, scene,
                                  kf_constraints_owned_by(arena, kf_constraints_from_json(stated)));
    if (body->error->code)
        return false;
    if (!kf_constraints_fit(motion->plan->constraints, kinematics, body->error))
        return kf_error_at_field(stated);
    if (has_effort)
        kf_given_motion_warn(motion, "the points' 'effort' is not checked");
    if (!kf_given_motion_set_points(motion, points, count, body->error)) {
        point_at_ros_time(&listed, body->error);
        return false;
    }
    kf_read_gripper_commands(body, motion->plan);
    return resolve_grippers(body, motion) && kf_check_gripper_times(body, motion->plan);
}

json_t *kf_fault_to_json(const kf_robot *robot, const kf_constraints *constraints, const kf_fault *fault)
{
    const kf_joint *joints = robot->kinematics.joints;
    json_t *ids = NULL;
    if (fault->constraints || fault->parent_id)
        ids = kf_constraint_ids_to_json(constraints, fault->constraints);
    if (fault->parent_id)
        json_array_append_new(ids, kf_json_text(fault->parent_id));
    return KF_OBJECT(KF_PAIR("code", kf_fault_code(fault->kind)), KF_PAIR("detail", fault->detail),
                     KF_PAIR("time", fault->time),
                     KF_PAIR("bodies", fault->bodies[0] ? kf_json_texts(fault->bodies, 2) : NULL),
                     KF_PAIR("joint", fault->joint >= 0 ? joints[fault->joint].name : NULL),
                     KF_PAIR("object", fault->object), KF_PAIR("constraints", ids));
}

json_t *kf_verdict_to_json(const kf_given_motion *motion, const kf_check_result *result)
{
    const kf_warnings *warnings = &motion->plan->warnings;
    return KF_OBJECT(
        KF_PAIR("valid", json_boolean(result->valid)), KF_PAIR("clearance", result->clearance),
        KF_PAIR("failure", result->valid
                               ? NULL
                               : kf_fault_to_json(motion->robot, motion->plan->constraints, &result->fault)),
        KF_PAIR("warnings", kf_json_texts(warnings->items, warnings->count)));
}
