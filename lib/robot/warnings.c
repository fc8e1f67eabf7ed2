#include "robot/warnings.h"

#include <string.h>

enum { MOST_NAMED = 64 };

/* A warning reads "link 'a' ONE" or "links 'a', 'b' SEVERAL", and then "; ADVICE". */
static const struct {
    const char *noun, *one, *several, *advice;
    bool repeats_in_plans;
} WORDING[KF_DIAGNOSTIC_KINDS] = {
    [KF_FOUND_NO_SHAPE] = {"link", "has no collision shape, so it can pass through anything",
                           "have no collision shapes, so they can pass through anything",
                           "add <collision> elements to the URDF", true},
    [KF_FOUND_UNCHECKED_LINK] =
        {"link", "has its collisions disabled by default, so it can pass through obstacles",
         "have their collisions disabled by default, so they can pass through obstacles",
         "check the SRDF's <disable_default_collisions>", true},
    [KF_FOUND_PASSIVE_JOINT] = {"passive joint", "carries the tip, and is taken to rest at 0",
                                "carry the tip, and are taken to rest at 0",
                                "give the true position in fixed_joints, or a <mimic> in the URDF", true},
    [KF_FOUND_MIMIC_OUTSIDE_LIMITS] = {"mimic joint", "can be outside its own limits",
                                       "can be outside their own limits",
                                       "check the URDF's <limit> and <mimic>", true},
    [KF_FOUND_REST_OUTSIDE_LIMITS] = {"joint", "rests outside its limits", "rest outside their limits",
                                      "give the true position in fixed_joints", true},
    [KF_FOUND_UNUSABLE_QUATERNION] = {"the <origin> in element", "has a quat_xyzw that is not used",
                                      "has a quat_xyzw that is not used", "correct the URDF", true},
    [KF_FOUND_SCALING_FACTOR] = {"the setting",
                                 "of joint_limits.yaml is not applied, so the full limits count",
                                 "of joint_limits.yaml are not applied, so the full limits count",
                                 "to go slower, give a plan velocity_scale and acceleration_scale", true},
    [KF_FOUND_UNUSED_YAML_KEY] = {"the key", "of joint_limits.yaml is not used",
                                  "of joint_limits.yaml are not used",
                                  "if it is meant as a limit, check its spelling and indentation", true},
    [KF_FOUND_LIMIT_SWITCHED_OFF] = {"joint", "has a limit in joint_limits.yaml that its flag switches off",
                                     "have limits in joint_limits.yaml that their flags switch off",
                                     "set the flag to true, or remove the value", true},
    [KF_FOUND_DOUBTFUL_TIP] = {"link", "is taken as the tip", "are taken as tips", "name the 'tip' to choose",
                               false},
    [KF_FOUND_JAW] = {"joint", "is taken to move a gripper's jaw, so the tip is before it",
                      "are taken to move grippers' jaws, so the tips are before them",
                      "name the 'tip' to choose", false},
    [KF_FOUND_DOUBTFUL_GROUP] = {"the SRDF's group", "is taken as the arm", "are taken as arms",
                                 "name the 'group' to choose", false},
    [KF_FOUND_COARSE_LINK] = {"link", "is taken as a coarse shape for self-collision only",
                              "are taken as coarse shapes for self-collision only",
                              "obstacles are checked against the true shapes of the parent links", false},
    [KF_FOUND_VIRTUAL_JOINT] = {"the SRDF's virtual joint", "is not planned, so the base stands still",
                                "are not planned, so the bases stand still",
                                "to move a base, give the URDF prismatic and continuous joints for it",
                                false},
    [KF_FOUND_UNUSED_IN_SRDF] = {"the SRDF's name", "is passed over", "are passed over",
                                 "check that the SRDF is this robot's", false},
    [KF_FOUND_UNUSABLE_SOFT_LIMITS] = {"joint", "has soft limits that are not used",
                                       "have soft limits that are not used",
                                       "check the URDF's <safety_controller>", false},
    [KF_FOUND_ONE_SOFT_LIMIT] = {"joint",
                                 "has only one soft limit, and keeps its hard limit on the other side",
                                 "have only one soft limit, and keep their hard limits on the other side",
                                 "give both, since ROS may take a missing one as 0", false},
    [KF_FOUND_NO_SPEED_LIMIT] = {"joint", "has no speed limit, so 1 rad/s or m/s is assumed",
                                 "have no speed limits, so 1 rad/s or m/s is assumed",
                                 "give max_velocity in joint_limits", false},
    [KF_FOUND_WIDER_LIMIT] = {"joint", "is given a limit beyond the one that it had",
                              "are given limits beyond those that they had",
                              "check that this is meant, and in radians or metres", false},
    [KF_FOUND_LIMIT_KEPT] = {"joint", "keeps a limit of the URDF that joint_limits.yaml switches off",
                             "keep limits of the URDF that joint_limits.yaml switches off",
                             "give another value to change it", false},
    [KF_FOUND_LOWER_DECELERATION] = {"joint", "has its max_deceleration as its limit of acceleration too",
                                     "have their max_deceleration as their limits of acceleration too",
                                     "one limit holds for both", false},
    [KF_FOUND_YAML_PREFIX] = {"the name", "is taken as the prefix of the joints in joint_limits.yaml",
                              "are taken as prefixes of the joints in joint_limits.yaml",
                              "write their full names to choose", false},
    [KF_FOUND_NO_INERTIAL] = {"link", "has no usable inertial, so the true torques may be greater",
                              "have no usable inertials, so the true torques may be greater",
                              "correct the URDF's <inertial> elements", true},
    [KF_FOUND_NO_EFFORT_LIMIT] = {"joint", "has no effort limit, so its torque is not bounded",
                                  "have no effort limits, so their torques are not bounded",
                                  "give max_effort in joint_limits", true},
};

void kf_add_diagnostic(kf_arena *arena, kf_diagnostics *diagnostics, kf_diagnostic_kind kind,
                       const char *name, const char *detail)
{
    for (int i = 0; i < diagnostics->count; i++)
        if (diagnostics->items[i].kind == kind && strcmp(diagnostics->items[i].name, name) == 0)
            return;
    *KF_APPEND(arena, *diagnostics) = (kf_diagnostic){kind, name, detail};
}

/* Lists the diagnostics of one kind, and sets *count to their number. */
static const char *list_names(kf_arena *arena, const kf_diagnostics *diagnostics, kf_diagnostic_kind kind,
                              int *count)
{
    const char *list = "";
    *count = 0;
    for (int i = 0; i < diagnostics->count; i++) {
        const kf_diagnostic *diagnostic = &diagnostics->items[i];
        if (diagnostic->kind != kind || ++*count > MOST_NAMED)
            continue;
        list = kf_arena_format(arena, "%s%s'%.200s'", list, *count > 1 ? ", " : "", diagnostic->name);
        if (diagnostic->detail)
            list = kf_arena_format(arena, "%s (%s)", list, diagnostic->detail);
    }
    if (*count > MOST_NAMED)
        list = kf_arena_format(arena, "%s and %d more", list, *count - MOST_NAMED);
    return list;
}

kf_robot_warnings kf_warnings_of(kf_arena *arena, const kf_diagnostics *diagnostics)
{
    kf_arena *scratch = kf_arena_new();
    kf_robot_warnings warnings = {0};
    for (kf_diagnostic_kind kind = 0; kind < KF_DIAGNOSTIC_KINDS; kind++) {
        int count;
        const char *names = list_names(scratch, diagnostics, kind, &count);
        if (count == 0)
            continue;
        const char *text =
            kf_arena_format(arena, "%s%s %s %s; %s", WORDING[kind].noun, count > 1 ? "s" : "", names,
                            count > 1 ? WORDING[kind].several : WORDING[kind].one, WORDING[kind].advice);
        *KF_APPEND(arena, warnings) = (kf_robot_warning){text, WORDING[kind].repeats_in_plans};
    }
    kf_arena_free(scratch);
    return warnings;
}
