/* A request as a sequence of constraint manifolds: transitions, with a segment between each two. A
 * transition is a given configuration, or a keyframe at which the constraints change. A single motion is
 * one segment between two given transitions. */
#pragma once

#include "constraint/turns.h"
#include "plan/common/request.h"
#include "plan/rrt/cbirrt.h"
#include "plan/rrt/shorten.h"
#include "trajectory/curve.h"
#include "verify/worlds.h"

typedef KF_LIST(int) kf_indices;

/* The motion along one segment that reaches one candidate of a transition. */
typedef struct {
    int from; /* The partial path of the previous transition that this one continues. */
    kf_path path;
    kf_via_regions via;
    kf_indices skipped; /* The keyframes that the path leaves out. */
    bool has_been_left;
} kf_partial_path;

typedef struct {
    int keyframe; /* -1 for a given configuration. */
    const double *given;
    /* Unless NULL, it stays here, nearer to an obstacle than the clearance, and the robot stops at it. */
    const double *pinned;
    kf_validity_space space;
    int draws;          /* How often candidates were sought. Each time they are drawn from farther away. */
    kf_path candidates; /* Valid points that no partial path reaches yet, best first. */
    KF_LIST(kf_partial_path) partial_paths;
} kf_transition;

typedef struct {
    kf_validity_space space;
    const kf_stage *stage; /* NULL where nothing was demonstrated. */
    kf_ensemble *ensemble;
} kf_segment_problem;

typedef struct {
    const kf_model *model; /* NULL for a single motion. */
    const kf_constraints *constraints;
    bool turns_freely[KF_MAX_JOINTS]; /* A whole turn changes neither the robot nor any constraint in use. */
    /* A whole turn changes only whether a joint_range holds; see winding.h. */
    bool is_bounded[KF_MAX_JOINTS];
    kf_equivalents goals; /* A given goal at each allowed turn. The last transition has the first of them. */
    int segment_count;
    kf_segment_problem *segments;
    kf_transition *transitions; /* Segment i runs from transition i to transition i + 1. */
} kf_segment_sequence;

/* Fails with `error` if the constraints do not fit the robot, and with the plan's failure if the start or the
 * goal cannot be used. */
bool kf_segment_sequence_make(kf_planning_context *planning, kf_worlds *worlds, const kf_model *model,
                              kf_segment_sequence *sequence, kf_plan *plan, kf_error *error);

/* A path segment for each segment. A transition that has a handover, or a constraint that neither side
 * has, gets one too, of zero length. If `partial_paths` is NULL, all the paths are empty. */
kf_path_segments kf_path_segments_of(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                                     kf_partial_path *const *partial_paths);
