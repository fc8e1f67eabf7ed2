#include "world/collision.h"

#include "world/contact.h"
#include "world/distance.h"

/* The position of a contact is sought among surfaces that are this near each other, m. */
static const double SURFACES_NEAR = 0.001;

/* The first shape in the link's bound that overlaps the other, or NULL. */
static const kf_link_shape *overlapping_shape(const kf_geometry *geometry, const kf_link_bound *link_bound,
                                              const kf_transform *at, const kf_shape *other,
                                              const kf_transform *at_other, double margin)
{
    const kf_leaf_sphere *leaves = geometry->leaves.items;
    for (int s = leaves[link_bound->leaves.first].shape; s <= leaves[link_bound->leaves.end - 1].shape; s++)
        if (kf_shapes_overlap(&geometry->shapes.items[s].shape, at, other, at_other, margin))
            return &geometry->shapes.items[s];
    return NULL;
}

static bool links_touch(const kf_robot *robot, const kf_link_bound *a, const kf_link_bound *b,
                        const kf_transform *frames, kf_contact *contact)
{
    const kf_geometry *geometry = &robot->geometry;
    const kf_link *links = robot->kinematics.links;
    const kf_transform *at_a = &frames[links[a->link].body], *at_b = &frames[links[b->link].body];
    if (kf_distance(kf_sphere_centre(&a->bound, at_a), kf_sphere_centre(&b->bound, at_b)) >
        a->bound.radius.exact + b->bound.radius.exact + KF_TOUCHING)
        return false;
    const kf_leaf_sphere *leaves = geometry->leaves.items;
    for (int s = leaves[b->leaves.first].shape; s <= leaves[b->leaves.end - 1].shape; s++) {
        const kf_link_shape *of_b = &geometry->shapes.items[s],
                            *of_a = overlapping_shape(geometry, a, at_a, &of_b->shape, at_b, KF_TOUCHING);
        if (of_a) {
            *contact = (kf_contact){links[b->link].name, links[a->link].name, {of_b, of_a}, NULL};
            return true;
        }
    }
    return false;
}

static bool touches_scene(const kf_world *world, const kf_link_bound *link_bound, const kf_transform *frames,
                          kf_contact *contact)
{
    const kf_link *link = &world->robot->kinematics.links[link_bound->link];
    const kf_transform *at = &frames[link->body];
    const kf_scene *scene = world->scene;
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link_shape *own = kf_first_shape(geometry, link_bound);
    kf_vec3 centre = kf_sphere_centre(&link_bound->bound, at);
    for (const kf_node *node = kf_first_node(scene); node;) {
        kf_mesh storage;
        kf_shape shape = kf_node_shape(scene, node, &storage);
        /* The broad phase knows a triangle only as grown by its node's radius. */
        double margin = KF_TOUCHING + (shape.mesh ? 2 * node->radius : 0);
        bool is_near = shape.mesh || kf_primitive_distance(&shape, kf_unapply(&shape.pose, centre)) <=
                                         link_bound->bound.radius.exact + margin;
        const kf_link_shape *touching = NULL;
        if (is_near && node->kind != KF_NODE_BOUND && !kf_passes_through(world, own, node))
            touching = overlapping_shape(geometry, link_bound, at, &shape, &KF_IDENTITY, margin);
        if (touching) {
            *contact =
                (kf_contact){link->name, scene->obstacles.items[node->obstacle].name, {touching, NULL}, node};
            return true;
        }
        node = kf_next_node(scene, node, is_near);
    }
    return false;
}

bool kf_find_contact(const kf_world *world, const double *q, kf_contact *contact)
{
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link_bound *link_bounds = geometry->link_bounds.items;
    const kf_kinematics *kinematics = &world->robot->kinematics;
    for (int j = 0; j < kinematics->dof; j++) {
        if (!isfinite(q[j])) {
            *contact =
                (kf_contact){.first = kinematics->joints[j].name, .second = "a position that is not finite"};
            return true;
        }
    }
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);

    for (int p = geometry->body_bounds[0].link_bounds.end; p < geometry->link_bounds.count; p++)
        if (touches_scene(world, &link_bounds[p], frames, contact))
            return true;
    for (int i = 0; i < geometry->link_pairs.count; i++) {
        kf_index_pair pair = geometry->link_pairs.items[i];
        if (links_touch(world->robot, &link_bounds[pair.first], &link_bounds[pair.second], frames, contact))
            return true;
    }
    return false;
}

kf_vec3 kf_contact_position(const kf_world *world, const double *q, const kf_contact *contact)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);
    kf_mesh storage;
    kf_shape element;
    kf_placed pieces[2];
    for (int i = 0; i < 2; i++) {
        const kf_link_shape *own = contact->shapes[i];
        if (own) {
            pieces[i] = kf_place_shape(&own->shape, &frames[kinematics->links[own->link].body]);
        } else {
            element = kf_node_shape(world->scene, contact->node, &storage);
            pieces[i] = kf_place_shape(&element, &KF_IDENTITY);
        }
    }
    kf_separation gap = {0};
    /* No surfaces are near if one shape is deep inside a mesh, and then the hulls give a point. */
    if (!kf_true_gap(&pieces[0], &pieces[1], SURFACES_NEAR, INFINITY, &(int){INT32_MAX}, &gap))
        kf_hull_gap(&pieces[0], &pieces[1], INFINITY, &gap);
    return kf_between(gap.points[0], gap.points[1], 0.5);
}
