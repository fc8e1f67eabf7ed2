#include "codec/robot/home.h"

#include <strings.h>

#include "base/error.h"
#include "codec/robot/joint_state.h"
#include "robot/fingers.h"

/* A group state, with the joints that it lacks from others of its name, as two arms have them. */
typedef struct {
    const char *name;
    double q[KF_MAX_JOINTS];
    bool is_given[KF_MAX_JOINTS];
    int given_count;
} named_pose;

void kf_zero_pose(const kf_kinematics *kinematics, double *q)
{
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        q[j] = joint->soft_lower <= 0 && joint->soft_upper >= 0 ? 0
                                                                : (joint->soft_lower + joint->soft_upper) / 2;
    }
}

static void add_state(const kf_description *description, const kf_kinematics *kinematics,
                      const kf_group_state *state, named_pose *pose)
{
    for (int i = 0; i < state->positions.count; i++) {
        int j = kf_find_joint(kinematics, description->joints.items[state->positions.items[i].joint].name);
        if (j < 0 || pose->is_given[j])
            continue;
        pose->q[j] = state->positions.items[i].position;
        pose->is_given[j] = true;
        pose->given_count++;
    }
}

/* Lower is better. -1 for a state that is not wanted. */
static int rank_of(const char *name, const char *wanted)
{
    static const char *const WORDS[] = {"home", "ready", "default"};
    if (wanted)
        return strcmp(name, wanted) == 0 ? 0 : -1;
    for (int i = 0; i < KF_COUNT(WORDS); i++)
        if (strcasecmp(name, WORDS[i]) == 0)
            return i;
    for (int i = 0; i < KF_COUNT(WORDS); i++)
        if (strcasestr(name, WORDS[i]))
            return KF_COUNT(WORDS) + i;
    return -1;
}

/* The state with the most planned joints, and among those the best name. Its name is NULL if there is none.
 */
static named_pose find_pose(const kf_description *description, const kf_semantics *semantics,
                            const kf_kinematics *kinematics, const char *wanted)
{
    named_pose best = {0};
    for (int i = 0, best_rank = 0; i < semantics->states.count; i++) {
        named_pose pose = {.name = semantics->states.items[i].name};
        int rank = rank_of(pose.name, wanted);
        if (rank < 0)
            continue;
        add_state(description, kinematics, &semantics->states.items[i], &pose);
        if (pose.given_count > best.given_count ||
            (pose.given_count == best.given_count && rank < best_rank)) {
            best = pose;
            best_rank = rank;
        }
    }
    for (int i = 0; best.name && i < semantics->states.count; i++)
        if (strcmp(semantics->states.items[i].name, best.name) == 0)
            add_state(description, kinematics, &semantics->states.items[i], &best);
    return best;
}

static void warn(kf_robot *robot, const char *text)
{
    if (text)
        *KF_APPEND(robot->arena, robot->kinematics.warnings) = (kf_robot_warning){.text = text};
}

static void complete_pose(kf_robot *robot, named_pose *pose)
{
    double zero[KF_MAX_JOINTS];
    char list[300] = "";
    kf_zero_pose(&robot->kinematics, zero);
    for (int j = 0; j < robot->kinematics.dof; j++) {
        if (!pose->is_given[j]) {
            pose->q[j] = zero[j];
            kf_list_name(list, sizeof list, robot->kinematics.joints[j].name);
        }
    }
    if (*list)
        warn(robot,
             kf_arena_format(robot->arena,
                             "the SRDF's state '%.80s' is the home pose, but has no position for %s, so 0 is "
                             "taken, or the middle of a range without it; give another 'home' to choose",
                             pose->name, list));
}

/* A state of the whole robot may have a torso or another arm elsewhere than it rests. */
static void warn_of_unplanned_joints(const kf_description *description, const kf_semantics *semantics,
                                     const char *name, kf_robot *robot)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    const kf_fingers *fingers = kf_fingers_of(kinematics, kinematics->tip);
    char list[300] = "";
    for (int s = 0; s < semantics->states.count; s++) {
        const kf_group_state *state = &semantics->states.items[s];
        for (int i = 0; strcmp(state->name, name) == 0 && i < state->positions.count; i++) {
            kf_joint_position given = state->positions.items[i];
            const kf_resting_joint *joint =
                kf_find_resting_joint(kinematics, description->joints.items[given.joint].name);
            if (joint && kf_is_away_from_rest(joint, given.position) &&
                !kf_find_finger_joint(fingers, joint->name))
                kf_list_name(list, sizeof list, joint->name);
        }
    }
    if (*list)
        warn(robot, kf_arena_format(
                        robot->arena,
                        "the SRDF's state '%.80s' is the home pose, but does not move the joints that are "
                        "not planned: %s; give their true positions in fixed_joints",
                        name, list));
}

/* Warns of the first joint that is outside them. */
static bool is_within_limits(kf_robot *robot, const double *q, const char *what)
{
    for (int j = 0; j < robot->kinematics.dof; j++) {
        const kf_joint *joint = &robot->kinematics.joints[j];
        if (q[j] >= joint->lower - KF_LIMIT_SLACK && q[j] <= joint->upper + KF_LIMIT_SLACK)
            continue;
        warn(robot,
             kf_arena_format(robot->arena,
                             "%s has joint '%.80s' at %g, outside its limits of %g to %g, so no plan can "
                             "start there; give another 'home'",
                             what, joint->name, q[j], joint->lower, joint->upper));
        return false;
    }
    return true;
}

static bool refuse_name(kf_field field, const kf_semantics *semantics)
{
    char list[300] = "";
    for (int i = 0; i < semantics->states.count; i++)
        kf_list_name(list, sizeof list, semantics->states.items[i].name);
    if (!*list)
        return kf_refuse(
            field, "invalid_value",
            "there is no group state '%.80s'; send an 'srdf' that has it, or give {\"positions\": [...]}",
            kf_read_text(field));
    return kf_refuse(field, "invalid_value", "the SRDF has no state '%.80s' of the planned joints; it has %s",
                     kf_read_text(field), list);
}

bool kf_read_home(kf_field field, const kf_description *description, const kf_semantics *semantics,
                  kf_robot *robot)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    if (field.json && !json_is_string(field.json)) {
        double *q = KF_NEW(robot->arena, double, kinematics->dof);
        if (!kf_read_joint_state(field, kinematics, q))
            return false;
        warn(robot, kf_describe_unplanned_joints(robot->arena, field, kinematics, "home pose", true));
        is_within_limits(robot, q, "the home pose");
        robot->home = q;
        return true;
    }
    const char *wanted = kf_read_optional_text(field);
    named_pose pose = find_pose(description, semantics, kinematics, wanted);
    if (!pose.name)
        return !wanted || refuse_name(field, semantics);
    if (!wanted && 2 * pose.given_count <= kinematics->dof)
        return true;
    complete_pose(robot, &pose);
    warn_of_unplanned_joints(description, semantics, pose.name, robot);
    if (is_within_limits(robot, pose.q,
                         kf_arena_format(robot->arena, "the SRDF's state '%.80s'", pose.name)) ||
        wanted)
        robot->home = KF_COPY(robot->arena, pose.q, kinematics->dof);
    return true;
}
