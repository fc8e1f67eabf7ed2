#include "constraint/evaluate.h"
#include "support/tracks.h"
#include "test.h"

#define LOW "{'id': 'low', 'type': 'joint_range', 'joint': 'y', 'max': 0.3}"
#define LEFT "{'id': 'left', 'type': 'joint_range', 'joint': 'x', 'max': 0.5}"

static const kf_model *learn(const char *constraints, const sweep *sweeps, int count, kf_annotation_mode mode)
{
    task t = puck_task(constraints, sweeps, count);
    return model_of(&t, mode);
}

/* That the first constraint holds in one stage only, between these values of x. */
static void assert_holds_between(const kf_model *model, double from, double to)
{
    ck_assert_int_eq(model->stages.count, 3);
    const kf_stage *stage = &model->stages.items[1];
    ck_assert(stage[-1].constraints == 0 && stage->constraints == 1 && stage[1].constraints == 0);
    assert_near(model->keyframes.items[stage->first].positions[0], from, 0.07);
    assert_near(model->keyframes.items[stage->last].positions[0], to, 0.07);
}

TEST(alignment_matches_places_whatever_the_pace_and_the_pauses)
{
    const sweep sweeps[] = {{.bulge = 0.2}, {.bulge = 0.25, .warp = 1.5}, {.bulge = 0.15, .pause = 500}};
    task t = puck_task("", sweeps, 3);
    kf_aligned_demos *aligned = kf_align_demos(&t.robot->kinematics, NULL, t.recordings.items, 3,
                                               KF_ANNOTATIONS_TOGGLE, &(kf_error){0});
    for (int phase = 0; phase < aligned->timeline.length; phase++) {
        const int *samples = KF_ROW(aligned->timeline.samples, phase, 3);
        for (int demo = 1; demo < 3; demo++)
            assert_near(*KF_ROW(aligned->demos.items[demo].positions, samples[demo], 3),
                        *KF_ROW(aligned->demos.items[0].positions, samples[0], 3), 0.05);
    }
    ck_assert_double_eq(aligned->timeline.progress[aligned->timeline.length - 1], 1);
    kf_aligned_demos_free(aligned);
}

TEST(annotations_that_disagree_are_united)
{
    const sweep sweeps[] = {{.label = "low", .from = -0.6, .to = 0},
                            {.label = "low", .from = -0.1, .to = 0.6, .warp = 1},
                            {.pause = 50}};
    assert_holds_between(learn(LOW, sweeps, 3, KF_ANNOTATIONS_TOGGLE), -0.6, 0.6);
}

TEST(a_propagated_annotation_lasts_until_the_motion_breaks_it)
{
    const sweep pressed = {.label = "left", .from = -0.5, .to = -0.4};
    assert_holds_between(learn(LEFT, &pressed, 1, KF_ANNOTATIONS_TOGGLE), -0.5, -0.4);
    assert_holds_between(learn(LEFT, &pressed, 1, KF_ANNOTATIONS_PROPAGATE), -0.5, 0.5);
}

TEST(a_constraint_that_one_demonstration_forgets_to_end_is_ended_with_a_warning)
{
    const sweep sweeps[] = {{.label = "left", .from = -0.5, .to = 0.4},
                            {.label = "left", .from = -0.5, .to = 0.4},
                            {.label = "left", .from = -0.5, .to = 2}};
    const kf_model *model = learn(LEFT, sweeps, 3, KF_ANNOTATIONS_TOGGLE);
    assert_holds_between(model, -0.5, 0.48);
    assert_contains(model->warnings.items[0], "demonstration 3");
}

TEST(keyframes_and_their_densities_move_inside_constraints_that_every_demonstration_breaks)
{
    task t = task_in(EXAMPLE, "demos");
    const kf_model *model = model_of(&t, KF_ANNOTATIONS_TOGGLE);
    ck_assert_int_eq(model->stages.count, 6);
    for (const kf_keyframe *k = model->keyframes.items; k < model->keyframes.items + model->keyframes.count;
         k++) {
        kf_constraint_set set;
        kf_constraint_set_compile(scratch(), &t.robot->kinematics, t.constraints, k->constraints,
                                  KF_ISA_EXACT, &set, &(kf_error){0});
        ck_assert(k->violated == 0 && kf_is_inside(&set, k->positions));
        ck_assert_int_gt(k->density.count, 16);
        for (int i = 0; i < k->density.count; i++)
            ck_assert_double_lt(kf_violation(&set, KF_ROW(k->density.points, i, model->dof)), 1e-5);
    }
    for (const kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count;
         stage++)
        for (int k = stage->first; k <= stage->last; k++)
            ck_assert_uint_eq(model->keyframes.items[k].constraints & stage->constraints, stage->constraints);
}

TEST(culling_drops_intermediates_but_never_a_transition)
{
    task t = task_in(EXAMPLE, "demos");
    int counts[2];
    for (int all = 0; all < 2; all++) {
        kf_learn_settings settings = kf_learn_defaults();
        settings.cull_distance = all;
        settings.bandwidth_scale = 20;
        kf_model *model = kf_model_learn(t.robot, t.constraints, t.recordings.items, t.recordings.count,
                                         &settings, &(kf_error){0});
        ck_assert_int_eq(model->stages.count, 6);
        counts[all] = model->keyframes.count;
        kf_model_free(model);
    }
    ck_assert_int_gt(counts[0], 15);
    ck_assert_int_eq(counts[1], 7);
}

TEST(demonstrations_that_go_different_ways_are_not_averaged)
{
    const kf_model *model = learn("", (sweep[]){{.bulge = 1.9}, {.bulge = -1.9}}, 2, KF_ANNOTATIONS_TOGGLE);
    double lowest = 0, highest = 0;
    for (int i = 0; i < model->keyframes.count; i++) {
        lowest = kf_min(lowest, model->keyframes.items[i].positions[1]);
        highest = kf_max(highest, model->keyframes.items[i].positions[1]);
    }
    ck_assert(kf_max(highest, -lowest) > 1.7 && kf_min(highest, -lowest) < 0.1);
}

TEST(a_recording_that_wraps_gives_the_same_model)
{
    const kf_model *plain = learn("", &(sweep){.turn = -2, .turning = 9}, 1, KF_ANNOTATIONS_TOGGLE);
    const kf_model *wrapped =
        learn("", &(sweep){.turn = -2, .turning = 9, .wraps = true}, 1, KF_ANNOTATIONS_TOGGLE);
    ck_assert_int_eq(plain->keyframes.count, wrapped->keyframes.count);
    for (int i = 0; i < plain->keyframes.count; i++)
        assert_near(
            kf_joints_distance(3, plain->keyframes.items[i].positions, wrapped->keyframes.items[i].positions),
            0, 1e-9);
}

TEST(a_pause_is_pinned_only_if_the_demonstrations_share_it)
{
    for (int pausing = 1; pausing <= 3; pausing += 2) {
        sweep sweeps[3] = {{.bulge = 0.2}, {.bulge = 0.21}, {.bulge = 0.19}};
        for (int i = 0; i < pausing; i++)
            sweeps[i].seconds_at_rest = 1 + i;
        const kf_model *model = learn("", sweeps, 3, KF_ANNOTATIONS_TOGGLE);
        const kf_keyframe *first_stop = &model->keyframes.items[model->stages.items->last];
        ck_assert(first_stop->is_pinned && model->stages.count == (pausing == 3 ? 2 : 1));
        assert_near(first_stop->positions[0], pausing == 3 ? 0 : 1, 1e-6);
        assert_near(first_stop->dwell, pausing == 3 ? 2 : 0, 0.1);
    }
}

TEST(a_conflict_names_only_the_constraints_that_are_in_it)
{
    const kf_model *model =
        learn(LOW "," LEFT ", {'id': 'high', 'type': 'joint_range', 'joint': 'y', 'min': 0.5}",
              &(sweep){.label = "low left high", .from = -0.3, .to = 0.3}, 1, KF_ANNOTATIONS_TOGGLE);
    kf_conflict conflict = {.last = -1};
    ck_assert(kf_next_conflict(model, &conflict));
    ck_assert_uint_eq(conflict.constraints, KF_BIT(0) | KF_BIT(2));
    ck_assert(conflict.first == model->stages.items[1].first && conflict.last == model->stages.items[1].last);
    assert_contains(model->warnings.items[model->warnings.count - 1], "'low', 'high' together");
}

TEST(an_undefined_annotation_is_an_error)
{
    task t = puck_task("", &(sweep){.label = "ghost", .to = 1}, 1);
    kf_learn_settings settings = kf_learn_defaults();
    kf_error error;
    ck_assert_ptr_null(kf_model_learn(t.robot, NULL, t.recordings.items, 1, &settings, &error));
    assert_error(&error, "unknown_constraint", "ghost");
}
