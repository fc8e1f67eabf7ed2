/* A learned skill. Each way of doing it that was demonstrated is a branch: keyframes in order, in stages that
 * each have one set of constraints. All branches have the same keyframes by number, kind and constraints. */
#pragma once

#include "learn/anchor.h"
#include "learn/density.h"
#include "learn/edit.h"
#include "robot/gripper_state.h"
#include "world/scene_state.h"

typedef enum {
    KF_KEYFRAME_START,
    KF_KEYFRAME_TRANSITION,
    KF_KEYFRAME_INTERMEDIATE,
    KF_KEYFRAME_END
} kf_keyframe_kind;

typedef struct {
    kf_keyframe_kind kind;
    kf_landmark landmark;
    kf_constraint_bits constraints;  /* What it must meet: at a transition, those of both sides. */
    kf_constraint_bits violated;     /* Those that no configuration was found to meet together here. */
    double positions[KF_MAX_JOINTS]; /* Its typical configuration, inside the constraints. */
    kf_vec3 tip_position;
    kf_quaternion tip_orientation;
    kf_density density;       /* Relearned inside the constraints. */
    double time, dwell;       /* When the demonstrations arrive here, and how long they then rest, s. */
    bool is_pinned;           /* A plan must go through it. */
    bool stops;               /* A plan must also come to rest there. */
    bool is_edited;           /* An edit has pinned or moved it, so no demonstration can stand in for it. */
    kf_gripper_state gripper; /* From here on. */
    double gripper_time;      /* How long the gripper takes to change here, s; 0 if it does not change. */
    kf_anchor anchor;
    const char *held;     /* The object that was in the hand from here on, or NULL. */
    kf_scene_state state; /* Only in a chain, which is made for one scene. */
} kf_keyframe;

/* Sets its positions, and its tip's pose from those. */
void kf_set_keyframe(const kf_kinematics *kinematics, const double *positions, kf_keyframe *keyframe);

static inline bool kf_is_end(const kf_keyframe *keyframe)
{
    return keyframe->kind == KF_KEYFRAME_START || keyframe->kind == KF_KEYFRAME_END;
}

/* No start or goal can take the place of such a keyframe, and it gives way only to a constraint. */
static inline bool kf_must_be_visited(const kf_keyframe *keyframe)
{
    return keyframe->is_pinned && (keyframe->is_edited || keyframe->gripper_time > 0 ||
                                   (keyframe->anchor.position && keyframe->kind != KF_KEYFRAME_START));
}

/* From one keyframe to the next at which the constraints change or that is pinned. */
typedef struct {
    int first, last;
    kf_constraint_bits constraints;
    kf_density density;   /* Of all that the demonstrations did in between. */
    kf_scene_state state; /* Only in a chain. */
} kf_stage;

/* The fit of one keyframe, even if it was culled. A later model may reuse it. */
typedef struct {
    uint64_t key; /* A hash of all that went into it. */
    kf_keyframe keyframe;
    uint64_t compared_with; /* The key of the keyframe that `distance` is from. */
    double distance;
} kf_fit;

typedef struct {
    const char *name;
    kf_demo_path path;            /* It has no spread. */
    kf_object_poses object_poses; /* Of the same objects as its branch's. */
} kf_model_demo;

/* A model is its own first branch. The others share its arena, its constraints and its joints. */
struct kf_model {
    kf_arena *arena;
    int dof;
    const char **joint_names;
    double extent; /* See kf_resampled_demos. */
    kf_learn_settings settings;
    const kf_constraints *constraints; /* As they were when it was learned. */
    KF_LIST(kf_keyframe) keyframes;
    KF_LIST(kf_stage) stages;
    /* The rest of the branch is not in a model of format 1, which has no name. */
    const char *name;
    kf_demo_path path; /* The mean of its demonstrations, as edits have moved it. */
    kf_vec3 *tips;     /* By point of that. */
    /* Only in a transported chain, whose path goes through its keyframes. By point: the joint offset from
     * there to where the demonstrations would be, and their own spread. */
    const kf_demo_path *demo_offsets;
    KF_LIST(kf_model_demo) demos;
    /* Where its keyframes take the objects to be that anchors, suggestions and constraints name. All branches
     * list the same objects. */
    kf_object_poses object_poses;
    const kf_kinematics *arm; /* See demo_arm.h. NULL in a model that was stored without it. */
    /* Only the first branch has these. */
    KF_LIST(kf_suggested_anchor) suggested_anchors;
    KF_LIST(kf_model *) other_branches;
    kf_warnings warnings;
    KF_LIST(kf_fit) fits; /* Empty in a model that was read back. */
};

/* An empty model, which takes over `constraints`. */
kf_model *kf_model_new(kf_constraints *constraints);

/* A copy of one branch, whose keyframes and stages may be changed. It shares all else. */
kf_model *kf_branch_copy(kf_arena *arena, const kf_model *branch);

/* Adds an empty branch, and returns it. */
kf_model *kf_model_add_branch(kf_model *model);

static inline int kf_branch_count(const kf_model *model)
{
    return 1 + model->other_branches.count;
}

static inline kf_model *kf_branch(const kf_model *model, int index)
{
    return index == 0 ? (kf_model *)model : model->other_branches.items[index - 1];
}

/* NULL if it has none of that name. */
const kf_model *kf_find_branch(const kf_model *model, const char *name);

/* The ends of what is to be planned, which may be a part of the skill. */
static inline int kf_first_keyframe(const kf_model *model)
{
    return model->stages.items->first;
}

static inline int kf_last_keyframe(const kf_model *model)
{
    return model->stages.items[model->stages.count - 1].last;
}

/* "on branch 'NAME', " for a message, or "" if the model has only that one. */
const char *kf_branch_prefix(kf_arena *arena, const kf_model *model, const kf_model *branch);

/* "keyframe 3" or "keyframes 3 to 5", for a message. */
const char *kf_name_keyframes(kf_arena *arena, int first, int last);

/* What a plan of the branch is compared with. It has the points of the branch's path. */
kf_demo_path kf_demonstrated_path(kf_arena *arena, const kf_model *branch);

/* Sets the branch's tips from its path. */
void kf_trace_tip(const kf_kinematics *kinematics, kf_model *branch);

/* Those that hold at some keyframe or in some stage. */
kf_constraint_bits kf_model_constraints_in_use(const kf_model *model);

/* Whether any keyframe follows the object. */
bool kf_is_anchored_to(const kf_model *model, const char *object);

/* Keyframes in a row that cannot meet the same constraints. */
typedef struct {
    int first, last;
    kf_constraint_bits constraints;
} kf_conflict;

/* Moves on to the first conflict after conflict->last. Returns false if there is none. */
bool kf_next_conflict(const kf_model *model, kf_conflict *conflict);
