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

static bool part_overlaps(const kf_geometry *geometry, const kf_part *part, const kf_transform *at,
                          const kf_shape *other, const kf_transform *at_other, double margin)
{
    const kf_leaf *leaves = geometry->leaves.items;
    for (int s = leaves[part->leaves.first].shape; s <= leaves[part->leaves.end - 1].shape; s++)
        if (shapes_overlap(&geometry->shapes.items[s].shape, at, other, at_other, margin))
            return true;
    return false;
}

static kf_vec3 centre_of(const kf_part *part, const kf_transform *at)
{
    const kf_twin_vec3 *centre = &part->bound.centre;
    return kf_apply(at, (kf_vec3){centre->x.exact, centre->y.exact, centre->z.exact});
}

static bool parts_overlap(const kf_geometry *geometry, const kf_part *a, const kf_transform *at_a,
                          const kf_part *b, const kf_transform *at_b)
{
    if (kf_distance(centre_of(a, at_a), centre_of(b, at_b)) >
        a->bound.radius.exact + b->bound.radius.exact + TOUCHING)
        return false;
    const kf_leaf *leaves = geometry->leaves.items;
    for (int s = leaves[b->leaves.first].shape; s <= leaves[b->leaves.end - 1].shape; s++)
        if (part_overlaps(geometry, a, at_a, &geometry->shapes.items[s].shape, at_b, TOUCHING))
            return true;
    return false;
}

static const kf_node *node_touching(const kf_world *world, const kf_part *part, const kf_transform *at)
{
    const kf_scene *scene = world->scene;
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link_shape *own = &geometry->shapes.items[geometry->leaves.items[part->leaves.first].shape];
    kf_vec3 centre = centre_of(part, at);
    for (const kf_node *node = scene->nodes; node < scene->nodes + scene->node_count;) {
        kf_mesh storage;
        kf_shape shape = kf_node_shape(scene, node, &storage);
        /* The vector tier knows a triangle only as grown by its node's radius. */
        double margin = TOUCHING + (shape.mesh ? 2 * node->radius : 0);
        bool is_near = shape.mesh || kf_primitive_distance(&shape, kf_unapply(&shape.pose, centre)) <=
                                         part->bound.radius.exact + margin;
        if (is_near && node->kind != KF_NODE_BOUND && !kf_passes_through(world, own, node) &&
            part_overlaps(geometry, part, at, &shape, &KF_IDENTITY, margin))
            return node;
        node = is_near ? node + 1 : scene->nodes + node->end;
    }
    return NULL;
}

bool kf_find_contact(const kf_world *world, const double *q, kf_contact *contact)
{
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link *links = world->robot->kinematics.links;
    const kf_part *parts = geometry->parts.items;
    const kf_kinematics *kinematics = &world->robot->kinematics;
    for (int j = 0; j < kinematics->dof; j++) {
        if (!isfinite(q[j])) {
            *contact = (kf_contact){kinematics->joints[j].name, "a position that is not finite"};
            return true;
        }
    }
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);

    for (int p = geometry->solids[0].parts.end; p < geometry->parts.count; p++) {
        const kf_node *node = node_touching(world, &parts[p], &frames[links[parts[p].link].body]);
        if (node) {
            *contact =
                (kf_contact){links[parts[p].link].name, world->scene->obstacles.items[node->obstacle].name};
            return true;
        }
    }
    for (int i = 0; i < geometry->part_pairs.count; i++) {
        const kf_part *a = &parts[geometry->part_pairs.items[i].first],
                      *b = &parts[geometry->part_pairs.items[i].second];
        if (parts_overlap(geometry, a, &frames[links[a->link].body], b, &frames[links[b->link].body])) {
            *contact = (kf_contact){links[b->link].name, links[a->link].name};
            return true;
        }
    }
    return false;
}
