/* The springs that keep a step clear. Each stands for a near miss, as a point and a plane. */
#pragma once

#include "teleop/springs.h"
#include "teleop/surroundings.h"
#include "world/proximity.h"

/* With the least width that the step may leave it, and the most force that it has for that. */
typedef struct {
    kf_near_miss miss;
    double least, force;
} kf_fender;

typedef KF_LIST(kf_fender) kf_fenders;

/* Adds those at q, which is on a step that begins at `from`. */
void kf_find_fenders(kf_arena *arena, const kf_surroundings *around, const double *from, const double *q,
                     double period, kf_fenders *fenders);

/* Adds their springs as they are at q, which is the move x. */
void kf_add_fenders(kf_springs *springs, const kf_kinematics *kinematics, const kf_fenders *fenders,
                    const double *q, const double *x);
