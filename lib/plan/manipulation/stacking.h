/* Movable objects as supports for each other. */
#pragma once

#include "plan/manipulation/attachment.h"

/* Those of the object's surfaces that face up when it has this pose in the link's frame, with the robot at q.
 * Each has the obstacle's very name as its own. */
kf_supports kf_tops_of(kf_arena *arena, const kf_kinematics *kinematics, const double *q,
                       const kf_obstacle *object, int link, kf_transform pose);

/* A copy of the object whose surfaces are half as wide, about their middles. Only that much of a foot must be
 * over another object, so that equal boxes can be stacked. */
const kf_obstacle *kf_with_inner_feet(kf_arena *arena, const kf_obstacle *object);

static inline bool kf_stands_on_object(const kf_attachment *rest, const kf_obstacle *lower)
{
    return rest->support && rest->support->name == lower->name;
}
