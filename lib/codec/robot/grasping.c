#include "codec/robot/grasping.h"

enum { MOST_CORNERS = 64, MOST_ITEMS = 64 };
static const double DEFAULT_CLEARANCE = 0.05, SMALLEST_COSINE = 0.99;

static void read_short_list(kf_field list, int most)
{
    if (list.json && kf_read_array(list) > most)
        kf_refuse(list, "limit_exceeded", "this list may have at most %d items", most);
}

static kf_surface read_surface(kf_arena *arena, const kf_field *item)
{
    kf_field polygon = kf_member(item, "polygon"), normal = kf_member(item, "normal");
    kf_vec3 corners[MOST_CORNERS], side = normal.json ? kf_read_direction(normal) : (kf_vec3){0};
    kf_surface surface = {0};
    int count = 0;
    read_short_list(polygon, MOST_CORNERS);
    EACH_ITEM(corner, &polygon)
        corners[count++] = kf_read_vector(corner);
    if (!kf_surface_make(arena, corners, count, side, &surface))
        kf_expect(polygon, "the corners of a flat convex polygon, in order");
    else if (normal.json && kf_dot(side, surface.normal) < SMALLEST_COSINE)
        kf_expect(normal, "at right angles to the polygon");
    return surface;
}

static double read_clearance(const kf_field *item)
{
    double clearance = DEFAULT_CLEARANCE;
    kf_read_optional_number(kf_member(item, "clearance"), 0, 10, &clearance);
    return clearance;
}

static const char *read_name(kf_arena *arena, const kf_field *item)
{
    const char *name = kf_read_optional_text(kf_member(item, "name"));
    return name ? kf_arena_text(arena, name) : kf_arena_format(arena, "%d", item->index);
}

static bool is_switched_off(kf_field flag)
{
    return flag.json && !kf_read_flag(flag);
}

void kf_read_obstacle_grasping(kf_arena *arena, const kf_field *body, kf_obstacle *obstacle)
{
    kf_field handles = kf_member(body, "handles"), surfaces = kf_member(body, "contact_surfaces");
    read_short_list(handles, MOST_ITEMS);
    read_short_list(surfaces, MOST_ITEMS);
    EACH_ITEM(item, &handles) {
        kf_read_object(item, "name pose clearance");
        *KF_APPEND(arena, obstacle->handles) = (kf_handle){
            read_name(arena, &item), kf_read_pose(kf_member(&item, "pose")), read_clearance(&item)};
    }
    EACH_ITEM(item, &surfaces) {
        kf_read_object(item, "polygon normal");
        *KF_APPEND(arena, obstacle->surfaces) = read_surface(arena, &item);
    }
    obstacle->allowed_groups =
        (is_switched_off(kf_member(body, "collides_with_robot")) ? KF_LINKS : 0) |
        (is_switched_off(kf_member(body, "collides_with_objects")) ? KF_ATTACHED_BODIES : 0);
    if (obstacle->handles.count == 0)
        return;
    if (obstacle->surfaces.count == 0)
        kf_refuse(surfaces, "missing_field", "an object with handles needs a contact surface to stand on");
    if (obstacle->allowed_groups || obstacle->points)
        kf_refuse(handles, "invalid_value",
                  "an object with handles must collide with everything, and cannot be points");
}

static int read_link(kf_field name, const char *part, const kf_robot *robot)
{
    const char *own = kf_read_text(name);
    int link =
        kf_find_link(&robot->kinematics, part ? kf_arena_format(robot->arena, "%s.%s", part, own) : own);
    if (link < 0)
        kf_refuse(name, "unknown_link", "the URDF has no link '%s'", own);
    return kf_max_int(link, 0);
}

static kf_gripper read_gripper(const kf_field *item, const char *part, const kf_robot *robot)
{
    kf_read_object(*item, "link pose clearance");
    kf_field link = kf_member(item, "link");
    kf_gripper gripper = {.link = read_link(link, part, robot),
                          .pose = kf_read_pose(kf_member(item, "pose")),
                          .clearance = read_clearance(item)};
    if (robot->kinematics.links[gripper.link].body == 0)
        kf_refuse(link, "invalid_value", "no planned joint moves this gripper");
    return gripper;
}

void kf_read_robot_grasping(const kf_field *body, const char *part, kf_robot *robot)
{
    kf_field grippers = kf_member(body, "grippers"), surfaces = kf_member(body, "contact_surfaces");
    read_short_list(grippers, MOST_ITEMS);
    read_short_list(surfaces, MOST_ITEMS);
    EACH_ITEM(item, &grippers)
        *KF_APPEND(robot->arena, robot->grippers) = read_gripper(&item, part, robot);
    EACH_ITEM(item, &surfaces) {
        kf_read_object(item, "link polygon normal");
        int link = read_link(kf_member(&item, "link"), part, robot);
        *KF_APPEND(robot->arena, robot->trays) =
            (kf_support){robot->kinematics.links[link].name, link, read_surface(robot->arena, &item)};
    }
}
