#include "codec/robot/urdf_inertial.h"

#include "codec/json/field.h"

/* Files round a tensor's entries, so a principal moment may be below 0 by this share of their sum. */
static const double TENSOR_ROUNDING = 1e-3;

/* Sylvester's criterion. The triangle inequality is not asked for: identified parameters often break it. */
static bool is_positive_semidefinite(kf_tensor t)
{
    double slack = TENSOR_ROUNDING * (t.xx + t.yy + t.zz);
    kf_vec3 x = {t.xx + slack, t.xy, t.xz}, y = {t.xy, t.yy + slack, t.yz}, z = {t.xz, t.yz, t.zz + slack};
    return x.x >= 0 && y.y >= 0 && z.z >= 0 && kf_cross(x, y).z >= 0 && kf_cross(y, z).x >= 0 &&
           kf_cross(z, x).y >= 0 && kf_dot(x, kf_cross(y, z)) >= 0;
}

static const char *read_tensor(const kf_element *element, kf_tensor *tensor)
{
    static const char *const ATTRIBUTES[] = {"ixx", "iyy", "izz", "ixy", "ixz", "iyz"};
    enum { DIAGONAL = 3 };
    double entries[KF_COUNT(ATTRIBUTES)] = {0};
    for (int i = 0; i < KF_COUNT(ATTRIBUTES); i++) {
        bool is_needed = i < DIAGONAL || kf_attribute(element, ATTRIBUTES[i]);
        if (is_needed && (!kf_urdf_try_numbers(element, ATTRIBUTES[i], 1, &entries[i]) ||
                          fabs(entries[i]) > KF_LARGEST_MASS * KF_LARGEST_LENGTH))
            return "its <inertia> lacks a number, so its mass counts as a point";
    }
    kf_tensor read = {entries[0], entries[1], entries[2], entries[3], entries[4], entries[5]};
    if (!is_positive_semidefinite(read))
        return "its <inertia> has a negative principal moment, so its mass counts as a point";
    *tensor = read;
    return NULL;
}

const char *kf_urdf_read_inertial(const kf_element *inertial, kf_inertia *inertia)
{
    *inertia = (kf_inertia){0};
    kf_inertia own = {0};
    if (!kf_urdf_try_numbers(kf_child(inertial, "mass"), "value", 1, &own.mass) || own.mass < 0 ||
        own.mass > KF_LARGEST_MASS)
        return "its mass is no number of kilograms";
    kf_urdf_place place = {.owner = inertial, .error = &(kf_error){0}};
    kf_transform centre = kf_urdf_origin(&place, inertial);
    if (kf_urdf_quaternion_fault(&place, inertial) || place.error->code)
        return "its <origin> cannot be read";
    const char *fault = read_tensor(kf_child(inertial, "inertia"), &own.rotational);
    *inertia = kf_inertia_transform(&centre, own);
    return own.mass > 0 ? fault : NULL;
}
