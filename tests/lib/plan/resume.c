/* Resuming for a robot that is running the plan. tests/api/test_resume.py has what a request can ask for. */
#include "base/random.h"
#include "plan/monitor.h"
#include "support/dense.h"
#include "support/running.h"
#include "test.h"

#define CAREFUL "'clearance': 0.01, 'max_tip_speed': 0.5"
#define PICK "{'skill': 'panda', " CAREFUL "}"
#define TIDY "'object_goals': [{'object': 'tea', 'pose': {'position': [0.55, -0.2, 0.05]}}]"
#define PICK_IN_STEPS                                                                                   \
    "{'steps': [{'skill': 'panda', 'last_keyframe': 11}, {'goal': {'pose': {'position': [0.45, -0.15, " \
    "0.3]}}}, "                                                                                         \
    "{'skill': 'panda', 'first_keyframe': 13}]}"

static cell tidying_cell(void)
{
    task t = task_in("examples/tidying", NULL);
    return (cell){t.robot, t.scenes.items[0], NULL, NULL};
}

static cell moved(cell c, const char *object, double x, double y)
{
    kf_transform pose = pose_in(c, object);
    pose.p = kf_add(pose.p, (kf_vec3){x, y, 0});
    return with_object_at(c, object, pose);
}

static cell moved_at_random(cell c, const char *object, kf_random *random)
{
    double angle = kf_random_between(random, 0, 2 * M_PI), distance = kf_random_between(random, 0.01, 0.06);
    return moved(c, object, distance * cos(angle), distance * sin(angle));
}

static double time_of_command(const stage *s, int index, bool of_its_end)
{
    return s->plan->trajectory.times[s->plan->gripper_commands.items[index].point + of_its_end];
}

/* Where the plan has an object then. */
static kf_transform pose_at(const stage *s, const char *object, double time)
{
    const kf_trajectory *t = &s->plan->trajectory;
    const kf_segment *segment = s->plan->segments.items;
    while (segment->last < t->count - 1 && t->times[segment->last] <= time)
        segment++;
    return kf_pose_on_parent(&s->request.robot->kinematics, kf_parent_of(segment->state, object),
                             judge_state(t, s->plan->dof, time).derivatives[0]);
}

static cell seen_by_camera(cell c, const stage *s, const char *object, double time)
{
    /* A plan lifts a resting object off its support by a fraction of a millimetre. */
    kf_transform pose = pose_at(s, object, time);
    return kf_distance(pose.p, pose_in(c, object).p) > 0.002 ? with_object_at(c, object, pose) : c;
}

static stage judged(stage next, const judged_state *from)
{
    require(&next.plan->failure);
    const char *flaw = flaw_in_motion(next.request.robot, &next.plan->trajectory, from);
    flaw = flaw ? flaw : fault_in(&next.request, next.plan);
    ck_assert_msg(!flaw, "resumed at %.17g s: %s", next.resumption->time, flaw);
    return next;
}

static stage on_the_way(cell c, const stage *s, double time)
{
    judged_state from = judge_state(&s->plan->trajectory, s->plan->dof, time);
    return judged(next_stage(c, s, time, false), &from);
}

static stage after_braking(cell c, const stage *s, double time)
{
    kf_braking brake = kf_monitor_brake(kf_monitor_new(scratch(), &s->request, s->plan, 1), scratch(), time);
    judged_state from = judge_state(&brake.trajectory, s->plan->dof, INFINITY);
    return judged(next_stage(c, s, brake.plan_time, true), &from);
}

/* Whether it rests anywhere but at its ends and its gripper commands. */
static bool stops_on_the_way(const stage *s)
{
    const kf_trajectory *t = &s->plan->trajectory;
    for (int i = 1; i < t->count - 1; i++)
        if (kf_is_at_rest(t, s->plan->dof, i) && !kf_is_wait(t, s->plan->dof, i) &&
            !kf_is_wait(t, s->plan->dof, i - 1))
            return true;
    return false;
}

/* The cube ends as far from the middle of the target as in the first plan. */
static void assert_placed(const stage *s, cell c, const stage *first)
{
    kf_transform target = pose_in(c, "target"),
                 usual = pose_in((cell){.scene = first->request.scene}, "target");
    assert_near(kf_distance(kf_unapply(&target, pose_at(s, "cube", INFINITY).p),
                            kf_unapply(&usual, pose_at(first, "cube", INFINITY).p)),
                0, 0.001);
}

TEST_EACH(it_goes_on_along_its_old_path_from_any_stop, 4)
{
    const char *const REQUESTS[] = {"{'skill': 'pour'}", PICK, PICK_IN_STEPS, "{" TIDY "}"};
    cell c = round == 0 ? pour_cell() : round < 3 ? panda_cell() : tidying_cell();
    stage first = first_stage(c, REQUESTS[round]);
    kf_random random = {1};
    for (int trial = 0; trial < 3; trial++) {
        stage s = first;
        for (int stops = 0; stops < 3; stops++) {
            double time = kf_random_between(&random, 0, 0.6 * duration_of(&s));
            s = after_braking(round ? seen_by_camera(c, &s, round < 3 ? "cube" : "tea", time) : c, &s, time);
            ck_assert(s.plan->keeps_old_path);
            ck_assert_int_eq(s.plan->steps.count, first.plan->steps.count);
        }
        assert_near(kf_distance(tip_at_point(&s, s.plan->trajectory.count - 1).p,
                                tip_at_point(&first, first.plan->trajectory.count - 1).p),
                    0, 1e-12);
    }
}

TEST(a_moved_bowl_is_mostly_followed_without_a_stop)
{
    cell c = pour_cell();
    stage first = first_stage(c, "{'skill': 'pour'}");
    kf_random random = {2};
    int stops = 0;
    for (int trial = 0; trial < 20; trial++) {
        cell now = moved_at_random(c, "bowl", &random);
        stage s = on_the_way(now, &first, kf_random_between(&random, 0.05, 1.2));
        stops += stops_on_the_way(&s);
        kf_vec3 off = kf_sub(tip_at_point(&s, s.plan->trajectory.count - 1).p, pose_in(now, "bowl").p);
        ck_assert_double_le(hypot(off.x, off.y), 0.0201);
    }
    /* A stop stays where the end of the brake and the start of the rest each take all of a jerk limit. */
    ck_assert_int_le(stops, 4);
}

TEST(a_bowl_that_moves_during_the_pour_is_followed_with_a_warning)
{
    cell c = pour_cell(), now = moved(c, "bowl", -0.06, 0);
    stage first = first_stage(c, "{'skill': 'pour'}"), s = on_the_way(now, &first, 2.6);
    assert_contains(s.plan->warnings.items[0], "'bowl' has moved, so the robot is outside 'over-bowl'");
    int ahead = s.plan->visits.items[s.plan->visits.items->point < 3].keyframe;
    s = on_the_way(moved(c, "bowl", -0.06, 0.03), &s, 0.05);
    ck_assert_int_le(s.plan->visits.items->keyframe, ahead);
}

TEST(a_new_obstacle_is_passed_without_a_stop)
{
    cell c = {puck(), scene_of(""), NULL, NULL};
    stage first =
        first_stage(c, "{'start': {'positions': [-1.8, 0, 0]}, 'goal': {'positions': [1.8, 0, 0]}}");
    kf_random random = {3};
    for (int trial = 0; trial < 20; trial++) {
        cell now = with_ball(c, (kf_vec3){1, kf_random_between(&random, -0.2, 0.2), 0}, 0.25);
        stage s = on_the_way(now, &first, kf_random_between(&random, 0.05, 0.3) * duration_of(&first));
        ck_assert(!s.plan->keeps_old_path && !stops_on_the_way(&s));
    }
}

TEST_EACH(a_target_that_keeps_moving_gets_the_cube_that_the_camera_sees_in_the_hand, 2)
{
    cell c = panda_cell(), now = c;
    stage first = first_stage(c, round ? PICK_IN_STEPS : PICK), s = first;
    kf_random random = {4};
    int resumes = 0;
    for (double time = 0.3; time < time_of_command(&s, s.plan->gripper_commands.count - 1, false);
         resumes++) {
        now = moved_at_random(c, "target", &random);
        s = on_the_way(seen_by_camera(now, &s, "cube", time), &s, time);
        ck_assert(!s.plan->keeps_old_path);
        assert_placed(&s, now, &first);
        ck_assert_int_le(s.plan->warnings.count, first.plan->warnings.count + 2);
        const kf_plan *own = round ? s.plan->steps.items[2].plan : s.plan;
        ck_assert_str_eq(own->branch, (round ? first.plan->steps.items[2].plan : first.plan)->branch);
        /* Replanning must not hold the task up for ever. */
        ck_assert_int_lt(resumes, 20);
        time = kf_random_between(&random, 0.2, 0.5) + 0.03 * resumes;
    }
    ck_assert_int_ge(resumes, 6);
}

/* Below this the fingers are beside the cube, m. */
static const double BESIDE_CUBE = 0.055;

/* While the fingers are beside the cube, they are straight above its old place or its new one. */
static void assert_clean_approach(const stage *s, kf_vec3 from, kf_vec3 grasp)
{
    int closing = s->plan->gripper_commands.items->point;
    ck_assert_int_eq(s->plan->gripper_commands.count, 2);
    assert_near(kf_distance(tip_at_point(s, closing).p, grasp), 0, 0.001);
    for (int i = 0; i < closing; i++) {
        kf_vec3 tip = tip_at_point(s, i).p;
        if (tip.z < BESIDE_CUBE)
            ck_assert_double_lt(
                fmin(hypot(tip.x - from.x, tip.y - from.y), hypot(tip.x - grasp.x, tip.y - grasp.y)), 0.006);
    }
}

TEST_EACH(a_cube_that_moves_from_between_the_fingers_is_approached_anew, 2)
{
    cell c = panda_cell();
    stage first = first_stage(c, round ? "{'skill': 'panda', 'pace': 'demonstrated'}" : PICK);
    kf_vec3 grasp = tip_at_point(&first, first.plan->gripper_commands.items->point).p;
    double closing = time_of_command(&first, 0, false);
    kf_random random = {5};
    for (int trial = 0; trial < 9; trial++) {
        /* The fingers are on either side in y. */
        kf_vec3 shift = {(trial % 2 ? 1 : -1) * kf_random_between(&random, 0.025, 0.08),
                         kf_random_between(&random, -0.005, 0.005), 0};
        double time = trial < 2 ? closing : closing - kf_random_between(&random, 0, 0.35);
        cell now = moved(c, "cube", shift.x, shift.y);
        stage s = trial % 3 ? on_the_way(now, &first, time) : after_braking(now, &first, time);
        assert_clean_approach(&s, grasp, kf_add(grasp, shift));
        assert_placed(&s, now, &first);

        /* It moves on while the hand is still backing out, and then back to where it was. */
        shift.x *= 1.3;
        s = on_the_way(moved(c, "cube", shift.x, shift.y), &s, 0.03);
        assert_clean_approach(&s, grasp, kf_add(grasp, shift));
        s = on_the_way(c, &s, 0.03);
        assert_clean_approach(&s, grasp, grasp);
        assert_placed(&s, c, &first);
    }
}

TEST(a_cube_that_has_moved_by_a_millimetre_causes_no_retreat)
{
    cell c = panda_cell();
    stage first = first_stage(c, PICK),
          s = on_the_way(moved(c, "cube", 0.001, 0), &first, time_of_command(&first, 0, false) - 0.1);
    for (int i = 0; i <= s.plan->gripper_commands.items->point; i++)
        ck_assert_double_lt(tip_at_point(&s, i).p.z, tip_at_point(&s, 0).p.z + 1e-3);
}

TEST(a_cube_that_was_put_down_stays_there_for_the_rest)
{
    cell c = panda_cell();
    stage first = first_stage(c, PICK);
    double time = time_of_command(&first, 1, true) + 0.05;
    stage s = on_the_way(seen_by_camera(moved(c, "target", 0.002, 0), &first, "cube", time), &first, time);
    ck_assert(!s.plan->keeps_old_path);
    assert_near(kf_distance(pose_at(&s, "cube", INFINITY).p, pose_at(&first, "cube", INFINITY).p), 0, 1e-9);
}

TEST(a_pick_and_place_is_planned_anew_only_while_the_hand_is_empty)
{
    cell c = tidying_cell(), now = moved(c, "tea", 0.02, -0.03);
    stage first = first_stage(c, "{" TIDY "}"), s = on_the_way(now, &first, 0.1);
    assert_near(kf_distance(pose_at(&s, "tea", 0).p, pose_in(now, "tea").p), 0, 0.003);
    assert_near(kf_distance(pose_at(&s, "tea", INFINITY).p, (kf_vec3){0.55, -0.2, 0.05}), 0, 0.003);
    assert_near(kf_joints_distance(s.plan->dof, kf_plan_point(s.plan, s.plan->trajectory.count - 1).positions,
                                   kf_plan_point(first.plan, 0).positions),
                0, 1e-9);

    const double *times = first.plan->trajectory.times;
    double grasp = times[first.plan->events.items[0].point],
           release = times[first.plan->events.items[1].point], held = kf_lerp(grasp, release, 0.45);
    cell seen = seen_by_camera(c, &first, "tea", held);
    assert_error(&next_stage(with_ball(seen, pose_at(&first, "tea", release).p, 0.01), &first, held, true)
                      .plan->failure,
                 "cannot_resume", "'ball'");
    ck_assert(after_braking(seen, &first, held).plan->keeps_old_path);
}
