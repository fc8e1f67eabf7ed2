#include "plan/manipulation/attachment.h"

#include "world/attached_body.h"
#include "world/contact.h"
#include "world/hand.h"

/* The least height of an object above its support, m. With less, lifting it could not be certified clear. */
static const double LEAST_HOVER = 5e-4;

static const double LEVER = 0.2; /* The lever arm that turns a tilt into a distance, m. */

kf_supports kf_supports_in(kf_arena *arena, const kf_world *world)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    int fixed = kf_link_on(kinematics, 0);
    kf_supports supports = {0};
    for (int i = 0; i < world->robot->trays.count; i++)
        *KF_APPEND(arena, supports) = world->robot->trays.items[i];
    for (int i = 0; i < world->scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &world->scene->obstacles.items[i];
        for (int k = 0; k < obstacle->surfaces.count && obstacle->handles.count == 0; k++) {
            kf_transform pose =
                kf_compose(kf_inverse(kinematics->links[fixed].pose), kf_obstacle_pose(obstacle));
            *KF_APPEND(arena, supports) = (kf_support){
                obstacle->name, fixed, kf_surface_moved(arena, &obstacle->surfaces.items[k], pose)};
        }
    }
    return supports;
}

static bool touches_hand(const kf_robot *robot, const kf_shape *shape, const kf_attachment *grasp)
{
    const kf_link *links = robot->kinematics.links;
    kf_transform pose = kf_compose(links[grasp->link].pose, grasp->pose);
    for (int i = 0; i < robot->geometry.shapes.count; i++) {
        const kf_link_shape *own = &robot->geometry.shapes.items[i];
        if (links[own->link].body == links[grasp->link].body && !own->ignores_obstacles &&
            kf_shapes_touch(&own->shape, &KF_IDENTITY, shape, &pose, 0))
            return true;
    }
    return false;
}

static const kf_robot *with_open_gripper(kf_arena *arena, const kf_robot *robot, const kf_gripper *gripper)
{
    const kf_fingers *fingers = kf_fingers_of(&robot->kinematics, kf_gripper_of_link(robot, gripper->link));
    if (!fingers)
        return robot;
    return kf_robot_with_fingers(arena, robot, fingers, kf_opening_in_state(fingers, kf_open_state(fingers)));
}

kf_attachments kf_grasps_of(kf_arena *arena, const kf_robot *robot, const kf_obstacle *object)
{
    kf_attachments grasps = {0};
    kf_shape shape;
    bool is_solid = kf_attached_shape(arena, object, &shape);
    const kf_robot *opened = robot;
    for (int i = 0; i < robot->grippers.count * object->handles.count && is_solid; i++) {
        const kf_gripper *gripper = &robot->grippers.items[i / object->handles.count];
        if (i % object->handles.count == 0)
            opened = with_open_gripper(arena, robot, gripper);
        const kf_handle *handle = &object->handles.items[i % object->handles.count];
        kf_attachment grasp = {gripper->link, kf_compose(gripper->pose, kf_inverse(handle->pose)),
                               .gripper = gripper, .handle = handle};
        if (handle->clearance <= gripper->clearance && !touches_hand(opened, &shape, &grasp))
            *KF_APPEND(arena, grasps) = grasp;
    }
    return grasps;
}

bool kf_rests_on(const kf_obstacle *object, const kf_transform *pose, const kf_support *support)
{
    for (int i = 0; i < object->surfaces.count; i++)
        if (kf_stands_on(&object->surfaces.items[i], pose, &support->surface))
            return true;
    return false;
}

static const kf_surface *foot_towards(const kf_obstacle *object, const kf_transform *pose, kf_vec3 up)
{
    const kf_surface *feet = object->surfaces.items, *best = feet;
    kf_vec3 own_up = kf_unrotate(pose, up);
    for (int i = 1; i < object->surfaces.count; i++)
        best = kf_dot(feet[i].normal, own_up) < kf_dot(best->normal, own_up) ? &feet[i] : best;
    return best;
}

/* Moves *pose to rest on the support, and returns how far it moved. Returns infinity if that is beyond the
 * tolerance. */
static double settle_within(const kf_obstacle *object, const kf_surface *support, kf_rest_tolerance tolerance,
                            kf_transform *pose)
{
    const kf_surface *foot = foot_towards(object, pose, support->normal);
    if (kf_stands_on(foot, pose, support) &&
        kf_dot(support->normal, kf_sub(kf_apply(pose, foot->centre), support->centre)) >= LEAST_HOVER)
        return 0;
    kf_transform given = *pose;
    if (!kf_settle(foot, support, tolerance.hover, pose))
        return INFINITY;
    kf_vec3 shift = kf_sub(pose->p, given.p);
    double rise = kf_dot(shift, support->normal), tilt = kf_norm(kf_turn_between(&given, pose)),
           beside = kf_distance(shift, kf_scale(support->normal, rise));
    return -rise <= tolerance.above && rise <= tolerance.below && beside <= tolerance.beside &&
                   tilt <= tolerance.tilt
               ? kf_norm(shift) + LEVER * tilt
               : INFINITY;
}

double kf_find_rest(const kf_kinematics *kinematics, const kf_supports *supports, const double *q,
                    const kf_obstacle *object, kf_transform pose, kf_rest_tolerance tolerance,
                    kf_attachment *rest)
{
    double least = INFINITY;
    for (const kf_support *support = supports->items; support < supports->items + supports->count;
         support++) {
        const kf_link *link = &kinematics->links[support->link];
        if (link->body != 0 && !q)
            continue;
        kf_transform own = kf_compose(
            kf_inverse(link->body ? kf_link_pose(kinematics, q, support->link, NULL) : link->pose), pose);
        double distance = settle_within(object, &support->surface, tolerance, &own);
        if (distance < least) {
            least = distance;
            *rest = (kf_attachment){support->link, own, .support = support};
        }
    }
    return least;
}

bool kf_draw_rest(const kf_support *support, const kf_obstacle *object, const kf_transform *like,
                  kf_random *random, kf_attachment *rest)
{
    const kf_surface *surface = &support->surface;
    int edge = kf_random_index(random, surface->corner_count);
    kf_vec3 rim = kf_between(surface->corners[edge], surface->corners[(edge + 1) % surface->corner_count],
                             kf_random_between(random, 0, 1));
    kf_transform pose = kf_rotation(surface->normal, kf_random_between(random, 0, 2 * M_PI));
    pose.p = kf_between(surface->centre, rim, sqrt(kf_random_between(random, 0, 1)));
    *rest = (kf_attachment){support->link, pose, .support = support};
    return kf_settle(foot_towards(object, like, (kf_vec3){0, 0, 1}), surface, KF_HOVER, &rest->pose);
}

kf_transform kf_attached_pose(const kf_kinematics *kinematics, const kf_attachment *attachment,
                              const double *q)
{
    return kf_compose(kf_link_pose(kinematics, q, attachment->link, NULL), attachment->pose);
}
