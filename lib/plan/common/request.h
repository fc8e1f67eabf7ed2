/* All that a plan is made from. */
#pragma once

#include "learn/model.h"
#include "plan/common/context.h"
#include "plan/common/pick_place_request.h"
#include "trajectory/result.h"

/* What is to be planned of a skill. All zeros means the whole of it, on the best branch. */
typedef struct {
    const char *branch; /* NULL for any. */
    int first_keyframe;
    int last_keyframe; /* 0 for the skill's last. */
    /* The start lies on the way from the first keyframe to the next. It has the constraints of that stage,
     * and what the gripper does at the first keyframe has been done. */
    bool is_under_way;
    /* Unless 0, the hand may be on its approach to this anchored keyframe; see new_approach.h. */
    int approached_keyframe;
} kf_skill_part;

/* Its first keyframe and its last. */
static inline kf_index_pair kf_keyframes_of_part(const kf_model *model, const kf_skill_part *part)
{
    return (kf_index_pair){part->first_keyframe,
                           part->last_keyframe ? part->last_keyframe : model->keyframes.count - 1};
}

typedef struct kf_plan_request {
    const kf_robot *robot;
    const kf_scene *scene;
    const kf_model *model;             /* NULL for a single motion. */
    const kf_constraints *constraints; /* Of a single motion or a pick-and-place request; may be NULL. */
    kf_plan_options options;
    kf_isa isa;
    int threads; /* For the ensemble and for proofs. The number does not change the result. */
    /* Unless NULL, objects are moved between the start and the goal. */
    const kf_pick_place_request *pick_place;
    kf_skill_part part;
    const kf_pose_goal *pose_goal; /* Unless NULL, it takes the place of the options' goal. */
    bool has_object_poses;         /* It has moved obstacles of the scene. */
    /* The skill may have been shown on another robot, whose tip this one's then follows. */
    bool may_change_robot;
    /* Unless NULL, a posture with the tip where the skill's part ends. The part is then followed in that
     * elbow and wrist configuration, if it can be, and not in the demonstrated one. */
    const double *end_posture;
    /* What earlier motion has left: the objects that it has moved or still holds, and the gripper at the tip.
     * The scene must have those objects there; see kf_scene_in_state. */
    kf_scene_state start_state;
    kf_gripper_state start_gripper;
    /* It is a step, and another comes before it, or after. A skill then passes through that end of its own
     * without resting, unless a pause, the gripper or an edit holds it there. */
    bool follows_step, precedes_step;
    /* With any, they are planned in a row, as one motion. They have this request's robot and scene. */
    KF_LIST(struct kf_plan_request) steps;
    int first_step; /* Those before it have been done. */
    /* Called often, with the options' context and the share of the segments that is found. May be NULL. */
    void (*on_progress)(void *context, double progress);
    kf_sampler *sampler;   /* For comparisons with other ways to sample. May be NULL. */
    bool omits_projection; /* For ablations: the ensemble's samplers do not project. */
    kf_warnings warnings;  /* Those of its reader, which the plan repeats. */
    /* A robot is waiting for it. So a quick detour is taken before a skill's demonstrations are tried.
     */
    bool is_urgent;
    bool is_for_daemon; /* A remote worker's plan keeps a segment for each stage, which the daemon checks. */
} kf_plan_request;
