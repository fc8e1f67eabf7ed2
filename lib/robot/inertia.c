#include "robot/inertia.h"

/* The tensor (a . b) 1 - (a b^T + b a^T) / 2. With a = m b it is that of a point mass m at b. */
static kf_tensor steiner_term(kf_vec3 a, kf_vec3 b)
{
    return (kf_tensor){.xx = a.y * b.y + a.z * b.z,
                       .yy = a.x * b.x + a.z * b.z,
                       .zz = a.x * b.x + a.y * b.y,
                       .xy = -(a.x * b.y + a.y * b.x) / 2,
                       .xz = -(a.x * b.z + a.z * b.x) / 2,
                       .yz = -(a.y * b.z + a.z * b.y) / 2};
}

static kf_tensor add_scaled(kf_tensor a, kf_tensor b, double factor)
{
    return (kf_tensor){a.xx + factor * b.xx, a.yy + factor * b.yy, a.zz + factor * b.zz,
                       a.xy + factor * b.xy, a.xz + factor * b.xz, a.yz + factor * b.yz};
}

/* R T R^T */
static kf_tensor rotated(const kf_transform *pose, const kf_tensor *t)
{
    kf_vec3 x = kf_rotate(pose, kf_tensor_times(t, kf_unrotate(pose, KF_IDENTITY.x))),
            y = kf_rotate(pose, kf_tensor_times(t, kf_unrotate(pose, KF_IDENTITY.y))),
            z = kf_rotate(pose, kf_tensor_times(t, kf_unrotate(pose, KF_IDENTITY.z)));
    return (kf_tensor){.xx = x.x, .yy = y.y, .zz = z.z, .xy = x.y, .xz = x.z, .yz = y.z};
}

kf_inertia kf_point_mass(double mass, kf_vec3 position)
{
    kf_vec3 moment = kf_scale(position, mass);
    return (kf_inertia){mass, moment, steiner_term(moment, position)};
}

kf_inertia kf_inertia_add(kf_inertia a, kf_inertia b)
{
    return (kf_inertia){a.mass + b.mass, kf_add(a.first_moment, b.first_moment),
                        add_scaled(a.rotational, b.rotational, 1)};
}

kf_inertia kf_inertia_scale(kf_inertia inertia, double factor)
{
    return (kf_inertia){inertia.mass * factor, kf_scale(inertia.first_moment, factor),
                        add_scaled((kf_tensor){0}, inertia.rotational, factor)};
}

kf_inertia kf_inertia_transform(const kf_transform *pose, kf_inertia inertia)
{
    /* The parallel axis theorem, for an origin that need not be the centre of mass. */
    kf_vec3 moment = kf_rotate(pose, inertia.first_moment);
    kf_tensor turned = add_scaled(rotated(pose, &inertia.rotational), steiner_term(moment, pose->p), 2);
    return kf_inertia_add((kf_inertia){0, moment, turned}, kf_point_mass(inertia.mass, pose->p));
}
