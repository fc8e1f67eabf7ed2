/* libkeyframe: learns skills from demonstrations, and plans motion that keeps their constraints.
 *
 * Units are metres, radians and seconds, in the frame of the URDF's root link. JSON arguments have the
 * forms of the REST API. A joint vector has one number for each planned joint, in the robot's order.
 *
 * Objects never change once made, so threads may share them, and none keeps a pointer to its inputs. The
 * caller frees each with its own function, which accepts NULL. A function that takes a kf_error returns
 * NULL on failure and fills it in. Running out of memory aborts. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct kf_robot kf_robot;
typedef struct kf_scene kf_scene;
typedef struct kf_constraints kf_constraints;
typedef struct kf_recording kf_recording;
typedef struct kf_model kf_model;
typedef struct kf_plan kf_plan;

typedef struct kf_error {
    const char *code;  /* Stable, such as "unknown_joint". NULL while nothing has failed. */
    char detail[512];  /* What to change. */
    char pointer[256]; /* The JSON Pointer of the field at fault, or empty. */
    int line;          /* The line of the file at fault, or 0. */
} kf_error;

/* This and kf_scene_read also take an exported skill, and read the robot or the scene that it has. */
kf_robot *kf_robot_read(const char *json, size_t size, kf_error *error);
int kf_robot_joint_count(const kf_robot *robot);
const char *kf_robot_joint_name(const kf_robot *robot, int joint);
void kf_robot_free(kf_robot *robot);

kf_scene *kf_scene_read(const char *json, size_t size, kf_error *error);
void kf_scene_free(kf_scene *scene);

/* Reads a JSON array of constraints, and checks the links and joints that they name against robot. */
kf_constraints *kf_constraints_read(const kf_robot *robot, const char *json, size_t size, kf_error *error);
void kf_constraints_free(kf_constraints *constraints);

/* Reads a demonstration in any supported format, which is recognised by its content. */
kf_recording *kf_recording_read(const kf_robot *robot, const char *bytes, size_t size, kf_error *error);
void kf_recording_free(kf_recording *recording);

typedef enum kf_annotation_mode {
    KF_ANNOTATIONS_TOGGLE,    /* A constraint holds on the frames that name it. */
    KF_ANNOTATIONS_PROPAGATE, /* It holds from where it is first named until the motion breaks it. */
} kf_annotation_mode;

/* Start from kf_learn_defaults(): later releases put fields in the reserved room. */
typedef struct kf_learn_settings {
    kf_annotation_mode annotation_mode;
    int keyframe_count;     /* About how many keyframes to place before culling; 0 follows the length. */
    double bandwidth_scale; /* Multiplies the width of every density. */
    double cull_distance;   /* 0 to 1: an intermediate keyframe nearer its predecessor than this goes. */
    uint64_t seed;
    uint64_t reserved[8];
} kf_learn_settings;

kf_learn_settings kf_learn_defaults(void);

/* Learns a keyframe model. constraints must define every id that the recordings name; it may be NULL. */
kf_model *kf_model_learn(const kf_robot *robot, const kf_constraints *constraints,
                         const kf_recording *const *recordings, int count, const kf_learn_settings *settings,
                         kf_error *error);

/* Reads a model of a skill that the daemon has exported, with its edits and anchors. Version 0 is the latest.
 */
kf_model *kf_model_read(const char *json, size_t size, int version, kf_error *error);
void kf_model_free(kf_model *model);

/* How the point where one set of constraints hands over to the next is chosen. */
typedef enum kf_intersection {
    KF_INTERSECTION_OMEGA,           /* Drawn from the keyframe, then optimised into both sets. */
    KF_INTERSECTION_KEYFRAME,        /* Drawn from the keyframe, and used only if it is inside both. */
    KF_INTERSECTION_CONSTRAINT_ONLY, /* Drawn from anywhere, then projected into both. */
} kf_intersection;

/* How closely a skill's plan follows the intermediate keyframes. */
typedef enum kf_reconstruction {
    KF_RECONSTRUCTION_RELAXED,     /* It passes near each, within about its spread, and is shortened. */
    KF_RECONSTRUCTION_KEYFRAMES,   /* It goes from one to the next: the closest style, and a longer path. */
    KF_RECONSTRUCTION_TRANSITIONS, /* It goes from one transition to the next, and they only bias its search.
                                    */
} kf_reconstruction;

typedef enum kf_search_method {
    KF_SEARCH_AUTOMATIC, /* CBiRRT2, which takes turns with the ensemble once it stalls. */
    KF_SEARCH_CBIRRT,
    KF_SEARCH_ENSEMBLE, /* A roadmap that learns where the narrow passages are. It uses every processor. */
} kf_search_method;

typedef enum kf_pace {
    KF_PACE_FASTEST,
    KF_PACE_DEMONSTRATED, /* A skill keeps the timing and the pauses of its demonstrations, as far as limits
                             allow. */
} kf_pace;

/* A point mass that the tip holds throughout. */
typedef struct kf_payload {
    double mass;        /* kg */
    double position[3]; /* In the tip's frame. */
} kf_payload;

/* Start from kf_plan_defaults(): later releases put fields in the reserved room. */
typedef struct kf_plan_options {
    const double *start, *goal; /* Joint vectors. For a skill, NULL means where the demonstrations do. */
    uint64_t seed;
    double time_limit;
    kf_intersection intersection;
    kf_reconstruction reconstruction;
    double bias;                               /* The share of samples drawn from the demonstrations. */
    double velocity_scale, acceleration_scale; /* The share of each joint's limit to use. */
    bool (*is_cancelled)(void *context);       /* Polled while planning; may be NULL. */
    void *context;
    bool backtracking;     /* Without it, each transition gets one point and keeps it. */
    bool prove_infeasible; /* A plan that is proved not to exist fails with the code "infeasible". */
    kf_search_method planner;
    double time_scale;    /* 1 to 1000: the same motion takes this many times as long. 0 counts as 1. */
    double clearance;     /* The least distance from the robot and what it carries to any obstacle. */
    double max_tip_speed; /* m/s; 0 for no limit. */
    double effort_scale;  /* The share of each joint's effort limit to use; 0 leaves torques unchecked. */
    const kf_payload *payload; /* May be NULL. */
    kf_pace pace;
    uint64_t reserved[2];
} kf_plan_options;

kf_plan_options kf_plan_defaults(void);

/* Both return NULL only for arguments that do not fit together. A search that finds nothing gives a plan
 * with a failure. scene and constraints may be NULL. */
kf_plan *kf_plan_skill(const kf_robot *robot, const kf_scene *scene, const kf_model *model,
                       const kf_plan_options *options, kf_error *error);
kf_plan *kf_plan_motion(const kf_robot *robot, const kf_scene *scene, const kf_constraints *constraints,
                        const kf_plan_options *options, kf_error *error);

/* What a request may name as its `skill`. Zero the fields that are not used, here and below. */
typedef struct kf_skill {
    const char *name;
    const kf_model *model;
    const char *demo; /* For a pick-and-place: the text of a recording of objects. */
    uint64_t reserved[4];
} kf_skill;

/* What the daemon would have stored. */
typedef struct kf_plan_inputs {
    const kf_robot *robot; /* A skill that was shown on another is moved onto this one. */
    const kf_scene *scene; /* May be NULL. */
    const kf_skill *skills;
    int skill_count;
    const kf_plan *resumed;              /* For `resume`: a plan that kf_plan_from_json has made. */
    bool (*is_cancelled)(void *context); /* Polled while planning; may be NULL. */
    void *context;
    uint64_t reserved[8];
} kf_plan_inputs;

/* Plans any body of POST /v1/plans, and returns as the two above do. Its `robot`, `scene` and `resume.plan`
 * may be left out, since the inputs stand for them. */
kf_plan *kf_plan_from_json(const kf_plan_inputs *inputs, const char *json, size_t size, kf_error *error);

/* Any plan as the API's JSON, with all that the functions below leave out: its segments, warnings, keyframes,
 * steps, objects, and what a failure names. The caller frees the text with free(). */
char *kf_plan_write(const kf_plan *plan);

/* Answers a body of POST /v1/robots/{name}/ik. `solutions` has room for `capacity` joint vectors. Returns how
 * many it gets, the nearest first; with 0, `error` says why. scene may be NULL. */
int kf_inverse_kinematics(const kf_robot *robot, const kf_scene *scene, const char *json, size_t size,
                          double *solutions, int capacity, kf_error *error);

typedef struct kf_point {
    double time;
    const double *positions, *velocities, *accelerations; /* Owned by the plan. */
} kf_point;

/* NULL if the plan is solved. Then, everywhere on the quintics through its points and on the straight
 * joint-space lines between them, the robot is inside its limits, free of collision, and inside the
 * constraints in force there. */
const kf_error *kf_plan_failure(const kf_plan *plan);
int kf_plan_point_count(const kf_plan *plan);
kf_point kf_plan_point(const kf_plan *plan, int index);

/* The arm rests from this point to the next, while a gripper opens or closes. */
typedef struct kf_gripper_action {
    int point; /* -1 for how the gripper at the tip must be before the motion begins. */
    bool closed;
    double width;     /* Between the fingers afterwards, m; negative if it is not known. */
    const char *link; /* The gripper's; NULL for the one at the tip. Owned by the plan. */
} kf_gripper_action;

/* In order. There are none if the plan says nothing of a gripper; otherwise the first has the point -1. */
int kf_plan_gripper_action_count(const kf_plan *plan);
kf_gripper_action kf_plan_gripper_action(const kf_plan *plan, int index);

void kf_plan_free(kf_plan *plan);

typedef struct kf_check_verdict {
    bool valid;
    double clearance; /* A proved lower bound on the distance to any obstacle, up to 10 m. */
    /* The rest is the earliest failure. */
    const char *code; /* Stable, such as "collision". NULL if there is no failure. */
    char detail[512];
    double time;         /* The motion is proved up to about here. */
    char bodies[2][256]; /* Empty unless two bodies are at fault. */
    int joint;           /* -1 unless a joint is. */
    uint64_t reserved[8];
} kf_check_verdict;

/* Proves anyone's trajectory as a joint trajectory controller runs it, and returns whether it is valid. If it
 * cannot be checked at all, `error` has a code; otherwise the verdict says why it is not valid.
 *
 * A point's accelerations may be NULL, or its velocities too. The spans beside it are then cubics or lines,
 * and the jump in acceleration or velocity at their ends is not checked. Of the options, the time limit, the
 * scales, the clearance, max_tip_speed, the payload and is_cancelled apply. scene and constraints may be
 * NULL. */
bool kf_check_trajectory(const kf_robot *robot, const kf_scene *scene, const kf_constraints *constraints,
                         const kf_point *points, int count, const kf_plan_options *options,
                         kf_check_verdict *verdict, kf_error *error);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
