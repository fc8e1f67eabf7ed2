#include "world/collision.h"

#include "world/contact.h"

/* No motion can be proved to begin or end nearer to a contact than this, m. */
static const double TOUCHING = 1e-7;

static bool shapes_overlap(const kf_shape *a, const kf_transform *at_a, const kf_shape *b,
                           const kf_transform *at_b, double margin)
{
    return kf_shapes_touch(a, at_a, b, at_b, margin) || kf_shape_swallows(a, at_a, b, at_b) ||
           kf_shape_swallows(b, at_b, a, at_a);
}

static bool part_overlaps(const kf_geometry *geometry, const kf_link_bound *link_bound,
                          const kf_transform *at, const kf_shape *other, const kf_transform *at_other,
                          double margin)
{
    const kf_leaf_sphere *leaves = geometry->leaves.items;
    for (int s = leaves[link_bound->leaves.first].shape; s <= leaves[link_bound->leaves.end - 1].shape; s++)
        if (shapes_overlap(&geometry->shapes.items[s].shape, at, other, at_other, margin))
            return true;
    return false;
}

static kf_vec3 centre_of(const kf_link_bound *link_bound, const kf_transform *at)
{
    const kf_dual_precision_vec3 *centre = &link_bound->bound.centre;
    return kf_apply(at, (kf_vec3){centre->x.exact, centre->y.exact, centre->z.exact});
}

static bool parts_overlap(const kf_geometry *geometry, const kf_link_bound *a, const kf_transform *at_a,
                          const kf_link_bound *b, const kf_transform *at_b)
{
    if (kf_distance(centre_of(a, at_a), centre_of(b, at_b)) >
        a->bound.radius.exact + b->bound.radius.exact + TOUCHING)
        return false;
    const kf_leaf_sphere *leaves = geometry->leaves.items;
    for (int s = leaves[b->leaves.first].shape; s <= leaves[b->leaves.end - 1].shape; s++)
        if (part_overlaps(geometry, a, at_a, &geometry->shapes.items[s].shape, at_b, TOUCHING))
            return true;
    return false;
}

static const kf_node *node_touching(const kf_world *world, const kf_link_bound *link_bound,
                                    const kf_transform *at)
{
    const kf_scene *scene = world->scene;
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link_shape *own =
        &geometry->shapes.items[geometry->leaves.items[link_bound->leaves.first].shape];
    kf_vec3 centre = centre_of(link_bound, at);
    for (const kf_node *node = scene->nodes; node < scene->nodes + scene->node_count;) {
        kf_mesh storage;
        kf_shape shape = kf_node_shape(scene, node, &storage);
        /* The broad phase knows a triangle only as grown by its node's radius. */
        double margin = TOUCHING + (shape.mesh ? 2 * node->radius : 0);
        bool is_near = shape.mesh || kf_primitive_distance(&shape, kf_unapply(&shape.pose, centre)) <=
                                         link_bound->bound.radius.exact + margin;
        if (is_near && node->kind != KF_NODE_BOUND && !kf_passes_through(world, own, node) &&
            part_overlaps(geometry, link_bound, at, &shape, &KF_IDENTITY, margin))
            return node;
        node = is_near ? node + 1 : scene->nodes + node->end;
    }
    return NULL;
}

bool kf_find_contact(const kf_world *world, const double *q, kf_contact *contact)
{
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link *links = world->robot->kinematics.links;
    const kf_link_bound *link_bounds = geometry->link_bounds.items;
    const kf_kinematics *kinematics = &world->robot->kinematics;
    for (int j = 0; j < kinematics->dof; j++) {
        if (!isfinite(q[j])) {
            *contact = (kf_contact){kinematics->joints[j].name, "a position that is not finite"};
            return true;
        }
    }
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);

    for (int p = geometry->body_bounds[0].link_bounds.end; p < geometry->link_bounds.count; p++) {
        const kf_node *node = node_touching(world, &link_bounds[p], &frames[links[link_bounds[p].link].body]);
        if (node) {
            *contact = (kf_contact){links[link_bounds[p].link].name,
                                    world->scene->obstacles.items[node->obstacle].name};
            return true;
        }
    }
    for (int i = 0; i < geometry->link_pairs.count; i++) {
        const kf_link_bound *a = &link_bounds[geometry->link_pairs.items[i].first],
                            *b = &link_bounds[geometry->link_pairs.items[i].second];
        if (parts_overlap(geometry, a, &frames[links[a->link].body], b, &frames[links[b->link].body])) {
            *contact = (kf_contact){links[b->link].name, links[a->link].name};
            return true;
        }
    }
    return false;
}
