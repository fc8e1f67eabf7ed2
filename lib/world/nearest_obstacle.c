/* Branch and bound: each distance that is found narrows the range for the rest. */
#include "world/nearest_obstacle.h"

#include "world/collision.h"
#include "world/distance.h"

/* About the rounding error of single precision in a robot's positions, m. */
static const double TO_SPARE = 2e-6;

typedef struct {
    const kf_world *world;
    const kf_link_bound *link_bound;
    const kf_transform *frame; /* Of that link's body. */
    kf_nearest_obstacle nearest;
} search;

static bool is_in_range(const search *s, const kf_bounding_sphere *bound, const kf_shape *other)
{
    return other->mesh ||
           kf_primitive_distance(other, kf_unapply(&other->pose, kf_sphere_centre(bound, s->frame))) <
               bound->radius.exact + s->nearest.distance;
}

/* Whether any of the link's shapes is in range of another, which is in the root's frame. If that has a
 * `name`, it becomes the nearest. Without one it is only a bounding box. */
static bool measure(search *s, const kf_shape *other, const char *name)
{
    const kf_robot *robot = s->world->robot;
    const kf_leaf_sphere *leaves = robot->geometry.leaves.items;
    if (!is_in_range(s, &s->link_bound->bound, other))
        return false;
    kf_placed placed_other = {other, NULL, other->pose};
    bool is_near = false;
    for (int l = s->link_bound->leaves.first, measured = -1; l < s->link_bound->leaves.end; l++) {
        if (leaves[l].shape == measured || !is_in_range(s, &leaves[l].bound, other))
            continue;
        if (!name)
            return true;
        measured = leaves[l].shape;
        kf_placed own = kf_place_shape(&robot->geometry.shapes.items[measured].shape, s->frame);
        kf_separation gap;
        if (kf_true_gap(&own, &placed_other, s->nearest.distance, INFINITY, &(int){INT32_MAX}, &gap)) {
            s->nearest =
                (kf_nearest_obstacle){gap.width, {robot->kinematics.links[s->link_bound->link].name, name}};
            is_near = true;
        }
    }
    return is_near;
}

static void search_scene(search *s)
{
    const kf_scene *scene = s->world->scene;
    const kf_link_shape *own = kf_first_shape(&s->world->robot->geometry, s->link_bound);
    for (const kf_node *node = kf_first_node(scene); node && s->nearest.distance > 0;) {
        kf_mesh storage;
        kf_shape element = kf_node_shape(scene, node, &storage);
        const char *name = node->kind == KF_NODE_BOUND ? NULL : scene->obstacles.items[node->obstacle].name;
        bool is_near = !kf_passes_through(s->world, own, node) && measure(s, &element, name);
        node = kf_next_node(scene, node, is_near);
    }
}

/* An object at rest is attached to the root, and is among the pairs of links that must not touch. */
static void search_objects(search *s)
{
    const kf_robot *robot = s->world->robot;
    const kf_geometry *geometry = &robot->geometry;
    for (int i = 0; i < geometry->link_pairs.count; i++) {
        kf_index_pair pair = geometry->link_pairs.items[i];
        const kf_link_bound *object = &geometry->link_bounds.items[pair.first];
        if (object->is_object && robot->kinematics.links[object->link].body == 0 &&
            &geometry->link_bounds.items[pair.second] == s->link_bound)
            measure(s, &kf_first_shape(geometry, object)->shape, robot->kinematics.links[object->link].name);
    }
}

kf_nearest_obstacle kf_nearest_obstacle_to(const kf_world *world, const kf_transform *frames, int body,
                                           double range)
{
    const kf_geometry *geometry = &world->robot->geometry;
    kf_index_range own = geometry->body_bounds[body].link_bounds,
                   fixed = geometry->body_bounds[0].link_bounds;
    /* Attached bodies come after the robot's own links. */
    bool has_objects = fixed.end > fixed.first && geometry->link_bounds.items[fixed.end - 1].is_object;
    search s = {world, NULL, &frames[body], {.distance = range}};
    for (int i = own.end - 1; i >= own.first; i--) {
        s.link_bound = &geometry->link_bounds.items[i];
        search_scene(&s);
        if (has_objects)
            search_objects(&s);
    }
    return s.nearest;
}

kf_nearest_obstacle kf_find_nearest_obstacle(const kf_world *world, const double *q, double range)
{
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(&world->robot->kinematics, q, frames);
    kf_nearest_obstacle nearest = {.distance = range};
    /* From the tip inwards, since the tip is most often the nearest. */
    for (int body = world->robot->kinematics.body_count - 1; body > 0; body--) {
        kf_nearest_obstacle found = kf_nearest_obstacle_to(world, frames, body, nearest.distance);
        if (found.bodies[0])
            nearest = found;
    }
    return nearest;
}

bool kf_keeps_clearance(const kf_world *world, const double *q, double clearance)
{
    kf_world plain = {world->robot, world->scene, world->allowed_groups, .clearance = clearance + TO_SPARE};
    return !kf_collision_kernel_for(KF_ISA_EXACT)->colliding(&plain, q, 1);
}
