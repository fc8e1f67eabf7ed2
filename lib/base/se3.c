#include "base/se3.h"

kf_transform kf_inverse(kf_transform t)
{
    return (kf_transform){{t.x.x, t.y.x, t.z.x},
                          {t.x.y, t.y.y, t.z.y},
                          {t.x.z, t.y.z, t.z.z},
                          kf_scale(kf_unrotate(&t, t.p), -1)};
}

kf_transform kf_translation(kf_vec3 position)
{
    kf_transform t = KF_IDENTITY;
    t.p = position;
    return t;
}

kf_transform kf_rotation(kf_vec3 axis, double angle)
{
    kf_vec3 v = kf_scale(axis, sin(angle / 2));
    return kf_from_quaternion((kf_vec3){0}, (kf_quaternion){v.x, v.y, v.z, cos(angle / 2)});
}

kf_transform kf_from_rpy(kf_vec3 position, kf_vec3 rpy)
{
    kf_transform t =
        kf_compose(kf_rotation((kf_vec3){0, 0, 1}, rpy.z), kf_rotation((kf_vec3){0, 1, 0}, rpy.y));
    t = kf_compose(t, kf_rotation((kf_vec3){1, 0, 0}, rpy.x));
    t.p = position;
    return t;
}

kf_transform kf_frame_along(kf_vec3 position, kf_vec3 z)
{
    kf_vec3 helper = fabs(z.x) < 0.9 ? (kf_vec3){1, 0, 0} : (kf_vec3){0, 1, 0};
    kf_vec3 y = kf_unit(kf_cross(z, helper));
    return (kf_transform){kf_cross(y, z), y, z, position};
}

kf_transform kf_from_quaternion(kf_vec3 position, kf_quaternion q)
{
    return (kf_transform){
        {1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y + q.z * q.w), 2 * (q.x * q.z - q.y * q.w)},
        {2 * (q.x * q.y - q.z * q.w), 1 - 2 * (q.x * q.x + q.z * q.z), 2 * (q.y * q.z + q.x * q.w)},
        {2 * (q.x * q.z + q.y * q.w), 2 * (q.y * q.z - q.x * q.w), 1 - 2 * (q.x * q.x + q.y * q.y)},
        position};
}

kf_quaternion kf_to_quaternion(const kf_transform *t)
{
    /* Each candidate is the quaternion times one of its own components; the largest is well conditioned. */
    kf_quaternion by_w = {t->y.z - t->z.y, t->z.x - t->x.z, t->x.y - t->y.x, 1 + t->x.x + t->y.y + t->z.z};
    kf_quaternion by_x = {1 + t->x.x - t->y.y - t->z.z, t->x.y + t->y.x, t->x.z + t->z.x, by_w.x};
    kf_quaternion by_y = {by_x.y, 1 - t->x.x + t->y.y - t->z.z, t->y.z + t->z.y, by_w.y};
    kf_quaternion by_z = {by_x.z, by_y.z, 1 - t->x.x - t->y.y + t->z.z, by_w.z};
    kf_quaternion q = by_w.w >= 1 ? by_w : by_x.x >= 1 ? by_x : by_y.y >= 1 ? by_y : by_z;
    double scale = copysign(1, q.w) / sqrt(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w);
    return (kf_quaternion){q.x * scale, q.y * scale, q.z * scale, q.w * scale};
}

kf_vec3 kf_turn_between(const kf_transform *from, const kf_transform *to)
{
    kf_transform turn = kf_compose(*to, kf_inverse(*from));
    kf_quaternion q = kf_to_quaternion(&turn);
    kf_vec3 axis = {q.x, q.y, q.z};
    double sine = kf_norm(axis);
    return kf_scale(axis, sine > 1e-12 ? 2 * atan2(sine, q.w) / sine : 2);
}

kf_vec3 kf_to_rpy(const kf_transform *t)
{
    /* The roll is read with the yaw undone, so that the two agree at a pole too. */
    double level = sqrt(t->x.x * t->x.x + t->x.y * t->x.y);
    kf_vec3 side = level > 1e-12 ? (kf_vec3){-t->x.y / level, t->x.x / level, 0} : KF_IDENTITY.y;
    return (kf_vec3){atan2(-kf_dot(side, t->z), kf_dot(side, t->y)), atan2(-t->x.z, level),
                     atan2(-side.x, side.y)};
}

kf_transform kf_displace(kf_transform t, kf_vec3 shift, kf_vec3 turn)
{
    double angle = kf_norm(turn);
    kf_transform moved = angle > 1e-15 ? kf_compose(kf_rotation(kf_scale(turn, 1 / angle), angle), t) : t;
    moved.p = kf_add(t.p, shift);
    return moved;
}

kf_transform kf_pose_between(const kf_transform *a, const kf_transform *b, double share)
{
    return kf_displace(*a, kf_scale(kf_sub(b->p, a->p), share), kf_scale(kf_turn_between(a, b), share));
}

double kf_pose_distance(const kf_transform *a, const kf_transform *b, double lever)
{
    return kf_distance(a->p, b->p) + lever * kf_norm(kf_turn_between(a, b));
}
