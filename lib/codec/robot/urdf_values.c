#include "codec/robot/urdf_values.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "codec/json/field.h"
#include "codec/text/text.h"

/* Files round their angles by this much, as in 1.57, rad. */
static const double ANGLE_ROUNDING = 5e-3;

void kf_urdf_refuse(const kf_urdf_place *r, const kf_element *at, const char *format, ...)
{
    if (r->error->code)
        return;
    char fault[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    const char *name = kf_attribute(r->owner, "name");
    r->error->line = (at ? at : r->owner)->line;
    kf_error_set(r->error, "invalid_urdf", "line %d: %s '%s' %s", r->error->line, r->owner->name,
                 name ? name : "", fault);
}

const char *kf_urdf_required(const kf_urdf_place *r, const kf_element *element, const char *tag,
                             const char *attribute)
{
    const char *value = kf_attribute(element, attribute);
    if (!value || !*value)
        kf_urdf_refuse(r, element, "needs <%s %s=\"...\">", tag, attribute);
    return value ? value : "";
}

bool kf_urdf_try_numbers(const kf_element *element, const char *attribute, int count, double *numbers)
{
    const char *text = kf_attribute(element, attribute);
    int read = 0;
    while (text && read < count && kf_scan_number(&text, &numbers[read]))
        read++;
    return text && read == count && text[strspn(text, " \t\r\n")] == '\0';
}

void kf_urdf_numbers(const kf_urdf_place *r, const kf_element *element, const char *attribute, int count,
                     double *numbers)
{
    const char *value = kf_attribute(element, attribute);
    if (value && !kf_urdf_try_numbers(element, attribute, count, numbers))
        kf_urdf_refuse(r, element, "has %s=\"%.60s\", which must be %s, with a point for decimals", attribute,
                       value,
                       count == 1   ? "a number"
                       : count == 3 ? "three numbers"
                                    : "four numbers");
}

double kf_urdf_number(const kf_urdf_place *r, const kf_element *element, const char *attribute,
                      double otherwise)
{
    kf_urdf_numbers(r, element, attribute, 1, &otherwise);
    return otherwise;
}

kf_vec3 kf_urdf_vector(const kf_urdf_place *r, const kf_element *element, const char *attribute,
                       kf_vec3 otherwise)
{
    double xyz[] = {otherwise.x, otherwise.y, otherwise.z};
    kf_urdf_numbers(r, element, attribute, 3, xyz);
    kf_vec3 vector = {xyz[0], xyz[1], xyz[2]};
    if (kf_norm(vector) > KF_LARGEST_LENGTH)
        kf_urdf_refuse(r, element, "has a %s beyond %g", attribute, KF_LARGEST_LENGTH);
    return vector;
}

/* Sets *pose, and returns the fault of its quaternion or NULL. As in urdfdom, that may have any length. */
static const char *read_origin(const kf_urdf_place *r, const kf_element *parent, kf_transform *pose)
{
    const kf_element *origin = kf_child(parent, "origin");
    kf_vec3 position = kf_urdf_vector(r, origin, "xyz", (kf_vec3){0});
    *pose = kf_from_rpy(position, kf_urdf_vector(r, origin, "rpy", (kf_vec3){0}));
    if (!kf_attribute(origin, "quat_xyzw"))
        return NULL;
    double q[4];
    if (!kf_urdf_try_numbers(origin, "quat_xyzw", KF_COUNT(q), q))
        return "is not four numbers, with a point for decimals";
    double length = hypot(hypot(q[0], q[1]), hypot(q[2], q[3]));
    if (!isnormal(length))
        return "has no length";
    kf_transform turned = kf_from_quaternion(
        position,
        (kf_quaternion){.x = q[0] / length, .y = q[1] / length, .z = q[2] / length, .w = q[3] / length});
    if (!kf_attribute(origin, "rpy"))
        *pose = turned;
    else if (fmax(kf_distance(turned.x, pose->x), kf_distance(turned.y, pose->y)) > ANGLE_ROUNDING)
        return "differs from the rpy beside it";
    return NULL;
}

kf_transform kf_urdf_origin(const kf_urdf_place *r, const kf_element *parent)
{
    kf_transform pose;
    read_origin(r, parent, &pose);
    return pose;
}

const char *kf_urdf_quaternion_fault(const kf_urdf_place *r, const kf_element *parent)
{
    kf_transform pose;
    return read_origin(r, parent, &pose);
}

static double read_size(const kf_urdf_place *r, const kf_element *element, const char *attribute)
{
    kf_urdf_required(r, element, element->name, attribute);
    double size = kf_urdf_number(r, element, attribute, 0);
    if (size < 0 || size > KF_LARGEST_LENGTH)
        kf_urdf_refuse(r, element, "has a %s of %g", attribute, size);
    return size;
}

kf_urdf_shape kf_urdf_read_shape(const kf_urdf_place *r, const kf_element *holder)
{
    const kf_element *geometry = kf_child(holder, "geometry"),
                     *element = geometry ? geometry->first_child : NULL;
    kf_urdf_shape shape = {.kind = element ? element->name : "", .pose = kf_urdf_origin(r, holder)};
    if (!element) {
        kf_urdf_refuse(r, holder, "has a <%s> without a shape in its <geometry>", holder->name);
    } else if (strcmp(shape.kind, "mesh") == 0) {
        shape.line = element->line;
        shape.reference = kf_urdf_required(r, element, "mesh", "filename");
        shape.size = kf_urdf_vector(r, element, "scale", (kf_vec3){1, 1, 1});
    } else if (strcmp(shape.kind, "box") == 0) {
        kf_urdf_required(r, element, "box", "size");
        shape.size = kf_urdf_vector(r, element, "size", (kf_vec3){0});
        if (shape.size.x < 0 || shape.size.y < 0 || shape.size.z < 0)
            kf_urdf_refuse(r, element, "has a box of negative size");
    } else if (kf_is_among(shape.kind, "sphere cylinder capsule")) {
        shape.radius = read_size(r, element, "radius");
        shape.length = strcmp(shape.kind, "sphere") == 0 ? 0 : read_size(r, element, "length");
    } else {
        kf_urdf_refuse(r, element, "has the unknown shape <%.40s>", shape.kind);
    }
    return shape;
}
