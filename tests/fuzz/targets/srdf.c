#include "codec/robot/robot.h"
#include "fuzz/support.h"

#define BALL "<collision><geometry><sphere radius='1'/></geometry></collision>"
#define LIMB(name, type, parent, shape)                                                                  \
    "<link name='" name "'>" shape "</link><joint name='" name "' type='" type "'><parent link='" parent \
    "'/><child link='" name                                                                              \
    "'/><origin xyz='0.7 0 0'/><axis xyz='0 0 1'/><limit lower='-2' upper='2'/></joint>"

/* Two arms on a lift. The one from b to e has a coarse link, a flange and a jaw. */
static const char URDF[] = "<robot name='r'><link name='base'/>" LIMB("a", "prismatic", "base", BALL)
    LIMB("b", "revolute", "a", BALL) LIMB("b_sc", "fixed", "b", BALL) LIMB("c", "continuous", "b", BALL)
        LIMB("d", "revolute", "c", BALL) LIMB("e", "fixed", "d", "") LIMB("jaw", "prismatic", "e", BALL)
            LIMB("x", "revolute", "a", "") LIMB("y", "revolute", "x", BALL) "</robot>";

static void try_choice(kf_arena *arena, const char *srdf, const char *group, const char *home)
{
    json_t *body = kf_json_owned_by(arena, KF_OBJECT(KF_PAIR("urdf", URDF), KF_PAIR("srdf", srdf),
                                                     KF_PAIR("group", group), KF_PAIR("home", home)));
    kf_error error = {0};
    kf_robot *robot = kf_robot_or_candidates(kf_root(body, &error), &fuzzed_settings()->limits,
                                             kf_json_owned_by(arena, json_object()));
    EXPECT(!robot == (error.code != NULL));
    if (!robot)
        return;
    /* What is stored must read back as the same robot. */
    json_t *findings = kf_json_owned_by(arena, kf_robot_findings_to_json(robot));
    json_object_set(body, "kinematics", json_object_get(findings, "kinematics"));
    kf_robot *again = kf_robot_from_json(kf_root(body, &error), &fuzzed_settings()->limits);
    EXPECT(again);
    json_t *read_back = kf_json_owned_by(arena, kf_robot_findings_to_json(again));
    EXPECT(json_equal(json_object_get(findings, "kinematics"), json_object_get(read_back, "kinematics")));
    kf_robot_free(again);
    kf_robot_free(robot);
}

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    const char *srdf = kf_arena_copy(arena, bytes, size);
    try_robot(arena, URDF, srdf, NULL);
    try_choice(arena, srdf, "*", NULL);
    try_choice(arena, srdf, "all", "up");
}
