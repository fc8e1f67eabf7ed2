#include "codec/skill/stored_model.h"
#include "learn/learn.h"
#include "support/tracks.h"
#include "test.h"

#define HIGH(bound) "{'id': 'high', 'type': 'joint_range', 'joint': 'y', 'min': " #bound "}"

static void release(void *memory)
{
    kf_arena_free(memory);
}

static const kf_aligned_demos *aligned_demos_of(const task *t, kf_annotation_mode mode)
{
    kf_aligned_demos *aligned = kf_align_demos(&t->robot->kinematics, t->constraints, t->recordings.items,
                                               t->recordings.count, mode, &(kf_error){0});
    kf_arena_defer(scratch(), release, aligned->arena);
    return aligned;
}

static const kf_model *learn(const task *t, const kf_edit *edits, int count, const kf_model *earlier)
{
    kf_learn_request request = {.kinematics = &t->robot->kinematics,
                                .aligned = aligned_demos_of(t, KF_ANNOTATIONS_TOGGLE),
                                .constraints = t->constraints,
                                .edits = edits,
                                .edit_count = count,
                                .settings = kf_learn_defaults(),
                                .earlier = earlier};
    request.settings.cull_distance = 0;
    kf_model *model = kf_learn(&request, &(kf_error){0});
    kf_arena_defer(scratch(), release, model->arena);
    return model;
}

static kf_edit edit_of(const kf_model *model, bool removes, int first, int last)
{
    return (kf_edit){removes ? KF_EDIT_REMOVE : KF_EDIT_APPLY, "high", KF_IDENTITY,
                     .first = model->keyframes.items[first].landmark,
                     .last = model->keyframes.items[last].landmark};
}

/* A letter for each keyframe, a capital where it has the constraint, and '=' where that holds on to the next.
 */
static const char *picture(const kf_model *model)
{
    const char *text = "";
    for (int i = 0, stage = 0; i < model->keyframes.count; i++) {
        const kf_keyframe *k = &model->keyframes.items[i];
        stage += i == model->stages.items[stage].last && k->kind != KF_KEYFRAME_END;
        text = quoted("%s%c%s", text, (k->constraints ? "STIE" : "stie")[k->kind],
                      model->stages.items[stage].constraints && k->kind != KF_KEYFRAME_END ? "=" : "");
    }
    return text;
}

TEST(edits_change_exactly_their_keyframes_in_order)
{
    task t = puck_task(HIGH(0.5), &(sweep){0}, 1);
    const kf_model *plain = learn(&t, NULL, 0, NULL);
    ck_assert_str_eq(picture(plain), "siiiiiiiiiie");
    const kf_edit edits[] = {edit_of(plain, false, 2, 5), edit_of(plain, false, 6, 8),
                             edit_of(plain, true, 4, 4), edit_of(plain, false, 11, 11)};
    const char *const wanted[] = {"siT=I=I=Tiiiiie", "siT=I=I=I=I=I=Tiie", "siT=TiT=I=I=Tiie",
                                  "siT=TiT=I=I=TiiE"};
    for (int count = 1; count <= 4; count++)
        ck_assert_str_eq(picture(learn(&t, edits, count, NULL)), wanted[count - 1]);
}

TEST(an_edit_stays_in_place_when_a_demonstration_with_a_long_detour_is_added)
{
    task t = puck_task(HIGH(0.5), &(sweep){0}, 1);
    const kf_model *before = learn(&t, NULL, 0, NULL);
    kf_edit edit = edit_of(before, false, 6, 9);
    *KF_APPEND(scratch(), t.recordings) =
        recording_of(t.robot, "x,y,turn\n-1,0,0\n-1,-1.9,0\n-1,0,0\n-1,-1.9,0\n-1,0,0\n1,0,0\n", NULL);
    const kf_model *after = learn(&t, &edit, 1, NULL);
    ck_assert_int_ne(after->stages.items[1].first, 6);
    assert_near(after->keyframes.items[after->stages.items[1].first].positions[0],
                before->keyframes.items[6].positions[0], 0.04);
    assert_near(after->keyframes.items[after->stages.items[1].last].positions[0],
                before->keyframes.items[9].positions[0], 0.04);
}

TEST(reusing_an_earlier_model_changes_nothing)
{
    task t = puck_task(HIGH(0.5), (sweep[]){{.bulge = 0.2}, {.bulge = 0.3}}, 2);
    const kf_model *earlier = learn(&t, NULL, 0, NULL);
    kf_edit edit = edit_of(earlier, false, 3, 6);
    for (int step = 0; step < 2; step++) {
        const kf_model *reused = learn(&t, &edit, 1, earlier), *fresh = learn(&t, &edit, 1, NULL);
        ck_assert(json_equal(kf_json_owned_by(scratch(), kf_model_to_json(reused)),
                             kf_json_owned_by(scratch(), kf_model_to_json(fresh))));
        assert_near(reused->keyframes.items[4].positions[1], step ? 0.7 : 0.5, 0.02);
        earlier = reused;
        t.constraints = constraints_of(t.robot, HIGH(0.7));
    }
}

TEST(an_alignment_is_kept_unless_it_rests_on_the_bound_that_changed)
{
    task t = puck_task(HIGH(0.1), &(sweep){.bulge = 0.5, .label = "high", .from = -0.5, .to = 0}, 1);
    const kf_kinematics *kinematics = &t.robot->kinematics;
    ck_assert(kf_alignment_holds_for(aligned_demos_of(&t, KF_ANNOTATIONS_TOGGLE), kinematics,
                                     constraints_of(t.robot, HIGH(0.2))));
    ck_assert(!kf_alignment_holds_for(aligned_demos_of(&t, KF_ANNOTATIONS_TOGGLE), kinematics,
                                      constraints_of(t.robot, "")));
    ck_assert(kf_alignment_holds_for(aligned_demos_of(&t, KF_ANNOTATIONS_PROPAGATE), kinematics,
                                     constraints_of(t.robot, HIGH(0.1))));
    ck_assert(!kf_alignment_holds_for(aligned_demos_of(&t, KF_ANNOTATIONS_PROPAGATE), kinematics,
                                      constraints_of(t.robot, HIGH(0.2))));
}
