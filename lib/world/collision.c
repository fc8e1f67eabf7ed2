#include "world/collision.h"

#include "world/contact.h"

/* No motion can be proved to begin or end nearer to a contact than this, m. */
static const double TOUCHING = 1e-7;

static bool shapes_overlap(const kf_shape *a, const kf_transform *at_a, const kf_shape *b,
                           const kf_transform *at_b)
{
    return kf_shapes_touch(a, at_a, b, at_b, TOUCHING) || kf_shape_swallows(a, at_a, b, at_b) ||
           kf_shape_swallows(b, at_b, a, at_a);
}

static bool part_overlaps(const kf_geometry *geometry, const kf_part *part, const kf_transform *at,
                          const kf_shape *other, const kf_transform *at_other)
{
    const kf_leaf *leaves = geometry->leaves.items;
    for (int s = leaves[part->leaves.first].shape; s <= leaves[part->leaves.end - 1].shape; s++)
        if (shapes_overlap(&geometry->shapes.items[s].shape, at, other, at_other))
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
        if (part_overlaps(geometry, a, at_a, &geometry->shapes.items[s].shape, at_b))
            return true;
    return false;
}

bool kf_find_contact(const kf_world *world, const double *q, kf_contact *contact)
{
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link *links = world->robot->kinematics.links;
    const kf_part *parts = geometry->parts.items;
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(&world->robot->kinematics, q, frames);

    for (int p = geometry->solids[0].parts.end; p < geometry->parts.count; p++) {
        const kf_transform *at = &frames[links[parts[p].link].body];
        kf_vec3 centre = centre_of(&parts[p], at);
        for (int o = 0; o < world->obstacle_count; o++) {
            const kf_shape *obstacle = &world->obstacles[o].shape;
            if (kf_primitive_distance(obstacle, kf_unapply(&obstacle->pose, centre)) <=
                    parts[p].bound.radius.exact + TOUCHING &&
                part_overlaps(geometry, &parts[p], at, obstacle, &frames[0])) {
                *contact = (kf_contact){links[parts[p].link].name, world->obstacles[o].name};
                return true;
            }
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
