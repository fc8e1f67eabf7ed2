#include "codec/robot/robot.h"

#include "base/error.h"
#include "codec/robot/grasping.h"
#include "codec/robot/limits_yaml.h"
#include "codec/robot/urdf.h"
#include "codec/text/xml.h"
#include "robot/find_fingers.h"
#include "robot/joint_limits.h"
#include "robot/mount.h"
#include "robot/tip.h"

typedef struct {
    kf_arena *scratch;
    const kf_field *body;
    const kf_limits *limits;
    const json_t *record; /* The `kinematics` that the robot, or its group, was stored with. May be NULL. */
    kf_urdf urdf;
    KF_LIST(kf_urdf) parts; /* Of a group. */
    KF_LIST(kf_index_pair) allowed;
} reader;

static kf_mesh_files read_mesh_files(const reader *r)
{
    kf_mesh_files files = {0};
    kf_field meshes = kf_member(r->body, "meshes");
    EACH_ITEM(mesh, &meshes)
        *KF_APPEND(r->scratch, files) = kf_read_mesh_file(r->scratch, mesh);
    return files;
}

static kf_joint_description *read_joint_name(reader *r, const kf_field *item)
{
    kf_field name = kf_member(item, "name");
    int index = kf_description_joint(&r->urdf.description, kf_read_text(name));
    if (index < 0)
        kf_refuse(name, "unknown_joint", "the URDF has no joint '%s'", kf_read_text(name));
    return index < 0 ? NULL : &r->urdf.description.joints.items[index];
}

static void read_joint_choices(reader *r)
{
    kf_field planned = kf_member(r->body, "joints"), held = kf_member(r->body, "fixed_joints");
    r->urdf.description.tip = kf_read_optional_text(kf_member(r->body, "tip"));
    EACH_ITEM(name, &planned)
        *KF_APPEND(r->scratch, r->urdf.description.planned) = kf_read_text(name);
    EACH_ITEM(item, &held) {
        kf_joint_description *joint =
            kf_read_object(item, "name position") ? read_joint_name(r, &item) : NULL;
        if (!joint)
            return;
        joint->is_held = true;
        joint->rest = kf_read_number(kf_member(&item, "position"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
        if (joint->mimics)
            kf_refuse(item, "invalid_value", "joint '%s' mimics '%s'; fix that one", joint->name,
                      joint->mimics);
    }
}

/* Each source replaces what the one before it gives: the URDF, the YAML file, and `joint_limits`. */
static void read_joint_limits(reader *r)
{
    kf_field yaml = kf_member(r->body, "joint_limits_yaml"), list = kf_member(r->body, "joint_limits");
    kf_description *description = &r->urdf.description;
    const char *text = kf_read_optional_text(yaml);
    if (text && !yaml.error->code &&
        !kf_read_limits_yaml(r->scratch, text, r->limits, description, yaml.error))
        kf_error_at_field(yaml);
    EACH_ITEM(item, &list) {
        kf_read_object(item,
                       "name min_position max_position max_velocity max_acceleration max_jerk max_effort");
        kf_joint_description *joint = read_joint_name(r, &item);
        kf_joint_limits limits = KF_NO_JOINT_LIMITS;
        for (int kind = 0; kind < KF_LIMIT_KINDS; kind++) {
            bool is_position = kind <= KF_MAX_POSITION;
            kf_read_optional_number(kf_member(&item, KF_LIMIT_NAMES[kind]),
                                    is_position ? -KF_LARGEST_LENGTH : KF_LEAST_RATE,
                                    is_position ? KF_LARGEST_LENGTH : KF_GREATEST_RATE, &limits.values[kind]);
        }
        if (joint && !item.error->code &&
            !kf_replace_joint_limits(r->scratch, description, joint, &limits, item.error))
            kf_error_at_field(item);
    }
}

static int read_link_name(const reader *r, kf_field name)
{
    int link = kf_description_link(&r->urdf.description, kf_read_text(name));
    if (link < 0)
        kf_refuse(name, "unknown_link", "the URDF has no link '%s'", kf_read_text(name));
    return link;
}

static int srdf_link(const reader *r, const kf_element *element, const char *attribute)
{
    const char *name = kf_attribute(element, attribute);
    return name ? kf_description_link(&r->urdf.description, name) : -1;
}

/* An SRDF often lists links that a variant of the URDF lacks, so those are passed over. */
static void read_srdf(reader *r, kf_field field)
{
    const char *text = kf_read_optional_text(field);
    if (!text || field.error->code)
        return;
    const kf_element *robot = kf_xml_parse(r->scratch, text, "invalid_srdf", r->limits, field.error);
    if (!robot)
        kf_error_at_field(field);
    for (const kf_element *pair = kf_child(robot, "disable_collisions"); pair; pair = kf_sibling(pair)) {
        kf_index_pair links = {srdf_link(r, pair, "link1"), srdf_link(r, pair, "link2")};
        if (links.first >= 0 && links.second >= 0)
            *KF_APPEND(r->scratch, r->allowed) = links;
    }
}

static void read_allowed_collisions(reader *r)
{
    kf_field pairs = kf_member(r->body, "allowed_collisions");
    EACH_ITEM(pair, &pairs) {
        kf_read_object(pair, "link1 link2");
        int first = read_link_name(r, kf_member(&pair, "link1"));
        *KF_APPEND(r->scratch, r->allowed) =
            (kf_index_pair){first, read_link_name(r, kf_member(&pair, "link2"))};
    }
    read_srdf(r, kf_member(r->body, "srdf"));
}

/* Fills r->urdf and r->allowed from one robot's files. Its meshes go into `lasting`. */
static bool read_files(reader *r, kf_arena *lasting)
{
    kf_field urdf = kf_member(r->body, "urdf");
    /* A reply's `name`, `kinematics` and `warnings` are accepted, so that it can be sent back. */
    kf_read_object(
        *r->body,
        "urdf srdf meshes joints tip fixed_joints joint_limits joint_limits_yaml "
        "allowed_collisions base_pose tool_offset home name kinematics warnings " KF_ROBOT_GRASPING_KEYS);
    const char *text = kf_read_text(urdf);
    kf_mesh_files files = read_mesh_files(r);
    if (urdf.error->code)
        return false;
    kf_urdf_input input = {.text = text,
                           .files = &files,
                           .limits = r->limits,
                           .was_stored = r->record || kf_member(r->body, "kinematics").json};
    if (!kf_urdf_read(lasting, r->scratch, &input, &r->urdf, urdf.error))
        return kf_error_at_field(urdf);
    kf_field base_pose = kf_member(r->body, "base_pose");
    kf_transform base = kf_read_pose(base_pose);
    r->urdf.description.base = base_pose.json ? KF_COPY(r->scratch, &base, 1) : NULL;
    read_joint_choices(r);
    read_joint_limits(r);
    read_allowed_collisions(r);
    return !urdf.error->code;
}

static bool compile(const reader *r, kf_arena *arena, kf_kinematics *kinematics)
{
    return kf_kinematics_compile(arena, &r->urdf.description, kinematics, r->body->error) ||
           kf_error_at_field(*r->body);
}

/* Whether `name` is the link's own, or that of a tool that `tool_offset` has put on it. */
static bool is_link_or_its_tool(const char *name, const char *link)
{
    size_t length = strlen(link);
    return strncmp(name, link, length) == 0 &&
           (!name[length] || strncmp(name + length, KF_TOOL_SUFFIX, strlen(KF_TOOL_SUFFIX)) == 0);
}

/* Whether a reply's `kinematics` has just these planned joints under the prefix, and this tip if that
 * matters. */
static bool is_recorded(const json_t *record, const char *prefix, const kf_kinematics *kinematics,
                        bool with_tip)
{
    size_t skipped = strlen(prefix), index = 0;
    int count = 0;
    const json_t *joint = NULL;
    json_array_foreach(json_object_get(record, "joints"), index, joint) {
        const char *name = json_string_value(json_object_get(joint, "name"));
        if (name && strncmp(name, prefix, skipped) == 0 &&
            kf_find_joint(kinematics, name + skipped) != count++)
            return false;
    }
    const char *tip = json_string_value(json_object_get(record, "tip"));
    return count == kinematics->dof &&
           (!with_tip || (tip && strncmp(tip, prefix, skipped) == 0 &&
                          is_link_or_its_tool(tip + skipped, kinematics->links[kinematics->tip].name)));
}

/* A robot that was stored with the end of its longest limb as the tip keeps that, and so its joints, even
 * where a new upload would get another tip. `prefix` is that of its names in r->record. */
static bool choose_tip(reader *r, const char *prefix, bool is_tip_of_whole)
{
    kf_description *description = &r->urdf.description;
    bool needs_tip =
        description->planned.count == 0 || is_tip_of_whole || kf_member(r->body, "tool_offset").json;
    if (description->tip || !needs_tip)
        return true;
    kf_kinematics to_limb_end;
    bool keeps_limb_end = kf_kinematics_compile(r->scratch, description, &to_limb_end, &(kf_error){0}) &&
                          (is_recorded(kf_member(r->body, "kinematics").json, "", &to_limb_end, true) ||
                           is_recorded(r->record, prefix, &to_limb_end, is_tip_of_whole));
    return kf_choose_tip(r->scratch, description, keeps_limb_end, r->body->error) ||
           kf_error_at_field(*r->body);
}

/* The tip must have been chosen. One that does not exist is left for `compile` to refuse. */
static bool read_tool_offset(reader *r)
{
    kf_field field = kf_member(r->body, "tool_offset");
    kf_transform offset = kf_read_pose(field);
    kf_description *description = &r->urdf.description;
    if (field.json && kf_description_link(description, description->tip) >= 0)
        kf_add_tool(r->scratch, description, offset);
    return !field.error->code;
}

/* Of a robot, or of one part of a group. */
static bool build_meshes(const kf_field *body, const kf_urdf *urdf, kf_arena *lasting)
{
    return kf_urdf_build_meshes(lasting, urdf, body->error) || kf_error_at_field(kf_member(body, "urdf"));
}

static void add_part(reader *whole, kf_arena *lasting, const kf_field *item)
{
    kf_read_object(*item, "name robot pose");
    const char *name = kf_read_text(kf_member(item, "name"));
    kf_transform pose = kf_read_pose(kf_member(item, "pose"));
    kf_field body = kf_member(item, "robot");
    reader part = {
        .scratch = whole->scratch, .body = &body, .limits = whole->limits, .record = whole->record};
    kf_kinematics alone;
    kf_description *description = &whole->urdf.description;
    if (!read_files(&part, lasting) ||
        !choose_tip(&part, kf_arena_format(part.scratch, "%s.", name), !description->tip) ||
        !read_tool_offset(&part) || !compile(&part, part.scratch, &alone))
        return;
    *KF_APPEND(whole->scratch, whole->parts) = part.urdf;
    int first = description->links.count;
    if (!*name || strchr(name, '.') || kf_description_joint(description, name) >= 0)
        kf_expect(kf_member(item, "name"), "a name without '.' that no other part has");
    kf_description_mount(whole->scratch, description, &part.urdf.description, &alone, name, pose);
    for (kf_link_shape *shape = part.urdf.shapes.items;
         shape < part.urdf.shapes.items + part.urdf.shapes.count; shape++)
        *KF_APPEND(whole->scratch, whole->urdf.shapes) =
            (kf_link_shape){.link = first + shape->link, .shape = shape->shape, .owner = item->index};
    for (int i = 0; i < part.allowed.count; i++)
        *KF_APPEND(whole->scratch, whole->allowed) =
            (kf_index_pair){first + part.allowed.items[i].first, first + part.allowed.items[i].second};
    whole->urdf.triangle_count += part.urdf.triangle_count;
    if (!item->error->code && !kf_urdf_is_within(&whole->urdf, whole->limits, item->error))
        kf_error_at_field(*item);
}

static bool read_parts(reader *r, kf_arena *lasting)
{
    kf_field parts = kf_member(r->body, "parts");
    kf_read_object(
        *r->body,
        "parts tip tool_offset allowed_collisions home name kinematics warnings " KF_ROBOT_GRASPING_KEYS);
    if (kf_read_array(parts) == 0)
        kf_expect(parts, "a list of at least one robot");
    r->urdf.description.tip = kf_read_optional_text(kf_member(r->body, "tip"));
    *KF_APPEND(r->scratch, r->urdf.description.links) = KF_COMMON_ROOT;
    EACH_ITEM(item, &parts)
        add_part(r, lasting, &item);
    read_allowed_collisions(r);
    return !parts.error->code;
}

static bool read_equipment(const kf_field *body, kf_robot *robot)
{
    kf_field parts = kf_member(body, "parts"), home = kf_member(body, "home");
    EACH_ITEM(part, &parts) {
        kf_field own = kf_member(&part, "robot");
        kf_read_robot_grasping(&own, kf_read_text(kf_member(&part, "name")), robot);
    }
    kf_read_robot_grasping(body, NULL, robot);
    double *q = KF_NEW(robot->arena, double, robot->kinematics.dof);
    robot->home = home.json && kf_read_joint_state(home, &robot->kinematics, q) ? q : NULL;
    return !body->error->code;
}

/* The shapes must still be in their links' frames. */
static void find_fingers(const reader *r, kf_robot *robot)
{
    kf_kinematics *kinematics = &robot->kinematics;
    if (kinematics->resting.count == 0)
        return;
    kf_link_outline *outlines = KF_NEW(r->scratch, kf_link_outline, kinematics->link_count);
    for (int i = 0; i < r->urdf.shapes.count; i++) {
        const kf_link_shape *own = &r->urdf.shapes.items[i];
        kf_vec3 points[KF_OUTLINE_POINTS];
        kf_shape_outline(&own->shape, points);
        for (int p = 0; p < KF_OUTLINE_POINTS; p++)
            *KF_APPEND(r->scratch, outlines[own->link]) = points[p];
    }
    kf_find_fingers(robot->arena, &r->urdf.description, outlines, kinematics->tip, kinematics);
    for (int i = 0; i < robot->grippers.count; i++)
        kf_find_fingers(robot->arena, &r->urdf.description, outlines, robot->grippers.items[i].link,
                        kinematics);
}

static bool read_robot(reader *r, kf_robot *robot)
{
    kf_field parts = kf_member(r->body, "parts");
    if (parts.json ? !read_parts(r, robot->arena) : !read_files(r, robot->arena) || !choose_tip(r, "", true))
        return false;
    if (!read_tool_offset(r) || !compile(r, robot->arena, &robot->kinematics) ||
        !read_equipment(r->body, robot) || !build_meshes(r->body, &r->urdf, robot->arena))
        return false;
    for (int i = 0; i < r->parts.count; i++) {
        kf_field part = kf_item(&parts, i), body = kf_member(&part, "robot");
        if (!build_meshes(&body, &r->parts.items[i], robot->arena))
            return false;
    }
    find_fingers(r, robot);
    kf_mount_shapes(&robot->kinematics, r->urdf.shapes.items, r->urdf.shapes.count);
    robot->geometry = kf_geometry_build(robot->arena, &robot->kinematics, r->urdf.shapes.items,
                                        r->urdf.shapes.count, r->allowed.items, r->allowed.count);
    return true;
}

kf_robot *kf_robot_from_json(kf_field body, const kf_limits *limits)
{
    kf_arena *arena = kf_arena_new();
    kf_robot *robot = KF_NEW(arena, kf_robot, 1);
    robot->arena = arena;
    reader r = {.scratch = kf_arena_new(),
                .body = &body,
                .limits = limits,
                .record = kf_member(&body, "kinematics").json};
    bool read = read_robot(&r, robot);
    kf_arena_free(r.scratch);
    if (!read)
        kf_robot_free(robot);
    return read ? robot : NULL;
}

json_t *kf_kinematics_to_json(const kf_kinematics *kinematics)
{
    json_t *joints = json_array(), *links = json_array();
    for (const kf_joint *joint = kinematics->joints; joint < kinematics->joints + kinematics->dof; joint++) {
        bool limited = isfinite(joint->lower),
             is_softened = joint->soft_lower > joint->lower || joint->soft_upper < joint->upper;
        json_array_append_new(joints,
                              KF_OBJECT(KF_PAIR("name", joint->name),
                                        KF_PAIR("type", joint->slides ? "prismatic"
                                                        : limited     ? "revolute"
                                                                      : "continuous"),
                                        KF_PAIR("lower", joint->lower), KF_PAIR("upper", joint->upper),
                                        KF_PAIR("soft_lower", is_softened ? joint->soft_lower : NAN),
                                        KF_PAIR("soft_upper", is_softened ? joint->soft_upper : NAN),
                                        KF_PAIR("max_velocity", joint->max_velocity),
                                        KF_PAIR("max_acceleration", joint->max_acceleration),
                                        KF_PAIR("max_jerk", joint->max_jerk),
                                        KF_PAIR("max_effort", joint->max_effort)));
    }
    for (int link = 0; link < kinematics->link_count; link++)
        json_array_append_new(links, json_string(kinematics->links[link].name));
    return KF_OBJECT(KF_PAIR("joints", joints), KF_PAIR("links", links),
                     KF_PAIR("tip", kinematics->links[kinematics->tip].name));
}

json_t *kf_robot_warnings_to_json(const kf_kinematics *kinematics)
{
    json_t *warnings = json_array();
    for (int i = 0; i < kinematics->warnings.count; i++)
        json_array_append_new(warnings, kf_json_text(kinematics->warnings.items[i].text));
    return warnings;
}

bool kf_read_joint_state(kf_field field, const kf_kinematics *kinematics, double *q)
{
    if (!kf_read_object(field, "names positions"))
        return false;
    kf_field names = kf_member(&field, "names"), positions = kf_member(&field, "positions");
    int count = kf_read_array(positions), named = names.json ? kf_read_array(names) : 0;
    if (count != (named ? named : kinematics->dof))
        return kf_refuse(positions, "invalid_value", "there are %d positions for %d joints", count,
                         named ? named : kinematics->dof);
    bool given[KF_MAX_JOINTS] = {0};
    EACH_ITEM(position, &positions) {
        kf_field name = kf_item(&names, position.index);
        int joint = named ? kf_find_joint(kinematics, kf_read_text(name)) : position.index;
        if (joint < 0)
            return kf_refuse(name, "unknown_joint", "'%s' is not one of the robot's planned joints",
                             kf_read_text(name));
        if (given[joint])
            return kf_refuse(name, "invalid_value", "joint '%s' is named twice", kf_read_text(name));
        given[joint] = true;
        q[joint] = kf_read_number(position, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    }
    for (int j = 0; j < kinematics->dof; j++)
        if (!given[j])
            kf_refuse(names, "missing_joint", "joint '%s' is missing", kinematics->joints[j].name);
    return !field.error->code;
}
