/* What was assumed, repaired or left out in making a robot. The readers and the compiler record a diagnostic
 * for each link or joint, and the diagnostics of one kind become one warning that names them all. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"

typedef enum {
    KF_FOUND_NO_SHAPE,
    KF_FOUND_UNCHECKED_LINK,
    KF_FOUND_PASSIVE_JOINT,
    KF_FOUND_MIMIC_OUTSIDE_LIMITS,
    KF_FOUND_REST_OUTSIDE_LIMITS,
    KF_FOUND_UNUSABLE_QUATERNION,
    KF_FOUND_SCALING_FACTOR,
    KF_FOUND_UNUSED_YAML_KEY,
    KF_FOUND_LIMIT_SWITCHED_OFF,
    KF_FOUND_DOUBTFUL_TIP,
    KF_FOUND_JAW,
    KF_FOUND_DOUBTFUL_GROUP,
    KF_FOUND_COARSE_LINK,
    KF_FOUND_VIRTUAL_JOINT,
    KF_FOUND_UNUSED_IN_SRDF,
    KF_FOUND_UNUSABLE_SOFT_LIMITS,
    KF_FOUND_ONE_SOFT_LIMIT,
    KF_FOUND_NO_SPEED_LIMIT,
    KF_FOUND_WIDER_LIMIT,
    KF_FOUND_LIMIT_KEPT,
    KF_FOUND_LOWER_DECELERATION,
    KF_FOUND_YAML_PREFIX,
    KF_FOUND_NO_INERTIAL,
    KF_FOUND_NO_EFFORT_LIMIT,
    KF_DIAGNOSTIC_KINDS,
} kf_diagnostic_kind;

typedef struct {
    kf_diagnostic_kind kind;
    const char *name;   /* Of the link or joint. */
    const char *detail; /* Shown in brackets after the name. May be NULL. */
} kf_diagnostic;

typedef KF_LIST(kf_diagnostic) kf_diagnostics;

typedef struct {
    const char *text;
    bool repeats_in_plans; /* It qualifies what `solved` promises, so every plan must say it too. */
} kf_robot_warning;

typedef KF_LIST(kf_robot_warning) kf_robot_warnings;

/* Keeps the first diagnostic of a kind about a name. The texts are not copied. */
void kf_add_diagnostic(kf_arena *arena, kf_diagnostics *diagnostics, kf_diagnostic_kind kind,
                       const char *name, const char *detail);

/* Those that repeat in plans come first. */
kf_robot_warnings kf_warnings_of(kf_arena *arena, const kf_diagnostics *diagnostics);
