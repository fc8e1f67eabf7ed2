#include "codec/robot/urdf.h"

#include "base/error.h"
#include "codec/json/field.h"
#include "codec/robot/urdf_inertial.h"
#include "codec/text/text.h"
#include "world/mesh.h"

/* Exporters give a frame up to this mass, since simulators drop a link that has none, kg. */
static const double PLACEHOLDER_MASS = 1e-3;

typedef struct {
    kf_arena *lasting, *scratch;
    const kf_mesh_files *files;
    const kf_limits *limits;
    bool was_stored;
    kf_urdf *urdf;
    kf_urdf_place place;
} reader;

/* Records a diagnostic about the link or joint that is being read. */
static void note(const reader *r, kf_diagnostic_kind kind, const char *detail)
{
    if (!r->place.error->code)
        kf_add_diagnostic(r->scratch, &r->urdf->description.diagnostics, kind,
                          kf_attribute(r->place.owner, "name"), detail);
}

bool kf_urdf_is_within(const kf_urdf *urdf, const kf_limits *limits, kf_error *error)
{
    int links = kf_max_int(urdf->description.links.count, urdf->description.joints.count);
    return kf_check_limit(links, limits->links, "max-links", "a robot", "links", error) &&
           kf_check_limit(urdf->shapes.count, limits->links, "max-links", "a robot", "collision shapes",
                          error) &&
           kf_check_limit(urdf->triangle_count, limits->triangles, "max-triangles", "a robot", "triangles",
                          error);
}

/* Reads a file only at its first use. */
static const kf_mesh *use_mesh(const reader *r, const kf_mesh_file *file, kf_vec3 scale, int line)
{
    kf_error *error = r->place.error;
    kf_urdf_mesh used = {.name = file->name, .scale = scale, .line = line};
    for (int i = 0; i < r->urdf->meshes.count; i++) {
        const kf_urdf_mesh *earlier = &r->urdf->meshes.items[i];
        if (earlier->name != file->name)
            continue;
        used.corners = earlier->corners;
        if (kf_distance(earlier->scale, scale) == 0)
            used.mesh = earlier->mesh;
    }
    if (!used.corners.count)
        used.corners = kf_mesh_file_points(r->scratch, file, true, r->limits, error);
    r->urdf->triangle_count += used.corners.count / 3;
    if (error->code || !kf_urdf_is_within(r->urdf, r->limits, error))
        return NULL;
    if (!used.mesh) {
        used.mesh = KF_NEW(r->lasting, kf_mesh, 1);
        *KF_APPEND(r->scratch, r->urdf->meshes) = used;
    }
    return used.mesh;
}

bool kf_urdf_build_meshes(kf_arena *lasting, const kf_urdf *urdf, kf_error *error)
{
    for (int i = 0; i < urdf->meshes.count && !error->code; i++) {
        const kf_urdf_mesh *used = &urdf->meshes.items[i];
        kf_arena *scratch = kf_arena_new();
        int count = used->corners.count;
        kf_points corners = {.items = KF_COPY(scratch, used->corners.items, count), .count = count};
        const kf_mesh *built = kf_scale_mesh_points(&corners, used->scale, used->name, error)
                                   ? kf_mesh_build(lasting, (const kf_triangle *)corners.items, count / 3)
                                   : NULL;
        kf_arena_free(scratch);
        if (built) {
            *used->mesh = *built;
        } else {
            kf_error_set(error, "invalid_mesh", "the mesh '%s' has no convex hull", used->name);
            error->line = used->line;
        }
    }
    return !error->code;
}

static void check_quaternion(const reader *r, const kf_element *holder)
{
    const char *fault = kf_urdf_quaternion_fault(&r->place, holder);
    if (fault && r->was_stored)
        note(r, KF_FOUND_UNUSABLE_QUATERNION, kf_arena_format(r->scratch, "it %s", fault));
    else if (fault)
        kf_urdf_refuse(&r->place, kf_child(holder, "origin"), "has a quat_xyzw that %s", fault);
}

/* Such as $(find package) or $(arg name). A file that has nothing else of xacro's looks like a URDF. */
static bool has_substitution(const char *value)
{
    return strstr(value, "$(") != NULL;
}

/* In what planning reads of a link or a joint. A mesh's path is matched by its ending, so that may have one.
 */
static void refuse_substitutions(const kf_element *element, kf_error *error)
{
    if (!kf_is_among(element->name,
                     "link joint parent child origin axis limit mimic safety_controller collision "
                     "geometry box sphere cylinder capsule mesh"))
        return;
    for (const char **pair = element->attributes; *pair; pair += 2)
        if (strcmp(pair[0], "filename") != 0 && has_substitution(pair[1]))
            kf_refuse_xacro(element->line, error);
    for (const kf_element *child = element->first_child; child; child = child->next)
        refuse_substitutions(child, error);
}

static kf_shape read_collision(const reader *r, const kf_element *collision)
{
    kf_error *error = r->place.error;
    kf_urdf_shape read = kf_urdf_read_shape(&r->place, collision);
    kf_shape shape = {.kind = KF_SHAPE_MESH, .pose = read.pose};
    check_quaternion(r, collision);
    if (error->code)
        return shape;
    if (!read.reference)
        return strcmp(read.kind, "box") == 0        ? kf_box(read.size, read.pose)
               : strcmp(read.kind, "cylinder") == 0 ? kf_cylinder(read.radius, read.length, read.pose)
                                                    : kf_capsule(read.radius, read.length, read.pose);
    if (has_substitution(read.reference) && !kf_mesh_file_find(r->files, read.reference, &(kf_error){0}))
        kf_refuse_xacro(read.line, error);
    const kf_mesh_file *file = kf_mesh_file_find(r->files, read.reference, error);
    shape.mesh = file ? use_mesh(r, file, read.size, read.line) : NULL;
    if (!shape.mesh)
        error->line = read.line;
    return shape;
}

/* Whether a link stands for matter, and is not just a frame such as `world` or `tool0`. */
static bool is_physical(const kf_element *link)
{
    double mass;
    return kf_child(kf_child(link, "visual"), "geometry") ||
           (kf_urdf_try_numbers(kf_child(kf_child(link, "inertial"), "mass"), "value", 1, &mass) &&
            mass > PLACEHOLDER_MASS);
}

/* A link that can be seen or hit should have a mass. A mere frame need not. */
static void read_inertial(const reader *r, const kf_element *link, bool has_shape)
{
    kf_description *description = &r->urdf->description;
    const kf_element *element = kf_child(link, "inertial");
    kf_link_inertial inertial = {.link = description->links.count - 1};
    if (element)
        inertial.fault = kf_urdf_read_inertial(element, &inertial.inertia);
    if (!inertial.fault && inertial.inertia.mass == 0 && (has_shape || is_physical(link)))
        inertial.fault = element ? "its mass is 0" : "it has none";
    if (element || inertial.fault)
        *KF_APPEND(r->scratch, description->inertials) = inertial;
}

static void read_link(const reader *r, const kf_element *link)
{
    kf_description *description = &r->urdf->description;
    const char *name = kf_urdf_required(&r->place, link, "link", "name");
    if (kf_description_link(description, name) >= 0)
        kf_urdf_refuse(&r->place, link, "is defined twice");
    *KF_APPEND(r->scratch, description->links) = name;
    int shapes_before = r->urdf->shapes.count;
    for (const kf_element *collision = kf_child(link, "collision"); collision && !r->place.error->code;
         collision = kf_sibling(collision)) {
        kf_shape shape = read_collision(r, collision);
        /* A shape of no size is a placeholder. */
        if (shape.mesh || shape.radius > 0 || kf_norm(shape.half) > 0)
            *KF_APPEND(r->scratch, r->urdf->shapes) =
                (kf_link_shape){.link = description->links.count - 1, .shape = shape};
        kf_urdf_is_within(r->urdf, r->limits, r->place.error);
    }
    read_inertial(r, link, r->urdf->shapes.count > shapes_before);
    if (!is_physical(link))
        *KF_APPEND(r->scratch, r->urdf->immaterial) = description->links.count - 1;
    if (r->urdf->shapes.count > shapes_before)
        return;
    *KF_APPEND(r->scratch, description->shapeless) = description->links.count - 1;
    if (is_physical(link))
        note(r, KF_FOUND_NO_SHAPE, NULL);
}

/* Exporters write 0 or -1 for a limit that they do not know, and an enormous one for none. */
static double usable_rate(double rate)
{
    return rate > 0 ? kf_clamp(rate, KF_LEAST_RATE, KF_GREATEST_RATE) : 0;
}

static double read_rate(const reader *r, const kf_element *limit, const char *attribute)
{
    return usable_rate(kf_urdf_number(&r->place, limit, attribute, 0));
}

/* For an attribute that stored robots may have any text in: one that is no number counts as unknown. */
static double try_rate(const kf_element *limit, const char *attribute)
{
    double rate = 0;
    return kf_urdf_try_numbers(limit, attribute, 1, &rate) ? usable_rate(rate) : 0;
}

static void read_limits(const reader *r, const kf_element *element, kf_joint_description *joint)
{
    const kf_element *limit = kf_child(element, "limit");
    joint->max_velocity = read_rate(r, limit, "velocity");
    joint->max_acceleration = read_rate(r, limit, "acceleration");
    joint->max_jerk = try_rate(limit, "jerk");
    joint->max_effort = try_rate(limit, "effort");
    if (joint->type == KF_JOINT_CONTINUOUS)
        return;
    if (!limit)
        kf_urdf_refuse(&r->place, element, "needs <limit lower=\"...\" upper=\"...\" velocity=\"...\">%s",
                       joint->type == KF_JOINT_REVOLUTE ? ", or the type \"continuous\"" : "");
    joint->lower = kf_urdf_number(&r->place, limit, "lower", 0);
    joint->upper = kf_urdf_number(&r->place, limit, "upper", 0);
    if (joint->lower > joint->upper)
        kf_urdf_refuse(&r->place, limit, "has a lower limit above its upper limit");
    /* Exporters write an enormous range for a joint that has none. */
    if (joint->type == KF_JOINT_REVOLUTE && joint->lower < -KF_LARGEST_LENGTH &&
        joint->upper > KF_LARGEST_LENGTH)
        joint->type = KF_JOINT_CONTINUOUS;
    joint->lower = kf_clamp(joint->lower, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    joint->upper = kf_clamp(joint->upper, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
}

/* urdfdom takes a missing soft limit as 0, and MoveIt then locks a joint whose <safety_controller> has only
 * gains. Here a missing one does not bind, and a pair that leaves no room is passed over. */
static void read_soft_limits(const reader *r, const kf_element *safety, kf_joint_description *joint)
{
    const char *has_lower = kf_attribute(safety, "soft_lower_limit"),
               *has_upper = kf_attribute(safety, "soft_upper_limit");
    double lower = -INFINITY, upper = INFINITY;
    if ((has_lower && !kf_urdf_try_numbers(safety, "soft_lower_limit", 1, &lower)) ||
        (has_upper && !kf_urdf_try_numbers(safety, "soft_upper_limit", 1, &upper))) {
        note(r, KF_FOUND_UNUSABLE_SOFT_LIMITS, "not numbers");
        return;
    }
    if (joint->type == KF_JOINT_CONTINUOUS) {
        if (lower < upper && upper - lower < KF_LARGEST_LENGTH)
            note(r, KF_FOUND_UNUSABLE_SOFT_LIMITS, "it is continuous");
        return;
    }
    if (lower <= joint->lower && upper >= joint->upper)
        return;
    joint->soft_lower = kf_max(lower, joint->lower);
    joint->soft_upper = kf_min(upper, joint->upper);
    joint->has_soft_limits = joint->soft_lower < joint->soft_upper;
    if (!joint->has_soft_limits)
        note(r, KF_FOUND_UNUSABLE_SOFT_LIMITS,
             kf_arena_format(r->scratch, "%g to %g leaves no room", lower, upper));
    else if (!has_lower || !has_upper)
        note(r, KF_FOUND_ONE_SOFT_LIMIT, NULL);
}

static void read_motion(const reader *r, const kf_element *element, kf_joint_description *joint)
{
    kf_vec3 axis = kf_urdf_vector(&r->place, kf_child(element, "axis"), "xyz", KF_IDENTITY.x);
    if (kf_norm(axis) < 1e-9)
        kf_urdf_refuse(&r->place, kf_child(element, "axis"), "moves, so its axis cannot be zero");
    joint->axis = kf_unit(axis);
    read_limits(r, element, joint);
    read_soft_limits(r, kf_child(element, "safety_controller"), joint);
    const kf_element *mimic = kf_child(element, "mimic");
    joint->mimics = mimic ? kf_urdf_required(&r->place, mimic, "mimic", "joint") : NULL;
    joint->multiplier = kf_urdf_number(&r->place, mimic, "multiplier", 1);
    joint->offset = kf_urdf_number(&r->place, mimic, "offset", 0);
    if (fabs(joint->multiplier) + fabs(joint->offset) > KF_LARGEST_LENGTH)
        kf_urdf_refuse(&r->place, mimic, "has a multiplier or an offset beyond %g", KF_LARGEST_LENGTH);
}

static void read_joint(const reader *r, const kf_element *element)
{
    kf_joint_description joint = {.name = kf_urdf_required(&r->place, element, "joint", "name")};
    const char *type = kf_urdf_required(&r->place, element, "joint", "type");
    int index = kf_word_index(type, "fixed revolute continuous prismatic floating planar");
    if (index < 0)
        kf_urdf_refuse(&r->place, element, "has the unknown type \"%.40s\"", type);
    if (kf_description_joint(&r->urdf->description, joint.name) >= 0)
        kf_urdf_refuse(&r->place, element, "is defined twice");
    joint.type = (kf_joint_type)kf_min_int(kf_max_int(index, 0), KF_JOINT_FREE);
    joint.parent = kf_urdf_required(&r->place, kf_child(element, "parent"), "parent", "link");
    joint.child = kf_urdf_required(&r->place, kf_child(element, "child"), "child", "link");
    joint.origin = kf_urdf_origin(&r->place, element);
    check_quaternion(r, element);
    if (joint.type != KF_JOINT_FIXED && joint.type != KF_JOINT_FREE)
        read_motion(r, element, &joint);
    *KF_APPEND(r->scratch, r->urdf->description.joints) = joint;
}

bool kf_urdf_read(kf_arena *lasting, kf_arena *scratch, const kf_urdf_input *input, kf_urdf *urdf,
                  kf_error *error)
{
    const kf_limits *limits = input->limits;
    *urdf = (kf_urdf){0};
    const kf_element *robot = kf_xml_parse(scratch, input->text, "invalid_urdf", limits, error);
    if (!robot)
        return false;
    if (strcmp(robot->name, "robot") != 0)
        return KF_FAIL(error, "invalid_urdf", "a URDF's root element is <robot>, not <%.40s>", robot->name);
    reader r = {lasting, scratch, input->files, limits, input->was_stored, urdf, {NULL, error}};
    for (r.place.owner = robot->first_child; r.place.owner && !error->code;
         r.place.owner = r.place.owner->next) {
        if (!input->was_stored)
            refuse_substitutions(r.place.owner, error);
        if (strcmp(r.place.owner->name, "link") == 0)
            read_link(&r, r.place.owner);
        else if (strcmp(r.place.owner->name, "joint") == 0)
            read_joint(&r, r.place.owner);
        kf_urdf_is_within(urdf, limits, error);
    }
    return !error->code;
}
