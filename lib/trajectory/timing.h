/* Time-optimal timing of a curve, from rest to rest, under limits on each joint's speed and acceleration. */
#pragma once

#include "trajectory/curve.h"
#include "trajectory/result.h"

/* The limits hold all along each span, not only at its ends. The result lives in arena. */
kf_trajectory kf_time_curve(kf_arena *arena, const kf_kinematics *kinematics, const kf_plan_options *options,
                            const kf_curve *curve);
