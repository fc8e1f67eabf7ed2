#include "codec/urdf.h"

#include <stdio.h>

#include "base/error.h"
#include "codec/field.h"
#include "codec/text.h"
#include "codec/xml.h"

enum { MOST_LINKS = 2048 };

typedef struct {
    kf_arena *lasting, *scratch;
    const kf_mesh_files *files;
    kf_urdf *urdf;
    const kf_element *owner; /* The link or joint that is being read. */
    kf_error *error;
} reader;

__attribute__((format(printf, 3, 4))) static void refuse(const reader *r, const kf_element *at,
                                                         const char *format, ...)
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

static const char *required(const reader *r, const kf_element *element, const char *tag,
                            const char *attribute)
{
    const char *value = kf_attribute(element, attribute);
    if (!value || !*value)
        refuse(r, element, "needs <%s %s=\"...\">", tag, attribute);
    return value ? value : "";
}

/* Leaves the numbers as they are if the attribute is absent. */
static void read_numbers(const reader *r, const kf_element *element, const char *attribute, int count,
                         double *numbers)
{
    const char *value = kf_attribute(element, attribute), *text = value;
    int read = 0;
    while (text && read < count && kf_scan_number(&text, &numbers[read]))
        read++;
    if (text && (read < count || text[strspn(text, " \t\r\n")] != '\0'))
        refuse(r, element, "has %s=\"%.60s\", which must be %s, with a point for decimals", attribute, value,
               count == 1 ? "a number" : "three numbers");
}

static double read_number(const reader *r, const kf_element *element, const char *attribute, double otherwise)
{
    read_numbers(r, element, attribute, 1, &otherwise);
    return otherwise;
}

static kf_vec3 read_vector(const reader *r, const kf_element *element, const char *attribute,
                           kf_vec3 otherwise)
{
    double xyz[] = {otherwise.x, otherwise.y, otherwise.z};
    read_numbers(r, element, attribute, 3, xyz);
    kf_vec3 vector = {xyz[0], xyz[1], xyz[2]};
    if (kf_norm(vector) > KF_LARGEST_LENGTH)
        refuse(r, element, "has a %s beyond %g", attribute, KF_LARGEST_LENGTH);
    return vector;
}

static kf_transform read_origin(const reader *r, const kf_element *parent)
{
    const kf_element *origin = kf_child(parent, "origin");
    kf_vec3 position = read_vector(r, origin, "xyz", (kf_vec3){0});
    return kf_from_rpy(position, read_vector(r, origin, "rpy", (kf_vec3){0}));
}

static double read_size(const reader *r, const kf_element *element, const char *attribute)
{
    required(r, element, element->name, attribute);
    double size = read_number(r, element, attribute, 0);
    if (size < 0 || size > KF_LARGEST_LENGTH)
        refuse(r, element, "has a %s of %g", attribute, size);
    return size;
}

static kf_shape read_mesh(const reader *r, const kf_element *element, kf_transform pose)
{
    const char *reference = required(r, element, "mesh", "filename");
    kf_vec3 scale = read_vector(r, element, "scale", (kf_vec3){1, 1, 1});
    kf_shape shape = {.kind = KF_SHAPE_MESH, .pose = pose};
    if (r->error->code)
        return shape;
    const kf_mesh_file *file = kf_mesh_file_find(r->files, reference, r->error);
    shape.mesh = file ? kf_mesh_file_read(r->lasting, file, scale, r->error) : NULL;
    if (!shape.mesh)
        r->error->line = element->line;
    return shape;
}

static kf_shape read_shape(const reader *r, const kf_element *element, kf_transform pose)
{
    if (strcmp(element->name, "mesh") == 0)
        return read_mesh(r, element, pose);
    if (strcmp(element->name, "box") == 0) {
        required(r, element, "box", "size");
        kf_vec3 size = read_vector(r, element, "size", (kf_vec3){0});
        if (size.x < 0 || size.y < 0 || size.z < 0)
            refuse(r, element, "has a box of negative size");
        return kf_box(size, pose);
    }
    if (!kf_is_among(element->name, "sphere cylinder capsule"))
        refuse(r, element, "has the unknown shape <%.40s>", element->name);
    double radius = read_size(r, element, "radius");
    if (strcmp(element->name, "sphere") == 0)
        return kf_sphere(radius, pose);
    return (strcmp(element->name, "capsule") == 0 ? kf_capsule : kf_cylinder)(
        radius, read_size(r, element, "length"), pose);
}

static void read_link(const reader *r, const kf_element *link)
{
    kf_description *description = &r->urdf->description;
    const char *name = required(r, link, "link", "name");
    if (kf_description_link(description, name) >= 0)
        refuse(r, link, "is defined twice");
    *KF_APPEND(r->scratch, description->links) = name;
    for (const kf_element *collision = kf_child(link, "collision"); collision && !r->error->code;
         collision = kf_sibling(collision)) {
        const kf_element *geometry = kf_child(collision, "geometry");
        if (!geometry || !geometry->first_child) {
            refuse(r, collision, "has a <collision> without a shape in its <geometry>");
            return;
        }
        kf_shape shape = read_shape(r, geometry->first_child, read_origin(r, collision));
        /* A shape of no size is a placeholder. */
        if (shape.mesh || shape.radius > 0 || kf_norm(shape.half) > 0)
            *KF_APPEND(r->scratch, r->urdf->shapes) = (kf_link_shape){description->links.count - 1, shape};
    }
}

/* Exporters write 0 or -1 for a limit that they do not know, and an enormous one for none. */
static double read_rate(const reader *r, const kf_element *limit, const char *attribute)
{
    double rate = read_number(r, limit, attribute, 0);
    return rate > 0 ? kf_clamp(rate, KF_LEAST_RATE, KF_GREATEST_RATE) : 0;
}

static void read_limits(const reader *r, const kf_element *element, kf_joint_description *joint)
{
    const kf_element *limit = kf_child(element, "limit");
    joint->max_velocity = read_rate(r, limit, "velocity");
    joint->max_acceleration = read_rate(r, limit, "acceleration");
    if (joint->type == KF_JOINT_CONTINUOUS)
        return;
    if (!limit)
        refuse(r, element, "needs <limit lower=\"...\" upper=\"...\" velocity=\"...\">%s",
               joint->type == KF_JOINT_REVOLUTE ? ", or the type \"continuous\"" : "");
    joint->lower = read_number(r, limit, "lower", 0);
    joint->upper = read_number(r, limit, "upper", 0);
    if (joint->lower > joint->upper)
        refuse(r, limit, "has a lower limit above its upper limit");
    /* Exporters write an enormous range for a joint that has none. */
    if (joint->type == KF_JOINT_REVOLUTE && joint->lower < -KF_LARGEST_LENGTH &&
        joint->upper > KF_LARGEST_LENGTH)
        joint->type = KF_JOINT_CONTINUOUS;
    joint->lower = kf_clamp(joint->lower, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    joint->upper = kf_clamp(joint->upper, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
}

static void read_motion(const reader *r, const kf_element *element, kf_joint_description *joint)
{
    kf_vec3 axis = read_vector(r, kf_child(element, "axis"), "xyz", KF_IDENTITY.x);
    if (kf_norm(axis) < 1e-9)
        refuse(r, kf_child(element, "axis"), "moves, so its axis cannot be zero");
    joint->axis = kf_unit(axis);
    read_limits(r, element, joint);
    const kf_element *mimic = kf_child(element, "mimic");
    joint->mimics = mimic ? required(r, mimic, "mimic", "joint") : NULL;
    joint->multiplier = read_number(r, mimic, "multiplier", 1);
    joint->offset = read_number(r, mimic, "offset", 0);
    if (fabs(joint->multiplier) + fabs(joint->offset) > KF_LARGEST_LENGTH)
        refuse(r, mimic, "has a multiplier or an offset beyond %g", KF_LARGEST_LENGTH);
}

static void read_joint(const reader *r, const kf_element *element)
{
    kf_joint_description joint = {.name = required(r, element, "joint", "name")};
    const char *type = required(r, element, "joint", "type");
    int index = kf_word_index(type, "fixed revolute continuous prismatic floating planar");
    if (index < 0)
        refuse(r, element, "has the unknown type \"%.40s\"", type);
    if (kf_description_joint(&r->urdf->description, joint.name) >= 0)
        refuse(r, element, "is defined twice");
    joint.type = (kf_joint_type)kf_min_int(kf_max_int(index, 0), KF_JOINT_FREE);
    joint.parent = required(r, kf_child(element, "parent"), "parent", "link");
    joint.child = required(r, kf_child(element, "child"), "child", "link");
    joint.origin = read_origin(r, element);
    if (joint.type != KF_JOINT_FIXED && joint.type != KF_JOINT_FREE)
        read_motion(r, element, &joint);
    *KF_APPEND(r->scratch, r->urdf->description.joints) = joint;
}

bool kf_urdf_read(kf_arena *lasting, kf_arena *scratch, const char *text, const kf_mesh_files *files,
                  kf_urdf *urdf, kf_error *error)
{
    *urdf = (kf_urdf){0};
    const kf_element *robot = kf_xml_parse(scratch, text, "invalid_urdf", error);
    if (!robot)
        return false;
    if (strcmp(robot->name, "robot") != 0)
        return KF_FAIL(error, "invalid_urdf", "a URDF's root element is <robot>, not <%.40s>", robot->name);
    reader r = {lasting, scratch, files, urdf, NULL, error};
    for (r.owner = robot->first_child; r.owner && !error->code; r.owner = r.owner->next) {
        if (strcmp(r.owner->name, "link") == 0)
            read_link(&r, r.owner);
        else if (strcmp(r.owner->name, "joint") == 0)
            read_joint(&r, r.owner);
        if (kf_max_int(urdf->description.links.count, urdf->description.joints.count) > MOST_LINKS)
            kf_error_set(error, "limit_exceeded", "a robot may have at most %d links", MOST_LINKS);
    }
    return !error->code;
}
