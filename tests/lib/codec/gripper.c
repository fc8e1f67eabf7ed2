#include "codec/recording/recording.h"
#include "learn/gripper_changes.h"
#include "test.h"

typedef enum { NO_FINGERS, SLIDING, TURNING } hand;

/* Each finger is a plate 4 mm thick, whose inner face is at its joint. */
static const kf_robot *robot_with(hand kind, const char *planned)
{
    const char *fingers = "";
    for (int side = 1; kind && side >= -1; side -= 2) {
        const char *name = side > 0 ? "a" : "b";
        fingers = kf_arena_format(
            scratch(),
            "%s<link name='%s'><collision><origin xyz='0.05 %g 0'/><geometry><box size='0.1 0.004 0.02'/>"
            "</geometry></collision></link><joint name='%s_finger' type='%s'><parent link='hand'/>"
            "<child link='%s'/><origin xyz='0.3 %g 0'/><axis xyz='0 %d %d'/>"
            "<limit lower='0' upper='%g' velocity='1' effort='1'/>%s</joint>",
            fingers, name, side * 0.002, name, kind == SLIDING ? "prismatic" : "revolute", name,
            kind == SLIDING ? 0 : side * 0.072, kind == SLIDING ? side : 0, kind == SLIDING ? 0 : -side,
            kind == SLIDING ? 0.04 : 0.8, side > 0 ? "" : "<mimic joint='a_finger'/>");
    }
    char *urdf = kf_arena_format(scratch(),
                                 "<link name='base'/><link name='hand'/><joint name='j' type='continuous'>"
                                 "<parent link='base'/><child link='hand'/><axis xyz='0 0 1'/></joint>%s",
                                 fingers);
    return robot_of(urdf, quoted("'tip': 'hand', 'joints': [%s]", planned), NULL);
}

/* Forty frames of `row`, with the joint and then the gripper in it. That is closed from 10 up to 30. */
static const kf_recording *pick_and_place(const kf_robot *robot, const char *head, const char *row,
                                          const char *open, const char *closed)
{
    const char *text = head, *joint = strchr(row, '@'), *gripper = strchr(row, '#');
    for (int i = 0; i < 40; i++)
        text = kf_arena_format(scratch(), "%s%.*s%g%.*s%s%s\n", text, (int)(joint - row), row, 0.01 * i,
                               (int)(gripper - joint - 1), joint + 1, i >= 10 && i < 30 ? closed : open,
                               gripper + 1);
    return recording_of(robot, quoted("%s", text), NULL);
}

static const struct {
    hand hand;
    const char *head, *row, *open, *closed;
    double open_width, closed_width; /* mm; 0 where none is known. */
    const char *assumption;
} FORMS[] = {
    {NO_FINGERS, "j,gripper\n", "@,#", "0.08", "0.03", 80, 30, NULL},
    {NO_FINGERS, "j,Gripper\n", "@,#", "OPEN", "Closed", 0, 0, NULL},
    {NO_FINGERS, "j,gripperWidth (mm)\n", "@,#", "80", "30", 80, 30, NULL},
    {NO_FINGERS, "j;gripper\nrad;cm\n", "@;#", "8,5", "3", 85, 30, NULL},
    {NO_FINGERS, "j,gripper_width\n", "@,#", "100", "30", 100, 30, "millimetres"},
    {NO_FINGERS, "j,gripper\n", "@,#", "85", "30", 85, 30, "millimetres"},
    {NO_FINGERS, "j,gripper\n", "@,#", "False", "True", 0, 0, "true when the gripper is closed"},
    {NO_FINGERS, "j,gripper\n", "@,#", "0", "1", 0, 0, "1 when the gripper is closed"},
    {NO_FINGERS, "j,gripper\n", "@,#", "1", "-1", 0, 0, "1 when the gripper is open"},
    {NO_FINGERS, "j,gripper_is_open\n", "@,#", "true", "false", 0, 0, NULL},
    {NO_FINGERS, "j,gripper_closed\n", "@,#", "0", "1", 0, 0, NULL},
    {NO_FINGERS, "j,gripper\n", "@,#", "3", "170", 0, 0, "from 255 (closed) to 0 (open)"},
    {NO_FINGERS, "j,gripper_position\n", "@,#", "0.01", "0.6", 0, 0, "from 1 (closed) to 0 (open)"},
    {NO_FINGERS, "j,gripper.pos\n", "@,#", "100", "40", 0, 0, "from 0 (closed) to 100 (open)"},
    {NO_FINGERS, "j,panda_finger_joint1,panda_finger_joint2\n", "@,#", "0.04,0.04", "0.015,0.015", 80, 30,
     "twice"},
    {NO_FINGERS, "j,robotiq_85_left_knuckle_joint\n", "@,#", "0.003", "0.55", 0, 0,
     "growing as the gripper closes"},
    {NO_FINGERS, "j,gripper_force,gripper_cmd,gripper_width\n", "@,#", "0,0,0.08", "20,1,0.03", 80, 30, NULL},
    {NO_FINGERS, "j,gripper_width,gripper_closed\n", "@,#", "0,0", "0,1", 0, 0, NULL},
    {NO_FINGERS, "j,left_gripper,right_gripper\n", "@,#", "0.08,0.08", "0.03,0.08", 80, 30,
     "'right_gripper' left out"},
    {NO_FINGERS, "", "{'j': @, 'gripper': #}", "0.08", "0.03", 80, 30, NULL},
    {NO_FINGERS, "", "{'j': @, 'gripper': {'force': 3, 'width': #}}", "0.08", "0.03", 80, 30, NULL},
    {NO_FINGERS, "", "{'j': @, 'robot0_gripper_qpos': #}", "[0.04, -0.04]", "[0.015, -0.015]", 80, 30,
     "twice"},
    {NO_FINGERS, "", "{'robot': {'joint_angle': [@], 'gripper_position': #}}", "0.04, 'gripper_state': false",
     "0.02, 'gripper_state': true", 40, 20, NULL},
    {SLIDING, "j,a_finger,b_finger\n", "@,#", "0.04,0.04", "0.015,0.015", 80, 30, NULL},
    {SLIDING, "j,b_finger_mm\n", "@,#", "40", "15", 80, 30, NULL},
    {SLIDING, "j,gripper\n", "@,#", "0.08", "0.03", 80, 30, NULL},
    {SLIDING, "j,gripper\n", "@,#", "0.04", "0.015", 80, 30, "joint 'a_finger'"},
    {SLIDING, "j,gripper_open (%)\n", "@,#", "100", "25", 80, 20, NULL},
    {SLIDING, "{'joint_names': ['j', 'a_finger']}\n", "{'positions': [@, #]}", "0.04", "0.015", 80, 30, NULL},
    /* The gripper's driver publishes rows of its own, and each holds from the arm's next row on. */
    {SLIDING, "%time,field.name0,field.position0\n", "0,j,@\n0,a_finger,#", "0.04", "0.015", 80, 30, NULL},
    /* The tips are 2 (72 - 100 sin 0.5) mm apart. */
    {TURNING, "j,a_finger\n", "@,#", "0", "0.5", 144, 48.1, NULL},
};

static void assert_is_form(const kf_recording *recording, int form)
{
    kf_gripper_changes found = kf_gripper_changes_in(scratch(), recording);
    ck_assert(found.at_first.is_known && !found.at_first.is_closed);
    ck_assert_int_eq(found.list.count, 2);
    const kf_gripper_change *grasp = found.list.items;
    assert_near(grasp->last_frame, 10, 1.5);
    assert_near(grasp[1].last_frame, 30, 1.5);
    ck_assert(recording->grips[20] && !recording->grips[35]);
    ck_assert_int_eq(grasp->after.has_width, FORMS[form].open_width > 0);
    /* Between plates that tilt, the width depends on just where on the tips it is taken. */
    double tolerance = FORMS[form].hand == TURNING ? 2 : 0.1;
    assert_near(1e3 * found.at_first.width, FORMS[form].open_width, tolerance);
    assert_near(1e3 * grasp->after.width, FORMS[form].closed_width, tolerance);
    ck_assert_int_eq(recording->motion_warnings.count, FORMS[form].assumption != NULL);
    if (FORMS[form].assumption)
        assert_contains(recording->motion_warnings.items[0], FORMS[form].assumption);
}

TEST_EACH(every_form_of_gripper_is_read_and_stored, KF_COUNT(FORMS))
{
    const kf_robot *robot = robot_with(FORMS[round].hand, "'j'");
    const kf_recording *read =
        pick_and_place(robot, FORMS[round].head, FORMS[round].row, FORMS[round].open, FORMS[round].closed);
    assert_is_form(read, round);
    const char *text = kf_recording_to_text(scratch(), read);
    kf_recording_options options = {
        .kinematics = &robot->kinematics, .limits = &KF_CEILINGS, .origin = KF_STORED};
    kf_recording *stored = kf_recording_decode_with(&options, text, strlen(text), &(kf_error){0});
    assert_is_form(stored, round);
    ck_assert_str_eq(kf_recording_to_text(scratch(), stored), text);
    kf_recording_free(stored);
}

TEST(a_planned_finger_stays_a_joint)
{
    const kf_recording *read = pick_and_place(robot_with(SLIDING, "'j', 'a_finger'"), "j,a_finger,b_finger\n",
                                              "@,#", "0.04,0.04", "0.015,0.015");
    ck_assert(!read->grips && !read->openings);
    assert_near(KF_ROW(read->positions, 20, 2)[1], 0.015, 1e-12);
}

TEST(a_width_that_never_changes_is_judged_by_the_fingers)
{
    const kf_robot *robot = robot_with(SLIDING, "'j'");
    for (int holds = 0; holds <= 1; holds++) {
        const kf_recording *read =
            pick_and_place(robot, "j,gripper\n", "@,#", holds ? "0.03" : "0.08", holds ? "0.0304" : "0.0796");
        kf_gripper_changes found = kf_gripper_changes_in(scratch(), read);
        ck_assert_int_eq(found.list.count, 0);
        ck_assert(found.at_first.is_known && found.at_first.is_closed == holds);
        assert_near(found.at_first.width, holds ? 0.03 : 0.08, 5e-4);
    }
}

TEST(a_gripper_that_never_changes_is_not_guessed)
{
    const char *const FILES[][2] = {
        {"j,gripper\n", "0"}, {"j,gripper\n", "1"}, {"j,gripper_width,gripper_closed\n", "0,false"}};
    for (int i = 0; i < KF_COUNT(FILES); i++) {
        const kf_recording *read =
            pick_and_place(robot_with(SLIDING, "'j'"), FILES[i][0], "@,#", FILES[i][1], FILES[i][1]);
        ck_assert(!kf_gripper_changes_in(scratch(), read).at_first.is_known);
        assert_contains(read->warnings.items[read->warnings.count - 1], "never changes");
    }
}

TEST(an_empty_column_gets_a_warning)
{
    const kf_recording *read = pick_and_place(robot_with(SLIDING, "'j'"), "j,gripper\n", "@,#", "", "nan");
    ck_assert(!read->grips && !read->openings);
    assert_contains(read->warnings.items[read->warnings.count - 1], "'gripper' has no values");
}
