/* The mass distribution of a rigid body. */
#pragma once

#include "base/se3.h"

/* A symmetric tensor. The entries off the diagonal have URDF's sign: xy is minus the integral of x y dm. */
typedef struct {
    double xx, yy, zz, xy, xz, yz;
} kf_tensor;

/* Taken about the origin of some frame and along its axes, so that inertias in one frame simply add. All
 * zeros is no mass. */
typedef struct {
    double mass;          /* kg */
    kf_vec3 first_moment; /* The mass times the centre of mass, kg m. */
    kf_tensor rotational; /* kg m^2 */
} kf_inertia;

static inline kf_vec3 kf_tensor_times(const kf_tensor *t, kf_vec3 v)
{
    return (kf_vec3){t->xx * v.x + t->xy * v.y + t->xz * v.z, t->xy * v.x + t->yy * v.y + t->yz * v.z,
                     t->xz * v.x + t->yz * v.y + t->zz * v.z};
}

kf_inertia kf_point_mass(double mass, kf_vec3 position);

/* Both must be in one frame. */
kf_inertia kf_inertia_add(kf_inertia a, kf_inertia b);

/* The same shape with `factor` times the density. */
kf_inertia kf_inertia_scale(kf_inertia inertia, double factor);

/* Takes an inertia from the frame at `pose` to the frame that the pose is given in. */
kf_inertia kf_inertia_transform(const kf_transform *pose, kf_inertia inertia);
