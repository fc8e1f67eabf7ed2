/* Chooses the planned joints and the tip, where a robot's body does not give both. */
#pragma once

#include "codec/json/field.h"
#include "robot/semantics.h"

typedef struct {
    const kf_field *body;
    const kf_semantics *semantics;
    const json_t *record; /* The `kinematics` that the robot, or its group, was stored with. May be NULL. */
    const char *prefix;   /* Of its names in that record. */
    bool is_tip_of_whole;
} kf_joint_choice;

/* Completes the description's `planned` and `tip`, or leaves them to the compiler's defaults.
 *
 * `candidates` gets the links that could be the tip: after a success, the chosen one first. If `group` is at
 * fault, it gets the groups instead. */
bool kf_choose_planned_joints(kf_arena *arena, const kf_joint_choice *choice, kf_description *description,
                              kf_names *candidates);
