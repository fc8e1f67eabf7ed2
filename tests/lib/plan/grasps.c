/* Chains of keyframes for the gantry of hands.h, with no learning. */
#include "constraint/evaluate.h"
#include "plan/sequence/task_states.h"
#include "support/hands.h"
#include "test.h"
#include "verify/worlds.h"
#include "world/collision.h"

#define TABLE "{'name': 'table', 'shape': 'box', 'size': [2, 2, 0.1], 'pose': {'position': [0, 0, -0.05]}}"

typedef struct {
    double x, y, z;
    bool is_closed;
} stop;

static const char *box(const char *name, kf_vec3 size, kf_vec3 at)
{
    return quoted(
        "{'name': '%s', 'shape': 'box', 'size': [%g, %g, %g], 'pose': {'position': [%.9g, %.9g, %.9g]}}",
        name, size.x, size.y, size.z, at.x, at.y, at.z);
}

static const char *cube(const char *name, double x, double y, double z)
{
    return box(name, (kf_vec3){0.04, 0.04, 0.04}, (kf_vec3){x, y, z});
}

static kf_model *chain_of(const stop *stops, int count, const kf_constraints *constraints)
{
    kf_model *chain = KF_COPY(scratch(), (&(kf_model){.dof = 3, .constraints = constraints}), 1);
    for (int k = 0; k < count; k++) {
        *KF_APPEND(scratch(), chain->keyframes) =
            (kf_keyframe){.positions = {stops[k].x, stops[k].y, stops[k].z},
                          .gripper = {.is_known = true, .is_closed = stops[k].is_closed}};
        if (k > 0)
            *KF_APPEND(scratch(), chain->stages) = (kf_stage){.first = k - 1, .last = k};
    }
    return chain;
}

/* It takes what is at the origin, and lets go at x = 0.3, `drop` lower. */
static kf_model *moving(double drop)
{
    const stop stops[] = {
        {0, 0, 0.2, false}, {0, 0, 0.02, true}, {0.3, 0, 0.02 - drop, false}, {0.3, 0, 0.2, false}};
    return chain_of(stops, KF_COUNT(stops), constraints_of(puck(), ""));
}

typedef struct {
    const kf_model *model;
    kf_worlds worlds;
    const char *warnings;
    kf_error error;
} outcome;

/* The request gives the start state and the part. */
static outcome states_in(const char *fingers, const char *obstacles, const kf_model *chain,
                         kf_plan_request request)
{
    const kf_robot *robot = gantry_with(fingers, "");
    const kf_scene *scene =
        kf_scene_in_state(scratch(), scene_of(obstacles), &robot->kinematics, request.start_state,
                          chain->keyframes.items[request.part.first_keyframe].positions);
    outcome o = {
        .worlds = {.arena = scratch(), .bare = kf_world_of(robot, scene), .constraints = chain->constraints},
        .warnings = ""};
    kf_plan plan = {.arena = scratch()};
    o.model =
        kf_branch_with_states(scratch(), &o.worlds.bare, &request, chain, &request.part, &plan, &o.error);
    for (int i = 0; i < plan.warnings.count; i++)
        o.warnings = kf_arena_format(scratch(), "%s%s. ", o.warnings, plan.warnings.items[i]);
    return o;
}

static outcome grasps_in(const char *fingers, const char *obstacles, const kf_model *chain)
{
    return states_in(fingers, obstacles, chain, (kf_plan_request){0});
}

/* The ids of each stage's parents. */
static const char *stages_of(const kf_model *model)
{
    const char *text = "";
    for (int i = 0; i < model->stages.count; i++) {
        kf_scene_state state = model->stages.items[i].state;
        for (int k = 0; k < state.count; k++)
            text = kf_arena_format(scratch(), "%s%s, ", text, state.items[k].id);
        text = kf_arena_format(scratch(), "%s| ", text);
    }
    return text;
}

static void assert_moves_nothing(outcome o)
{
    ck_assert_str_eq(stages_of(o.model), "| | | ");
}

/* Each keyframe is free of collision, and its parents agree on where their objects are. */
static void assert_keyframes_valid(outcome *o)
{
    for (int k = 0; k < o->model->keyframes.count; k++) {
        const kf_keyframe *keyframe = &o->model->keyframes.items[k];
        kf_validity_space space;
        kf_contact contact = {0};
        ck_assert(kf_space_in(&o->worlds, keyframe->constraints, keyframe->state, keyframe->gripper,
                              KF_ISA_EXACT, &space, &(kf_error){0}));
        ck_assert_msg(!kf_find_contact(&space.world, keyframe->positions, &contact),
                      "at %d '%s' touches '%s'", k, contact.first, contact.second);
        ck_assert(kf_is_inside(&space.set, keyframe->positions));
    }
}

static kf_vec3 offset_of(const outcome *o, const char *id)
{
    for (int i = 0; i < o->model->stages.count; i++) {
        kf_scene_state state = o->model->stages.items[i].state;
        for (int k = 0; k < state.count; k++)
            if (strcmp(state.items[k].id, id) == 0)
                return state.items[k].pose.p;
    }
    ck_abort_msg("no stage has '%s'", id);
}

TEST_EACH(an_object_on_a_table_is_carried_from_the_grasp_and_stays_where_it_is_put, 3)
{
    const char *const fingers[] = {parallel_fingers(), fixed_fingers(0.05), ""};
    outcome o = grasps_in(fingers[round], quoted(TABLE ", %s", cube("cube", 0, 0, 0.02)), moving(0));
    ck_assert_str_eq(stages_of(o.model), "cube at rest, | cube held, | cube put down, | ");
    ck_assert_str_eq(o.warnings, "");
    assert_keyframes_valid(&o);
    ck_assert_double_le(kf_distance(offset_of(&o, "cube put down"), (kf_vec3){0.3, 0, 0.02}), 0.0006);
}

TEST(an_object_that_was_pressed_into_the_table_is_shifted_with_a_warning)
{
    outcome o = grasps_in(parallel_fingers(), quoted(TABLE ", %s", cube("cube", 0, 0, 0.02)), moving(0.0012));
    assert_keyframes_valid(&o);
    assert_contains(o.warnings, "'cube' overlaps what it rests on");
    ck_assert_double_le(kf_norm(offset_of(&o, "cube held")), 0.002);
}

/* A peg of 10 mm stands at x = 0.3 + `error` in a square hole with 0.3 mm of play, once it is moved. */
TEST_EACH(a_peg_is_centred_in_its_hole_and_the_fixture_is_left_alone, 2)
{
    double error = 1e-4, wall = 0.00515 + 0.005;
    const char *scene =
        quoted(TABLE ", %s, %s, %s, %s, %s",
               box("a", (kf_vec3){0.01, 0.03, 0.009}, (kf_vec3){0.3 + error + wall, 0, 0.0045}),
               box("b", (kf_vec3){0.01, 0.03, 0.009}, (kf_vec3){0.3 + error - wall, 0, 0.0045}),
               box("c", (kf_vec3){0.03, 0.01, 0.009}, (kf_vec3){0.3, wall, 0.0045}),
               box("d", (kf_vec3){0.03, 0.01, 0.009}, (kf_vec3){0.3, -wall, 0.0045}),
               box("peg", (kf_vec3){0.01, 0.01, 0.04}, (kf_vec3){0, 0, 0.02}));
    outcome o = grasps_in(round ? parallel_fingers() : "", scene, moving(0));
    ck_assert_str_eq(stages_of(o.model), "peg at rest, | peg held, | peg put down, | ");
    ck_assert_str_eq(o.warnings, "");
    assert_keyframes_valid(&o);
    ck_assert_double_eq_tol(offset_of(&o, "peg put down").x, 0.3 + error, 5e-5);
    ck_assert_double_eq_tol(offset_of(&o, "peg put down").y, 0, 5e-5);
}

TEST(furniture_and_what_is_stuck_in_it_are_never_carried)
{
    const kf_model *chain = moving(0);
    const char *panel = box("panel", (kf_vec3){1, 0.02, 1}, (kf_vec3){0, 0, -0.47});
    assert_moves_nothing(grasps_in(parallel_fingers(), panel, chain));
    assert_moves_nothing(grasps_in("", panel, chain));

    outcome o = grasps_in(parallel_fingers(), quoted(TABLE ", %s", cube("post", 0, 0, 0.01)), chain);
    assert_moves_nothing(o);
    assert_contains(o.warnings, "closes on 'post', which is over 3 mm deep in 'table'");
}

TEST(a_closing_that_misses_a_near_object_warns)
{
    kf_model *chain = moving(0);
    outcome o = grasps_in(parallel_fingers(), cube("cube", 0.042, 0, 0.02), chain);
    assert_moves_nothing(o);
    assert_contains(o.warnings,
                    "at keyframe 1 the gripper closes on nothing, with 'cube' 12 mm from the fingers");
    assert_contains(grasps_in("", cube("cube", 0.042, 0, 0.02), chain).warnings, "'cube' 22 mm from the tip");
    ck_assert_str_eq(grasps_in(parallel_fingers(), cube("cube", 0.2, 0, 0.02), chain).warnings, "");

    chain->keyframes.items[1].gripper.has_width = true;
    chain->keyframes.items[1].gripper.width = 0.06;
    o = grasps_in(parallel_fingers(), cube("cube", 0, 0, 0.02), chain);
    assert_moves_nothing(o);
    assert_contains(o.warnings, "closed to 20 mm more than the width of 'cube'");
}

TEST(fixed_fingers_take_an_object_that_is_between_them_but_not_at_the_tip)
{
    const char *fingers =
        kf_arena_format(scratch(), "%s%s%s%s", finger_link("finger_a", 1), finger_link("finger_b", -1),
                        joint_element("a", "fixed", "palm", "finger_a", "<origin xyz='0 0.03 -0.1'/>"),
                        joint_element("b", "fixed", "palm", "finger_b", "<origin xyz='0 -0.03 -0.1'/>"));
    outcome o = grasps_in(fingers, cube("cube", 0, 0, -0.08), moving(0));
    assert_contains(stages_of(o.model), "cube held");
    assert_contains(o.warnings, "taken to hold 'cube', which is 80.0 mm from the tip");
    assert_contains(grasps_in(fingers, cube("cube", 0.04, 0, -0.08), moving(0)).warnings,
                    "closes on nothing");
}

TEST(an_object_off_the_middle_of_the_fingers_is_carried_with_a_warning)
{
    outcome o = grasps_in(parallel_fingers(), cube("cube", 0, 0.008, 0.02), moving(0));
    assert_contains(stages_of(o.model), "cube held");
    assert_contains(o.warnings, "'cube' is about 8 mm from the middle of the fingers");
}

TEST(a_skill_may_begin_and_end_with_an_object_in_hand)
{
    const stop stops[] = {
        {0, 0, 0.2, true}, {0.3, 0, 0.02, false}, {0.3, 0.001, 0.02, true}, {0.5, 0, 0.2, true}};
    outcome o = grasps_in(parallel_fingers(), quoted(TABLE ", %s", cube("cube", 0, 0, 0.2)),
                          chain_of(stops, KF_COUNT(stops), constraints_of(puck(), "")));
    ck_assert_str_eq(stages_of(o.model), "cube held, | cube put down, | cube held, | ");
    assert_keyframes_valid(&o);
    ck_assert_double_eq_tol(o.model->stages.items[2].state.items->pose.p.y, -0.001, 1e-9);
}

TEST(a_stack_is_taken_down_and_built_again)
{
    const stop stops[] = {{0, 0, 0.2, false}, {0, 0, 0.06, true},    {0.3, 0, 0.02, false},
                          {0, 0, 0.02, true}, {0.3, 0, 0.06, false}, {0.3, 0, 0.2, false}};
    outcome o = grasps_in(parallel_fingers(),
                          quoted(TABLE ", %s, %s", cube("low", 0, 0, 0.02), cube("top", 0, 0, 0.06)),
                          chain_of(stops, KF_COUNT(stops), constraints_of(puck(), "")));
    ck_assert_str_eq(stages_of(o.model),
                     "top at rest, low at rest, | top held, low at rest, | top put down, low at rest, | "
                     "top put down, low held, | top put down, low put down, | ");
    ck_assert_double_gt(offset_of(&o, "top at rest").z - offset_of(&o, "low at rest").z, 0.04);
}

static kf_model *with_own_carry(void)
{
    kf_model *chain = moving(0);
    chain->constraints = constraints_of(
        gantry_with("", ""), "{'type': 'carry', 'object': 'cube'}, {'type': 'carry', 'object': 'cube', "
                             "'frame': 'floor', 'offset': {'position': [0.3, 0, 0.02]}}");
    for (int k = 1; k < 4; k++)
        chain->keyframes.items[k].constraints = (kf_constraint_bits[]){0, 1, 3, 2}[k];
    chain->stages.items[1].constraints = 1;
    chain->stages.items[2].constraints = 2;
    return chain;
}

TEST(a_skills_own_carry_is_kept_and_says_what_an_unrecorded_gripper_does)
{
    kf_model *chain = with_own_carry();
    ck_assert_str_eq(stages_of(grasps_in(parallel_fingers(), cube("cube", 0, 0, 0.02), chain).model),
                     "cube at rest, | 1, | 2, | ");

    for (int k = 0; k < 4; k++)
        chain->keyframes.items[k].gripper = KF_UNKNOWN_GRIPPER;
    const kf_keyframe *keyframes =
        grasps_in(parallel_fingers(), cube("cube", 0, 0, 0.02), chain).model->keyframes.items;
    for (int k = 0; k < 4; k++) {
        ck_assert(keyframes[k].gripper.is_known && keyframes[k].gripper.is_closed == (k == 1));
        ck_assert_double_eq_tol(keyframes[k].gripper.width, k == 1 ? 0.04 : 0.08, 1e-4);
        ck_assert((keyframes[k].gripper_time > 0) == (k == 1 || k == 2));
    }
}

TEST(any_number_of_grasps_is_carried)
{
    enum { GRASPS = 40 };
    stop stops[1 + 2 * GRASPS] = {{0, 0, 0.2, false}};
    for (int k = 1; k < KF_COUNT(stops); k++) {
        int place = k / 2;
        stops[k] = (stop){0.01 * place, 0, 0.02, k % 2};
    }
    outcome o = grasps_in(parallel_fingers(), quoted(TABLE ", %s", cube("cube", 0, 0, 0.02)),
                          chain_of(stops, KF_COUNT(stops), constraints_of(puck(), "")));
    ck_assert_str_eq(o.warnings, "");
    assert_keyframes_valid(&o);
    const kf_parent *last = &o.model->keyframes.items[KF_COUNT(stops) - 1].state.items[1];
    ck_assert_double_eq_tol(last->pose.p.x, 0.01 * GRASPS, 1e-6);
}

/* Earlier motion has left the cube 2 mm aside in the closed hand, and the spare on the table. */
static kf_plan_request holding(int first_keyframe)
{
    const kf_parent parents[] = {
        {"cube", "tool", kf_translation((kf_vec3){0.002, 0, 5e-4}), .id = "given"},
        {"spare", "floor", kf_translation((kf_vec3){-0.5, 0, 0.021}), .id = "spare left"}};
    return (kf_plan_request){.start_state = {KF_COPY(scratch(), parents, 2), 2, 2},
                             .start_gripper = KF_CLOSED,
                             .part.first_keyframe = first_keyframe};
}

static const char *two_cubes(void)
{
    return quoted(TABLE ", %s, %s", cube("cube", 0, 0, 0.02), cube("spare", 0.6, 0, 0.02));
}

TEST(a_skill_puts_down_what_earlier_motion_holds_and_leaves_the_rest)
{
    outcome o = states_in(parallel_fingers(), two_cubes(), moving(0), holding(1));
    ck_assert_str_eq(stages_of(o.model),
                     "given, spare left, | given, spare left, | cube put down, spare left, | ");
    ck_assert_double_le(kf_distance(offset_of(&o, "cube put down"), (kf_vec3){0.302, 0, 0.0205}), 1e-9);

    /* A skill that never moves its gripper keeps hold, and one that would grasp with a full hand is refused.
     */
    kf_model *chain = moving(0);
    chain->keyframes.items[1].gripper.is_closed = false;
    o = states_in(parallel_fingers(), two_cubes(), chain, holding(0));
    ck_assert_str_eq(stages_of(o.model), "given, spare left, | given, spare left, | given, spare left, | ");
    ck_assert(o.model->keyframes.items[3].gripper.is_closed);
    o = states_in(parallel_fingers(), two_cubes(), moving(0), holding(0));
    assert_error(&o.error, "object_mismatch",
                 "closes it at keyframe 1, but earlier motion leaves 'cube' in it");
}

TEST(a_carry_takes_the_offset_that_earlier_motion_has_left)
{
    outcome o = states_in(parallel_fingers(), two_cubes(), with_own_carry(), holding(1));
    assert_contains(stages_of(o.model), "| given, spare left, | 2, spare left, | ");
    o = states_in(parallel_fingers(), two_cubes(), with_own_carry(), holding(0));
    assert_error(&o.error, "object_mismatch",
                 "begins with 'cube' on 'floor', but earlier motion leaves that on 'tool'");
}
