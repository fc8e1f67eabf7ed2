/* What moved in a demonstration, and where. */
#pragma once

#include "learn/recording.h"
#include "world/free_body.h"

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;             /* May be NULL. */
    const kf_constraints *constraints; /* The skill's, for their carries. */
    const kf_recording *recording;     /* Of the robot's joints, or of poses. */
    const char *frame;                 /* A link or an object. NULL: what is carried, or else the tip. */
    const char *reference;             /* An obstacle, or NULL. A recording of poses is in its frame. */
    uint64_t seed;
    double time_limit; /* s */
} kf_infer_request;

typedef struct {
    const char *frame; /* NULL for the tip. */
    bool lacks_carry;  /* It is an object, and no constraint says how the robot holds it. */
    int reference;     /* Or -1. */
    kf_free_body free_body;
    bool is_part; /* The recording has it carried for only some of its frames, and the others do not count. */
    int first_frame, count;
    kf_transform *poses; /* In the root's frame. */
} kf_tracked_object;

/* The error's pointer is /frame or /reference. */
bool kf_find_tracked_object(kf_arena *arena, const kf_infer_request *infer_request,
                            kf_tracked_object *tracked, kf_error *error);
