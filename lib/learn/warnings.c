#include "learn/warnings.h"

#include "constraint/carry.h"
#include "learn/membership.h"
#include "robot/pose_goal.h"
#include "world/scene.h"

/* A poor demonstration still comes this near to what it is annotated with. */
static const double NEAR_DISTANCE = 0.2; /* Of the task's extent. */
static const double NEAR_ANGLE = 0.5;    /* rad */

static const double HAND_LENGTH =
    0.1; /* A planned finger is this much nearer to an object than the tip, m. */

static const double SAME_GRASP_ANGLE = 0.25; /* rad */

static void warn_of_conflicts(kf_model *model, const kf_model *branch)
{
    for (kf_conflict conflict = {.last = -1}; kf_next_conflict(branch, &conflict);) {
        char names[256];
        kf_constraints_name(model->constraints, conflict.constraints, names, sizeof names);
        bool several = conflict.constraints & (conflict.constraints - 1);
        *KF_APPEND(model->arena, model->warnings) =
            kf_arena_format(model->arena, "%sat %s, no configuration was found that meets %s%s",
                            kf_branch_prefix(model->arena, model, branch),
                            kf_name_keyframes(model->arena, conflict.first, conflict.last), names,
                            several ? " together" : "");
    }
}

static void warn_of_unplaced_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                     kf_model *model)
{
    kf_index_pair spans[KF_MAX_CONSTRAINTS];
    kf_constraint_bits all = 0;
    for (int i = 0; i < model->keyframes.count; i++) {
        kf_constraint_bits bits =
            kf_on_unplaced_objects(kinematics, constraints, model->keyframes.items[i].constraints);
        for (kf_constraint_bits left = bits; left; left &= left - 1) {
            kf_index_pair *span = &spans[__builtin_ctzll(left)];
            *span = (kf_index_pair){all & left & -left ? span->first : i, i};
        }
        all |= bits;
    }
    for (; all; all &= all - 1) {
        int index = __builtin_ctzll(all);
        *KF_APPEND(model->arena, model->warnings) = kf_arena_format(
            model->arena,
            "at %s, constraint '%s' names an object that nothing carries or places, so it was not "
            "learned from there; a plan keeps "
            "it, with the object where the scene has it",
            kf_name_keyframes(model->arena, spans[index].first, spans[index].second),
            model->constraints->list.items[index].id);
    }
}

/* Whether the constraint is annotated, and every frame that can be judged is far outside it. */
static bool is_never_near(kf_membership_test *test, const kf_resampled_demos *demos)
{
    bool is_judged = false;
    for (const kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++) {
        const kf_constraint_bits *carriers =
            kf_carriers_along(test->arena, test->constraints, demo->constraints, demo->count);
        for (int i = 0; i < demo->count; i++) {
            if (!(demo->constraints[i] & KF_BIT(test->constraint)))
                continue;
            kf_membership membership = kf_test_membership(test, demo, carriers[i], i);
            if (membership == KF_INSIDE)
                return false;
            is_judged |= membership == KF_OUTSIDE;
        }
    }
    return is_judged;
}

bool kf_warn_of_constraints(const kf_kinematics *kinematics, const kf_aligned_demos *aligned, kf_model *model,
                            kf_error *error)
{
    double distance = NEAR_DISTANCE * model->extent;
    kf_constraints constraints = *model->constraints;
    constraints.scene = kf_scene_of_frames(aligned->arena, &model->object_poses);
    kf_constraint_bits annotated = 0;
    for (int t = 0; t < aligned->demos.count; t++)
        annotated |= aligned->demos.items[t].named;
    for (annotated &= kf_model_constraints_in_use(model); annotated; annotated &= annotated - 1) {
        int index = __builtin_ctzll(annotated);
        kf_membership_test test = {aligned->arena, kinematics, &constraints,  index,
                                   distance,       NEAR_ANGLE, .error = error};
        if (is_never_near(&test, &aligned->demos))
            *KF_APPEND(model->arena, model->warnings) =
                kf_arena_format(model->arena,
                                "no frame that is annotated with constraint '%s' comes near it (within %.2g "
                                "m or %g rad), so plans will "
                                "differ from the demonstrations; check its axis, its frame and its bounds",
                                model->constraints->list.items[index].id, distance, NEAR_ANGLE);
    }
    warn_of_unplaced_objects(kinematics, &constraints, model);
    for (int i = 0; i < kf_branch_count(model); i++)
        warn_of_conflicts(model, kf_branch(model, i));
    return !error->code;
}

static void warn_of_other_limbs(const kf_kinematics *kinematics, kf_model *model)
{
    bool moves_tip[KF_MAX_JOINTS];
    kf_joints_that_move(kinematics, kinematics->tip, moves_tip);
    for (int k = 0; k < model->keyframes.count; k++) {
        const kf_keyframe *keyframe = &model->keyframes.items[k];
        if (!keyframe->anchor.position)
            continue;
        kf_vec3 object = kf_find_object_pose(&model->object_poses, keyframe->anchor.position)->p;
        kf_transform frames[KF_MAX_BODIES];
        kf_body_frames(kinematics, keyframe->positions, frames);
        for (int b = kinematics->body_count - 1; b > 0; b--) {
            if (moves_tip[kinematics->bodies[b].joint] ||
                kf_distance(frames[b].p, object) + HAND_LENGTH >= kf_distance(keyframe->tip_position, object))
                continue;
            *KF_APPEND(model->arena, model->warnings) =
                kf_arena_format(model->arena,
                                "at keyframe %d link '%s' is nearer to '%s' than the tip is, but an anchor "
                                "moves only the tip, '%s'",
                                k, kinematics->links[kf_link_on(kinematics, b)].name,
                                keyframe->anchor.position, kinematics->links[kinematics->tip].name);
            return;
        }
    }
}

static void warn_of_unexplained_turn(kf_model *model, int index)
{
    const kf_keyframe *keyframe = &model->keyframes.items[index];
    kf_transform own = kf_from_quaternion(keyframe->tip_position, keyframe->tip_orientation);
    double most = 0;
    for (int b = 1; b < kf_branch_count(model); b++) {
        kf_transform other =
            kf_from_quaternion(own.p, kf_branch(model, b)->keyframes.items[index].tip_orientation);
        most = kf_max(most, kf_norm(kf_turn_between(&own, &other)));
    }
    if (most > SAME_GRASP_ANGLE)
        *KF_APPEND(model->arena, model->warnings) =
            kf_arena_format(model->arena,
                            "at keyframe %d the hand turns by up to %.2f rad between the demonstrations, but "
                            "not as their poses of '%s' do, "
                            "so it follows only that object's position; check those poses",
                            index, most, keyframe->anchor.position);
}

void kf_warn_of_anchors(const kf_kinematics *kinematics, kf_model *model)
{
    warn_of_other_limbs(kinematics, model);
    for (int k = 0; k < model->keyframes.count; k++) {
        const kf_anchor *anchor = &model->keyframes.items[k].anchor;
        if (model->keyframes.items[k].gripper_time > 0 && anchor->source == KF_ANCHOR_LEARNED &&
            anchor->position && !anchor->orientation && !anchor->has_free_yaw)
            warn_of_unexplained_turn(model, k);
    }
}
