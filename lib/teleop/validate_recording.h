/* Whether a robot could run a recording as it stands. */
#pragma once

#include "base/termination.h"
#include "learn/recording.h"
#include "world/collision.h"

typedef struct {
    double share;       /* Of the steps between frames that are proved clear, and within the speed limits. */
    int first_fault;    /* The frame at which the first other step ends, or -1. */
    const char *joint;  /* What is too fast there, or NULL. */
    kf_contact contact; /* What touches there; NULL if the fault is only between the frames. */
} kf_recording_validity;

/* Objects are carried where the frames say so. Names live as long as arena and the world. */
kf_recording_validity kf_validate_recording(kf_arena *arena, const kf_world *world,
                                            const kf_constraints *constraints, const kf_recording *recording,
                                            const kf_termination *termination);
