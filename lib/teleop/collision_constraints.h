/* The rows that keep a step clear. Each stands for a pair of closest points, as a point and a plane. */
#pragma once

#include "teleop/qp.h"
#include "teleop/teleop_world.h"
#include "world/proximity.h"

/* With the least width that the step may leave it, and the most force that it has for that. */
typedef struct {
    kf_closest_points closest;
    double min_distance, max_force;
} kf_collision_constraint;

typedef KF_LIST(kf_collision_constraint) kf_collision_constraints;

/* Adds those at q, which is on a step that begins at `from`. */
void kf_find_collision_constraints(kf_arena *arena, const kf_teleop_world *world, const double *from,
                                   const double *q, double period, kf_collision_constraints *collisions);

/* Adds their rows as they are at q, which is the move x. */
void kf_add_collision_constraints(kf_qp *qp, const kf_kinematics *kinematics,
                                  const kf_collision_constraints *collisions, const double *q,
                                  const double *x);
