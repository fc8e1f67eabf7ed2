/* A request as a row of gates with a leg between each two. A gate is a given configuration, or a keyframe
 * where the constraints change; a single motion is one leg between two given gates. */
#pragma once

#include "constraint/turns.h"
#include "plan/curve.h"
#include "plan/plan.h"
#include "plan/search.h"
#include "plan/shorten.h"
#include "plan/worlds.h"

typedef KF_LIST(int) kf_indices;

/* One way through a gate, with the motion that gets there. */
typedef struct {
    int from; /* An arrival at the gate before. */
    kf_path path;
    kf_style style;
    kf_indices skipped; /* The keyframes that the path leaves out. */
    bool has_been_left;
} kf_arrival;

typedef struct {
    int keyframe; /* -1 for a given configuration. */
    const double *given;
    kf_space space;
    int draws;          /* How often candidates were sought; each time the net is wider. */
    kf_path candidates; /* Valid, best first, and not yet arrived at. */
    KF_LIST(kf_arrival) arrivals;
} kf_gate;

typedef struct {
    kf_space space;
    const kf_stage *stage; /* NULL where nothing was demonstrated. */
    kf_ensemble *ensemble;
} kf_leg;

typedef struct {
    const kf_model *model; /* NULL for a single motion. */
    const kf_constraints *constraints;
    bool turns_freely[KF_MAX_JOINTS]; /* A whole turn changes neither the robot nor any constraint in use. */
    bool is_bounded[KF_MAX_JOINTS];   /* It changes only a joint_range in use; see winding.h. */
    kf_equivalents goals;             /* Of a given goal: its turns, of which the last gate has the first. */
    int leg_count;
    kf_leg *legs;
    kf_gate *gates; /* Leg i runs from gate i to gate i + 1. */
} kf_course;

/* Fails with `error` if the constraints do not fit the robot, and with the plan's failure if the start or the
 * goal cannot be used. */
bool kf_course_lay(kf_planner *planner, kf_worlds *worlds, const kf_model *model, kf_course *course,
                   kf_plan *plan, kf_error *error);

/* A stretch for each leg. A gate with a constraint that neither side has, or with a handover, gets one too,
 * of no length. Without arrivals, all are empty. */
kf_stretches kf_course_stretches(const kf_planner *planner, const kf_course *course,
                                 kf_arrival *const *arrivals);
