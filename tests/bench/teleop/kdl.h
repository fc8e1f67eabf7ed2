/* Orocos KDL's two solvers of inverse kinematics, on a serial arm whose joints turn about their own z. */
#pragma once

#include "bench/baseline/ompl.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kdl_arm kdl_arm;
typedef enum { KDL_NEWTON, KDL_LEVENBERG } kdl_method; /* The first keeps to the joint limits. */

/* `origins` has that of each joint in the one before, and then the tip's. */
kdl_arm *kdl_arm_new(int dof, const baseline_pose *origins, const double *lower, const double *upper);
void kdl_arm_free(kdl_arm *arm);

/* From q, which gets the result whether or not that converged. */
void kdl_solve(kdl_arm *arm, kdl_method method, const baseline_pose *target, double *q);

#ifdef __cplusplus
}
#endif
