/* Proves each joint's limits of position, velocity, acceleration and jerk along the spline. The limits are a
 * box, so the straight lines between the points then keep the first two as well. */
#pragma once

#include "verify/checker.h"

/* Finds at most one fault, the earliest. */
void kf_check_joint_limits(kf_checker *checker);
