/* Linearised distance constraints (velocity dampers), which keep a step clear. Each keeps a point on one
 * side of a plane, from a pair of closest points. */
#pragma once

#include "teleop/qp.h"
#include "teleop/teleop_world.h"
#include "world/proximity.h"

/* One collision row of the QP: the pair must be `min_distance` (m) apart after the step. Its penalty
 * saturates at `max_force`. */
typedef struct {
    kf_closest_points closest;
    double min_distance, max_force;
} kf_collision_constraint;

typedef KF_LIST(kf_collision_constraint) kf_collision_constraints;

/* Adds the constraints found at q, which is on a step that begins at `from`. */
void kf_find_collision_constraints(kf_arena *arena, const kf_teleop_world *world, const double *from,
                                   const double *q, double period, kf_collision_constraints *collisions);

/* Adds their rows, linearised at q. `x` is the move from the step's start to q. */
void kf_add_collision_constraints(kf_qp *qp, const kf_kinematics *kinematics,
                                  const kf_collision_constraints *collisions, const double *q,
                                  const double *x);
