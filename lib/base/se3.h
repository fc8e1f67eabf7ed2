/* Vectors, rotations and rigid transforms in double precision. */
#pragma once

#include <math.h>

typedef struct {
    double x, y, z;
} kf_vec3;

typedef struct {
    double x, y, z, w;
} kf_quaternion;

/* A frame's axes (the columns of its rotation) and origin, in its parent's frame. */
typedef struct {
    kf_vec3 x, y, z, p;
} kf_transform;

#define KF_IDENTITY ((kf_transform){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}})

static inline kf_vec3 kf_add(kf_vec3 a, kf_vec3 b)
{
    return (kf_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline kf_vec3 kf_sub(kf_vec3 a, kf_vec3 b)
{
    return (kf_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline kf_vec3 kf_scale(kf_vec3 a, double factor)
{
    return (kf_vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline kf_vec3 kf_between(kf_vec3 a, kf_vec3 b, double share)
{
    return kf_add(a, kf_scale(kf_sub(b, a), share));
}

static inline double kf_dot(kf_vec3 a, kf_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline kf_vec3 kf_cross(kf_vec3 a, kf_vec3 b)
{
    return (kf_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double kf_norm(kf_vec3 a)
{
    return sqrt(kf_dot(a, a));
}

static inline double kf_distance(kf_vec3 a, kf_vec3 b)
{
    return kf_norm(kf_sub(a, b));
}

static inline kf_vec3 kf_unit(kf_vec3 a)
{
    return kf_scale(a, 1 / kf_norm(a));
}

static inline kf_vec3 kf_rotate(const kf_transform *t, kf_vec3 v)
{
    return kf_add(kf_add(kf_scale(t->x, v.x), kf_scale(t->y, v.y)), kf_scale(t->z, v.z));
}

static inline kf_vec3 kf_unrotate(const kf_transform *t, kf_vec3 v)
{
    return (kf_vec3){kf_dot(t->x, v), kf_dot(t->y, v), kf_dot(t->z, v)};
}

static inline kf_vec3 kf_apply(const kf_transform *t, kf_vec3 point)
{
    return kf_add(kf_rotate(t, point), t->p);
}

static inline kf_vec3 kf_unapply(const kf_transform *t, kf_vec3 point)
{
    return kf_unrotate(t, kf_sub(point, t->p));
}

static inline kf_transform kf_compose(kf_transform outer, kf_transform inner)
{
    return (kf_transform){kf_rotate(&outer, inner.x), kf_rotate(&outer, inner.y), kf_rotate(&outer, inner.z),
                          kf_apply(&outer, inner.p)};
}

kf_transform kf_inverse(kf_transform t);
kf_transform kf_translation(kf_vec3 position);

/* A turn about a unit axis through the origin. */
kf_transform kf_rotation(kf_vec3 axis, double angle);

/* Rz(yaw) Ry(pitch) Rx(roll), as URDF means it, at position. */
kf_transform kf_from_rpy(kf_vec3 position, kf_vec3 rpy);

/* Some frame at position whose z axis is the given unit vector. */
kf_transform kf_frame_along(kf_vec3 position, kf_vec3 z);

/* The quaternion must have unit length. */
kf_transform kf_from_quaternion(kf_vec3 position, kf_quaternion q);

/* With w >= 0. */
kf_quaternion kf_to_quaternion(const kf_transform *t);

/* The axis times the angle of the turn that takes `from` to `to`, in their parent's frame. */
kf_vec3 kf_turn_between(const kf_transform *from, const kf_transform *to);

/* The inverse of kf_from_rpy, with the pitch within a quarter turn. */
kf_vec3 kf_to_rpy(const kf_transform *t);

/* The pose turned about its own origin by a rotation vector, and then shifted; both in its parent's frame. */
kf_transform kf_displace(kf_transform t, kf_vec3 shift, kf_vec3 turn);

/* On the straight line from a to b, turning at an even rate. */
kf_transform kf_pose_between(const kf_transform *a, const kf_transform *b, double share);

/* The distance between two poses, with a turn counted as the arc at the end of a lever, m. */
double kf_pose_distance(const kf_transform *a, const kf_transform *b, double lever);
