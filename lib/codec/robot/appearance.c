#include "codec/robot/appearance.h"

#include "codec/robot/mesh_file.h"
#include "codec/robot/urdf_values.h"
#include "robot/fingers.h"

typedef struct {
    const kf_element *robot;
    kf_mesh_files files; /* Their names only. */
    const char *part;    /* NULL unless it is one of several. */
} source;

static json_t *pose_to_json(kf_transform pose)
{
    return kf_json_pose(pose.p, kf_to_quaternion(&pose));
}

/* A material may name one that the robot defines. */
static const kf_element *find_colour(const source *s, const kf_element *material)
{
    const char *name = kf_attribute(material, "name");
    const kf_element *colour = kf_child(material, "color");
    for (const kf_element *shared = kf_child(s->robot, "material"); shared && name && !colour;
         shared = kf_sibling(shared))
        if (kf_attribute(shared, "name") && strcmp(kf_attribute(shared, "name"), name) == 0)
            colour = kf_child(shared, "color");
    return colour;
}

static json_t *colour_to_json(const source *s, const kf_element *link, const kf_element *holder)
{
    const kf_element *colour = find_colour(s, kf_child(holder, "material"));
    kf_error error = {0};
    double rgba[4] = {0};
    kf_urdf_numbers(&(kf_urdf_place){link, &error}, colour, "rgba", KF_COUNT(rgba), rgba);
    return kf_attribute(colour, "rgba") && !error.code ? kf_json_numbers(rgba, KF_COUNT(rgba)) : NULL;
}

static json_t *shapes_to_json(const source *s, const kf_element *link, const char *tag)
{
    json_t *shapes = json_array();
    for (const kf_element *holder = kf_child(link, tag); holder; holder = kf_sibling(holder)) {
        kf_error error = {0};
        kf_urdf_shape shape = kf_urdf_read_shape(&(kf_urdf_place){link, &error}, holder);
        const kf_mesh_file *file =
            shape.reference ? kf_mesh_file_find(&s->files, shape.reference, &error) : NULL;
        if (!error.code)
            json_array_append_new(
                shapes,
                KF_OBJECT(KF_PAIR("shape", shape.kind), KF_PAIR("pose", pose_to_json(shape.pose)),
                          KF_PAIR("size", kf_json_vector(shape.size)), KF_PAIR("radius", shape.radius),
                          KF_PAIR("length", shape.length), KF_PAIR("mesh", file ? file->name : NULL),
                          KF_PAIR("color", colour_to_json(s, link, holder))));
    }
    return shapes;
}

static void add_link(json_t *links, const source *s, const kf_kinematics *kinematics,
                     const kf_element *element)
{
    const kf_link *link = &kinematics->links[json_array_size(links)];
    json_array_append_new(links,
                          KF_OBJECT(KF_PAIR("name", link->name), KF_PAIR("part", s->part),
                                    KF_PAIR("body", link->body), KF_PAIR("pose", pose_to_json(link->pose)),
                                    KF_PAIR("visuals", shapes_to_json(s, element, "visual")),
                                    KF_PAIR("collisions", shapes_to_json(s, element, "collision"))));
}

/* The link that `tool_offset` adds comes after the others, and has no shapes. */
static void add_tool(json_t *links, const kf_kinematics *kinematics, const json_t *robot, const char *part)
{
    if (json_is_object(json_object_get(robot, "tool_offset")))
        add_link(links, &(source){.part = part}, kinematics, NULL);
}

static void add_links(json_t *links, const kf_kinematics *kinematics, const json_t *robot, const char *part)
{
    kf_arena *scratch = kf_arena_new();
    source s = {.robot = kf_xml_parse(scratch, json_string_value(json_object_get(robot, "urdf")),
                                      "invalid_urdf", &KF_CEILINGS, &(kf_error){0}),
                .part = part};
    const json_t *meshes = json_object_get(robot, "meshes");
    for (size_t i = 0; i < json_array_size(meshes); i++)
        KF_APPEND(scratch, s.files)->name =
            json_string_value(json_object_get(json_array_get(meshes, i), "name"));
    for (const kf_element *element = kf_child(s.robot, "link"); element; element = kf_sibling(element))
        add_link(links, &s, kinematics, element);
    add_tool(links, kinematics, robot, part);
    kf_arena_free(scratch);
}

static json_t *bodies_to_json(const kf_kinematics *kinematics)
{
    json_t *bodies = json_array();
    for (const kf_body *body = kinematics->bodies + 1; body < kinematics->bodies + kinematics->body_count;
         body++)
        json_array_append_new(
            bodies,
            KF_OBJECT(KF_PAIR("parent", body->parent), KF_PAIR("origin", pose_to_json(body->origin)),
                      KF_PAIR("motion", body->slides ? "slide" : "turn"), KF_PAIR("joint", body->joint),
                      KF_PAIR("multiplier", body->multiplier.exact), KF_PAIR("offset", body->offset.exact)));
    return bodies;
}

/* The poses of the fingers' links at even steps of the opening, so that a client needs no model of them. */
static json_t *openings_to_json(const kf_kinematics *kinematics, const kf_fingers *fingers)
{
    kf_arena *scratch = kf_arena_new();
    kf_link *links = KF_COPY(scratch, kinematics->links, kinematics->link_count);
    json_t *openings = json_array();
    for (int step = 0; step <= KF_WIDTH_STEPS; step++) {
        kf_place_fingers(fingers, (double)step / KF_WIDTH_STEPS, links);
        json_t *poses = json_array();
        for (int i = 0; i < fingers->links.count; i++)
            json_array_append_new(poses, pose_to_json(links[fingers->links.items[i].link].pose));
        json_array_append_new(openings,
                              KF_OBJECT(KF_PAIR("width", fingers->widths[step]), KF_PAIR("poses", poses)));
    }
    kf_arena_free(scratch);
    return openings;
}

/* The joints that a gripper's controller drives: those that move, and mimic no other. */
static json_t *driven_joints_to_json(const kf_fingers *fingers)
{
    json_t *joints = json_array();
    for (int i = 0; i < fingers->links.count; i++) {
        const kf_finger_link *finger = &fingers->links.items[i];
        if (finger->open != finger->closed && !finger->is_mimic)
            json_array_append_new(joints,
                                  KF_OBJECT(KF_PAIR("name", finger->joint), KF_PAIR("closed", finger->closed),
                                            KF_PAIR("open", finger->open)));
    }
    return joints;
}

static json_t *fingers_to_json(const kf_kinematics *kinematics)
{
    json_t *all = json_array();
    for (int gripper = 0; gripper < kinematics->fingers.count; gripper++) {
        const kf_fingers *fingers = &kinematics->fingers.items[gripper];
        json_t *names = json_array();
        for (int i = 0; i < fingers->links.count; i++)
            json_array_append_new(names, json_string(kinematics->links[fingers->links.items[i].link].name));
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("gripper", kinematics->links[fingers->gripper].name),
                           KF_PAIR("links", names), KF_PAIR("joints", driven_joints_to_json(fingers)),
                           KF_PAIR("rest_width", kf_width_at_opening(fingers, fingers->rest)),
                           KF_PAIR("openings", openings_to_json(kinematics, fingers))));
    }
    return all;
}

/* A link without visuals is drawn by its collision shapes, and coarse ones would hide the robot. */
static void hide_coarse_shapes(json_t *links, const kf_geometry *geometry)
{
    for (int i = 0; i < geometry->shapes.count; i++)
        if (geometry->shapes.items[i].ignores_obstacles)
            json_array_clear(
                json_object_get(json_array_get(links, (size_t)geometry->shapes.items[i].link), "collisions"));
}

json_t *kf_appearance_to_json(const kf_robot *robot, const json_t *body)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    json_t *links = json_array(), *parts = json_object_get(body, "parts"), *part = NULL;
    if (parts)
        add_link(links, &(source){0}, kinematics, NULL);
    else
        add_links(links, kinematics, body, NULL);
    size_t index = 0;
    json_array_foreach(parts, index, part)
        add_links(links, kinematics, json_object_get(part, "robot"),
                  json_string_value(json_object_get(part, "name")));
    if (parts)
        add_tool(links, kinematics, body, NULL);
    hide_coarse_shapes(links, &robot->geometry);
    json_t *home = NULL;
    if (robot->home)
        home = KF_OBJECT(KF_PAIR("positions", kf_json_numbers(robot->home, kinematics->dof)));
    return KF_OBJECT(KF_PAIR("bodies", bodies_to_json(kinematics)), KF_PAIR("links", links),
                     KF_PAIR("fingers", fingers_to_json(kinematics)), KF_PAIR("home", home));
}
