/* Pick-and-place with a gantry, whose hand slides in x, y and z and turns about z. */
#include "plan/manipulation/verify_attachments.h"
#include "support/dense.h"
#include "test.h"
#include "trajectory/plan_states.h"

#define SLIDE(name, parent, axis)                                                          \
    "<link name='" name "'/><joint name='" name "' type='prismatic'><parent link='" parent \
    "'/><child link='" name "'/><axis xyz='" axis "'/><limit lower='-1' upper='1' velocity='1'/></joint>"

#define SQUARE(half, z, side)                                                                     \
    "{'polygon': [[" half "," half "," z "], [-" half "," half "," z "], [-" half ",-" half "," z \
    "], [" half ",-" half "," z "]], 'normal': [0, 0, " side "]}"

#define TABLE                                                                                        \
    "{'name': 'table', 'shape': 'box', 'size': [3, 3, 0.1], 'offset': {'position': [0, 0, -0.05]}, " \
    "'contact_surfaces': [" SQUARE("1.5", "0", "1") "]}"

#define WEST "{'name': 'west', 'pose': {'position': [-0.05, 0, 0]}}"
#define EAST \
    "{'name': 'east', 'pose': {'position': [0.05, 0, 0], 'orientation': {'x': 0, 'y': 0, 'z': 1, 'w': 0}}}"

static const kf_robot *gantry(void)
{
    return robot_of("<link name='floor'/>" SLIDE("x", "floor", "1 0 0") SLIDE("y", "x", "0 1 0")
                        SLIDE("z", "y", "0 0 1") "<link name='hand'><collision><geometry><sphere "
                                                 "radius='0.03'/></geometry></collision></link>"
                                                 "<joint name='turn' type='continuous'><parent "
                                                 "link='z'/><child link='hand'/><axis xyz='0 0 1'/></joint>",
                    "'grippers': [{'link': 'hand', 'pose': {'position': [0.035, 0, 0]}}]", NULL);
}

/* A cube of 0.1 m that stands on the table. */
static const char *cube(const char *name, double x, const char *handles)
{
    return quoted(
        "{'name': '%s', 'shape': 'box', 'size': [0.1, 0.1, 0.1], 'pose': {'position': [%g, 0, 0.05]}, "
        "'handles': [%s], 'contact_surfaces': [" SQUARE("0.05", "-0.05", "-1") "]}",
        name, x, handles);
}

static const char *wall(const char *name, double x, const char *more)
{
    return quoted(
        "{'name': '%s', 'shape': 'box', 'size': [0.02, 0.4, 0.3], 'pose': {'position': [%g, 0, 0.15]}%s}",
        name, x, more);
}

static kf_plan_request moving_cube(const char *obstacles, kf_vec3 goal)
{
    static const double HOME[] = {0, 0, 0.8, 0};
    kf_pick_place_request *pick_place = KF_NEW(scratch(), kf_pick_place_request, 1);
    *KF_APPEND(scratch(), pick_place->goals) = (kf_object_goal){"cube", kf_translation(goal)};
    kf_plan_request request = {gantry(), scene_of(quoted(TABLE ", %s", obstacles)),
                               .options = kf_plan_defaults(), .isa = kf_isa_best(), .pick_place = pick_place};
    request.options.start = request.options.goal = HOME;
    request.options.time_limit = 250;
    return request;
}

static const kf_vec3 GOAL = {0.5, 0, 0.051};

static const kf_plan *valid_plan_of(const kf_plan_request *request)
{
    const kf_plan *plan = plan_of(request);
    ck_assert_pstr_eq(fault_in(request, plan), NULL);
    const kf_transform *poses = plan->objects.items->poses;
    assert_near(kf_distance(poses[plan->trajectory.count - 1].p, GOAL), 0, 1e-9);
    return plan;
}

TEST_EACH(the_hand_comes_and_goes_along_the_handle_and_stops_there, 4)
{
    kf_plan_request request =
        moving_cube(quoted("%s, %s", cube("cube", -0.5, WEST), wall("wall", 0, "")), GOAL);
    request.options.seed = (uint64_t)round;
    const kf_plan *plan = valid_plan_of(&request);
    ck_assert_int_eq(plan->events.count, 2);
    for (const kf_event *e = plan->events.items; e < plan->events.items + 2; e++) {
        kf_point at = kf_plan_point(plan, e->point);
        assert_near(e->approach, 0.1, 1e-9);
        assert_near(at.positions[0], (e->is_grasp ? -0.5 : 0.5) - 0.085, 1e-4);
        assert_near(kf_joints_distance(4, at.velocities, (double[4]){0}), 0, 1e-12);
        /* The corner at the far end of the approach is blended and smoothed. */
        for (int point = e->point;; point += e->is_grasp ? -1 : 1) {
            const double *q = kf_plan_point(plan, point).positions;
            double away = at.positions[0] - q[0];
            if (away >= 0.08)
                break;
            assert_near(kf_joints_distance(3, q + 1, at.positions + 1), 0, away < 0.06 ? 1e-4 : 2e-3);
        }
    }
}

TEST_EACH(the_grasp_is_changed_where_no_handle_serves_both_ends, 4)
{
    kf_plan_request request = moving_cube(quoted("%s, %s, %s", cube("cube", -0.5, WEST "," EAST),
                                                 wall("left", -0.58, ""), wall("right", 0.58, "")),
                                          GOAL);
    request.options.seed = (uint64_t)round;
    const kf_plan *plan = valid_plan_of(&request);
    ck_assert_int_ge(plan->events.count, 4);
    ck_assert_str_eq(plan->events.items[0].handle, "east");
    ck_assert_str_eq(plan->events.items[plan->events.count - 1].handle, "west");
}

TEST_EACH(a_filter_lets_through_only_whom_it_names, 2)
{
    /* In the one round the wall is where the hand must be, and in the other where the cube must. */
    static const char *const FLAGS[] = {", 'collides_with_robot': false", ", 'collides_with_objects': false"};
    const char *own = cube("cube", -0.5, WEST);
    double x = round ? 0.5 : 0.41;
    kf_plan_request request = moving_cube(quoted("%s, %s", own, wall("wall", x, FLAGS[round])), GOAL);
    valid_plan_of(&request);
    request = moving_cube(quoted("%s, %s", own, wall("wall", x, FLAGS[!round])), GOAL);
    assert_error(&plan_of(&request)->failure, round ? "object_in_collision" : "object_unreachable",
                 "touches 'wall'");
}

TEST(a_failure_names_the_object_and_the_reason)
{
    static const struct {
        double start;
        kf_vec3 goal;
        const char *handles, *code, *words;
    } CASES[] = {
        {-0.5, {0.5, 0, 0.2}, WEST, "no_support", "at its goal"},
        {-0.5, {1.48, 0, 0.051}, WEST, "no_support", "at its goal"},
        {-1.6, {0.5, 0, 0.051}, WEST, "no_support", "at its start"},
        {-1.3, {0.5, 0, 0.051}, WEST, "object_unreachable", "taken from 'table'"},
        {-0.5, {0.5, 1.3, 0.051}, WEST, "object_unreachable", "no handle is within"},
        {-0.5,
         {0.5, 0, 0.051},
         "{'clearance': 0.06, 'pose': {'position': [-0.05, 0, 0]}}",
         "object_unreachable",
         "fits"},
        {-0.5, {0.5, 0, 0.051}, "{}", "object_unreachable", "fits"},
        {-0.5, {0.85, 0, 0.051}, WEST, "object_in_collision", "touches 'other' at its goal"},
    };
    for (int i = 0; i < KF_COUNT(CASES); i++) {
        kf_plan_request request = moving_cube(
            quoted("%s, %s", cube("cube", CASES[i].start, CASES[i].handles), cube("other", 0.9, WEST)),
            CASES[i].goal);
        const kf_plan *plan = plan_of(&request);
        assert_error(&plan->failure, CASES[i].code, CASES[i].words);
        ck_assert_str_eq(plan->failure_info.object, "cube");
    }
}

/* A sheet across the gantry's whole range, at x or at z. */
static const char *sheet(double x, double z)
{
    return quoted("{'name': 'sheet', 'shape': 'box', 'size': [%g, 4, %g], 'pose': {'position': [%g, 0, %g]}}",
                  z != 0 ? 4 : 0.01, z != 0 ? 0.01 : 4, x, z);
}

TEST_EACH(a_move_that_is_walled_off_names_the_wall_and_the_part_of_the_move, 3)
{
    static const char *const WORDS[] = {"to carry 'cube'", "to reach 'cube'", "to the robot's goal"};
    static const double ABOVE[] = {0, 0, 0.8, 0}, BELOW[] = {0, 0, 0.3, 0};
    const char *across = round == 0 ? sheet(0.25, 0) : sheet(0, 0.5);
    kf_plan_request request = moving_cube(quoted("%s, %s", across, cube("cube", -0.5, WEST)), GOAL);
    request.options.start = round == 2 ? BELOW : ABOVE;
    request.options.time_limit = 1;
    const kf_plan *plan = plan_of(&request);
    assert_error(&plan->failure, "timed_out", WORDS[round]);
    ck_assert_int_eq(plan->failure_info.contacts.count, 1);
    const kf_failure_contact *contact = plan->failure_info.contacts.items;
    ck_assert_str_eq(contact->bodies[1], "sheet");
    assert_near(round == 0 ? contact->position.x - 0.25 : contact->position.z - 0.5, 0, 0.006);
}

/* The two swap places, so one is parked, here by a demonstrator whose poses float. */
TEST(an_object_is_parked_near_where_it_was_demonstrated)
{
    kf_plan_request request =
        moving_cube(quoted("%s, %s", cube("cube", -0.5, WEST), cube("other", 0.5, WEST)), GOAL);
    kf_pick_place_request pick_place = *request.pick_place;
    static const char *const ORDER[] = {"cube", "other", "cube"};
    static const kf_vec3 ENDS[] = {{0, 0.5, 0.1}, {-0.5, 0, 0.02}, {0.5, 0, 0.1}};
    for (int i = 0; i < 3; i++)
        *KF_APPEND(scratch(), pick_place.demonstrated) =
            (kf_demo_move){ORDER[i], .from = KF_IDENTITY, .to = kf_from_rpy(ENDS[i], (kf_vec3){0.2, 0, 0})};
    request.pick_place = &pick_place;
    const kf_plan *plan = valid_plan_of(&request);
    ck_assert_int_eq(plan->events.count, 6);
    kf_transform parked = kf_translation((kf_vec3){0, 0.5, 0.0515});
    assert_near(kf_pose_distance(&plan->objects.items->poses[plan->events.items[2].point], &parked, 1), 0,
                1e-4);
}

TEST(the_verifier_refuses_an_object_that_is_neither_held_nor_supported)
{
    kf_plan_request request = moving_cube(cube("cube", -0.5, WEST), GOAL);
    request.constraints =
        constraints_of(request.robot, "{'type': 'height', 'direction': 'below', 'height': 0.3}");
    kf_plan *plan = (kf_plan *)valid_plan_of(&request);
    kf_manipulation_problem problem;
    ck_assert(kf_manipulation_problem_make(scratch(), &request, &problem, plan));
    ck_assert(kf_verify_attachments(&problem, plan, &(kf_error){0}));
    kf_segment *segments = plan->segments.items;
    static const char *const FAULTS[] = {"has no support", "is not held by a handle", "is not at its goal"};
    for (int i = 0; i < 3; i++) {
        kf_error fault = {0};
        int segment = 2 * i;
        kf_transform *pose = &segments[segment].state.items->pose, sound = *pose;
        *(i < 2 ? &pose->p.z : &pose->p.x) += 0.001;
        ck_assert(!kf_verify_attachments(&problem, plan, &fault));
        assert_error(&fault, "verification_failed", FAULTS[i]);
        *pose = sound;
    }
    const kf_segment sound = segments[2];
    kf_parent table = {"table", "floor", KF_IDENTITY, .id = "table at rest"};
    const kf_segment unsound[] = {
        {0, sound.first, sound.last, sound.state},
        {sound.constraints, sound.first, sound.last, KF_EMPTY_STATE},
        {sound.constraints, sound.first, sound.last, kf_state_with(scratch(), sound.state, table)}};
    static const char *const WORDS[] = {"lacks a constraint", "neither held nor at rest", "was not asked to"};
    for (int i = 0; i < KF_COUNT(unsound); i++) {
        kf_error fault = {0};
        segments[2] = unsound[i];
        ck_assert(!kf_verify_attachments(&problem, plan, &fault));
        assert_error(&fault, "verification_failed", WORDS[i]);
    }
}

/* A cube of 0.1 m that others can stand on, in layer `level` of a stack. */
static const char *block(const char *name, double x, int level)
{
    return quoted("{'name': '%s', 'shape': 'box', 'size': [0.1, 0.1, 0.1], 'pose': {'position': [%g, 0, "
                  "%g]}, 'handles': [" WEST "], 'contact_surfaces': [" SQUARE(
                      "0.05", "-0.05", "-1") "," SQUARE("0.05", "0.05", "1") "]}",
                  name, x, 0.05 + 0.1 * level);
}

/* The stack a, b, c, d stands at x = -0.5. Each of `order` in turn is to go onto a new one at x = 0.5. */
static kf_plan_request restacking(const char *order)
{
    kf_plan_request request = moving_cube(quoted("%s, %s, %s, %s", block("a", -0.5, 0), block("b", -0.5, 1),
                                                 block("c", -0.5, 2), block("d", -0.5, 3)),
                                          GOAL);
    kf_pick_place_request *pick_place = KF_NEW(scratch(), kf_pick_place_request, 1);
    for (int i = 0; order[i]; i++)
        *KF_APPEND(scratch(), pick_place->goals) =
            (kf_object_goal){quoted("%c", order[i]), kf_translation((kf_vec3){0.5, 0, 0.05 + 0.1 * i})};
    request.pick_place = pick_place;
    return request;
}

static kf_vec3 final_place(const kf_plan *plan, const char *object)
{
    return kf_parent_of(kf_final_state(scratch(), plan), object)->pose.p;
}

TEST(a_stack_of_equal_cubes_is_built_again_the_other_way_up)
{
    kf_plan_request request = restacking("dcba");
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    ck_assert_int_eq(plan->warnings.count, 2);
    assert_contains(plan->warnings.items[0], "the start of 'd' was moved by 3 mm onto 'c'");
    static const char *const SUPPORTS[] = {"c", "table", "b", "d", "a", "c", "table", "b"};
    ck_assert_int_eq(plan->events.count, KF_COUNT(SUPPORTS));
    for (int i = 0; i < KF_COUNT(SUPPORTS); i++)
        ck_assert_str_eq(plan->events.items[i].support, SUPPORTS[i]);
    assert_near(kf_distance(final_place(plan, "a"), (kf_vec3){0.5, 0, 0.35 + 0.0015 + 3 * 0.0006}), 0, 1e-9);
}

TEST(nothing_is_taken_from_under_another_object)
{
    kf_plan_request request = restacking("db");
    const kf_plan *plan = plan_of(&request);
    assert_error(&plan->failure, "object_unreachable", "'b' cannot be taken from under 'c'");
    ck_assert_str_eq(plan->failure_info.bodies[1], "c");

    /* The verifier refuses it too: here d stays on c while that is carried off. */
    request = restacking("dc");
    kf_plan *solved = (kf_plan *)plan_of(&request);
    kf_manipulation_problem problem;
    ck_assert(kf_manipulation_problem_make(scratch(), &request, &problem, solved));
    ck_assert(kf_verify_attachments(&problem, solved, &(kf_error){0}));
    kf_scene_state first = solved->segments.items[0].state, *lifting = &solved->segments.items[5].state;
    *lifting =
        kf_state_with(scratch(), kf_state_without(scratch(), *lifting, "d"), *kf_parent_of(first, "d"));
    kf_error fault = {0};
    ck_assert(!kf_verify_attachments(&problem, solved, &fault));
    assert_error(&fault, "verification_failed", "'d' has no support");
}

TEST(an_object_is_not_put_on_the_edge_of_another)
{
    kf_plan_request request = restacking("dc");
    request.pick_place->goals.items[1].pose.p.x += 0.02;
    ck_assert_pstr_eq(fault_in(&request, plan_of(&request)), NULL);
    request.pick_place->goals.items[1].pose.p.x += 0.02;
    assert_error(&plan_of(&request)->failure, "no_support", "'c' has no support at its goal");
}

TEST(a_demonstrated_stack_goes_where_its_lowest_object_is_sent)
{
    kf_plan_request request = restacking("d");
    kf_pick_place_request pick_place = *request.pick_place;
    static const kf_vec3 ENDS[] = {{0, 0.5, 0.08}, {0.01, 0.5, 0.19}};
    for (int i = 0; i < 2; i++)
        *KF_APPEND(scratch(), pick_place.demonstrated) = (kf_demo_move){
            i ? "c" : "d", .from = KF_IDENTITY, .to = kf_from_rpy(ENDS[i], (kf_vec3){0.1, 0, 0})};
    request.pick_place = &pick_place;
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    assert_near(kf_distance(final_place(plan, "c"), (kf_vec3){0.51, 0, 0.1521}), 0, 1e-6);
}

TEST(grasps_and_releases_do_not_count_as_constraints)
{
    enum { COUNT = 24 };
    const char *cubes = "";
    kf_pick_place_request pick_place = {0};
    for (int i = 0; i < COUNT; i++) {
        int row = i / 8;
        kf_vec3 place = {-0.7 + 0.3 * row, -0.7 + 0.2 * (i % 8), 0.05};
        cubes = quoted("%s%s{'name': 'c%d', 'shape': 'box', 'size': [0.1, 0.1, 0.1], 'pose': {'position': "
                       "[%g, %g, %g]}, "
                       "'handles': [" WEST "], 'contact_surfaces': [" SQUARE("0.05", "-0.05", "-1") "]}",
                       cubes, i ? "," : "", i, place.x, place.y, place.z);
        *KF_APPEND(scratch(), pick_place.goals) =
            (kf_object_goal){quoted("c%d", i), kf_translation(kf_add(place, (kf_vec3){1, 0, 0}))};
    }
    kf_plan_request request = moving_cube(cubes, GOAL);
    request.pick_place = &pick_place;
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(plan->failure.code, NULL);
    ck_assert_int_ge(plan->events.count, 2L * COUNT);
    ck_assert_int_eq(plan->constraints->list.count, 0);
    assert_near(final_place(plan, "c23").x, 0.9, 1e-9);
}

TEST(a_pick_and_place_goes_on_from_the_state_that_another_left)
{
    kf_plan_request request = restacking("dc");
    const kf_plan *first = plan_of(&request);
    request.start_state = kf_final_state(scratch(), first);
    request.scene = kf_scene_in_state(scratch(), request.scene, &request.robot->kinematics,
                                      request.start_state, request.options.goal);
    request.pick_place->goals.items[0] = (kf_object_goal){"c", kf_translation((kf_vec3){0, 0.5, 0.05})};
    request.pick_place->goals.items[1] = (kf_object_goal){"b", kf_translation((kf_vec3){0, 0.5, 0.15})};
    const kf_plan *second = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, second), NULL);
    for (int i = 0; i < request.start_state.count; i++)
        ck_assert(kf_has_parent(second->segments.items->state, &request.start_state.items[i]));
    ck_assert_str_eq(second->events.items->support, "d");
}
