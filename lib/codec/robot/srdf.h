/* SRDF, as srdfdom and MoveIt read it. One file often serves several variants of a robot, so what it names
 * that the URDF lacks is passed over, with a warning. */
#pragma once

#include "codec/common/limits.h"
#include "robot/semantics.h"
#include "world/collision_rules.h"

typedef struct {
    kf_semantics semantics;
    kf_collision_rules rules;
} kf_srdf;

/* Adds its diagnostics to the description. */
bool kf_srdf_read(kf_arena *arena, const char *text, const kf_limits *limits, kf_description *description,
                  kf_srdf *srdf, kf_error *error);
