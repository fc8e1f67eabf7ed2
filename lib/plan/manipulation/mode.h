/* A mode is a state of the constraint graph in Zorina et al.: each object has one attachment, and only the
 * robot's joints are free. */
#pragma once

#include "plan/common/gripper_waits.h"
#include "plan/manipulation/problem.h"

typedef struct {
    const kf_attachment *attachments; /* By object. */
    int held;                         /* The object in a gripper, or -1. */
    kf_validity_space space;          /* A gripper is closed on what it holds, and otherwise open. */
    kf_worlds *worlds;
    kf_grip grip;
    KF_LIST(int) trees; /* See forest.h. */
} kf_mode;

/* The mode with `attachments`, except that `object` has `attachment`, unless that is NULL. The stated
 * constraints must compile. Returns NULL if an object's mesh has no hull. */
kf_mode *kf_mode_new(kf_planning_context *planning, const kf_manipulation_problem *problem,
                     const kf_attachment *attachments, int object, const kf_attachment *attachment);

/* Whether the fingers are certified clear between the held object and open, at q. That covers closing too. */
bool kf_can_let_go(const kf_planning_context *planning, const kf_mode *mode, const double *q);

/* The name of what the object collides with where it rests, whatever the robot does; or NULL. */
const char *kf_blocker_of(kf_arena *arena, const kf_manipulation_problem *problem, const kf_mode *mode,
                          int object);
