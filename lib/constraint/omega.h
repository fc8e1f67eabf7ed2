/* Omega optimisation (Mueller et al., eq. 3): the configuration inside a set whose tip is nearest to where
 * a demonstration had it. The paper makes the constraints terms of the cost; here they are hard. */
#pragma once

#include "constraint/set.h"

typedef struct {
    const kf_kinematics *kinematics;
    const double *demonstrated; /* The configuration to stay near. */
    kf_transform pose;          /* Its tip. */
    double extent;              /* The size of the task, which makes the cost free of scale, m. */
} kf_omega_target;

kf_omega_target kf_omega_target_at(const kf_kinematics *kinematics, const double *demonstrated,
                                   double extent);

/* Groove losses on the tip's distance and turn from the target. gradient may be NULL. */
double kf_omega_cost(const kf_omega_target *target, const double *q, double *gradient);

/* Optimises q from where it is, keeping to the part of each any_of that is nearest unless the set has chosen
 * already. Returns whether q ends inside the set and the joint limits. */
bool kf_omega_optimize(const kf_constraint_set *set, const kf_omega_target *target, double *q);
