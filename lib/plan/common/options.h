/* The options of a plan that have a default. To add one, give it a field in kf_plan_options and a row here.
 * Each row has the field, which is also its key in JSON, and then its default.
 *
 *   NUMBER   Then its range in a request, and the range that the C library accepts.
 *   INTEGER  Then its range in a request.
 *   CHOICE   Then the value of the first word, and the words.
 *   FLAG */
#pragma once

#include "keyframe/keyframe.h"

// clang-format off
#define KF_PLAN_OPTIONS(NUMBER, INTEGER, CHOICE, FLAG) \
    INTEGER(seed,              1,   0,    INT64_MAX)                                                     \
    NUMBER(time_limit,         10,  1e-6, 1e6, DBL_TRUE_MIN, INFINITY) /* s */                           \
    NUMBER(bias,               0.9, 0,    1,   0,            1)                                          \
    NUMBER(velocity_scale,     1,   1e-3, 1,   DBL_TRUE_MIN, 1)                                          \
    NUMBER(acceleration_scale, 1,   1e-3, 1,   DBL_TRUE_MIN, 1)                                          \
    NUMBER(time_scale,         1,   1,    1e3, 1,            1e3)                                        \
    NUMBER(clearance,          0,   0,    10,  0,            10)       /* m */                           \
    NUMBER(max_tip_speed,      0,   1e-4, 1e3, 0,            INFINITY) /* m/s */                         \
    NUMBER(effort_scale,       0,   1e-3, 1,   0,            1)                                          \
    CHOICE(planner,            KF_SEARCH_AUTOMATIC,       KF_SEARCH_CBIRRT, "cbirrt ensemble")           \
    CHOICE(intersection,       KF_INTERSECTION_OMEGA,     0, "omega keyframe constraint_only")           \
    CHOICE(reconstruction,     KF_RECONSTRUCTION_RELAXED, 0, "relaxed keyframes transitions")            \
    CHOICE(pace,               KF_PACE_FASTEST,           0, "fastest demonstrated")                     \
    FLAG(backtracking,         true)                                                                     \
    FLAG(prove_infeasible,     false)
// clang-format on

/* Fails, with its name, on a number that is outside the library's range. */
bool kf_check_plan_options(const kf_plan_options *options, kf_error *error);
