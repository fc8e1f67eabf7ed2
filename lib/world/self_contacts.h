/* The pairs of a robot's links that touch in one pose, and in how many others they do. */
#pragma once

#include "world/world.h"

typedef struct {
    kf_index_pair links;
    double share;        /* Of the poses within the limits, roughly. */
    bool is_in_one_part; /* Both links are of one robot of a group. */
    bool is_constant;    /* No sampled pose was found in which they are apart. */
} kf_self_contact;

typedef KF_LIST(kf_self_contact) kf_self_contacts;

/* Among the pairs that the robot checks. The same robot always gives the same result. The work is bounded:
 * where it runs out, pairs are missed or not called constant. */
kf_self_contacts kf_find_self_contacts(kf_arena *arena, const kf_robot *robot, const double *q);
