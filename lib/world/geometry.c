#include "world/geometry.h"

static kf_bound bound_of(kf_ball ball)
{
    return (kf_bound){kf_twin_vec3_of(ball.centre), kf_twin_of(ball.radius)};
}

static kf_ball ball_of(const kf_bound *bound)
{
    return (kf_ball){{bound->centre.x.exact, bound->centre.y.exact, bound->centre.z.exact},
                     bound->radius.exact};
}

static kf_bound bound_around(kf_arena *arena, const kf_geometry *geometry, kf_index_range leaves)
{
    kf_ball *balls = KF_NEW(arena, kf_ball, leaves.end - leaves.first);
    for (int i = leaves.first; i < leaves.end; i++)
        balls[i - leaves.first] = ball_of(&geometry->leaves.items[i].bound);
    return bound_of(kf_ball_around(balls, leaves.end - leaves.first));
}

void kf_mount_shape(const kf_kinematics *kinematics, kf_link_shape *shape)
{
    shape->shape.pose = kf_compose(kinematics->links[shape->link].pose, shape->shape.pose);
    shape->cover_count = kf_cover_shape(&shape->shape, shape->cover);
}

void kf_mount_shapes(const kf_kinematics *kinematics, kf_link_shape *shapes, int count)
{
    for (kf_link_shape *shape = shapes; shape < shapes + count; shape++) {
        const kf_link_shape *first = shapes;
        while (first->shape.mesh != shape->shape.mesh)
            first++;
        if (!shape->shape.mesh || first == shape) {
            kf_mount_shape(kinematics, shape);
            continue;
        }
        shape->shape.pose = kf_compose(kinematics->links[shape->link].pose, shape->shape.pose);
        shape->cover_count = first->cover_count;
        for (int i = 0; i < first->cover_count; i++) {
            shape->cover[i] = first->cover[i];
            shape->cover[i].outer.centre =
                kf_apply(&shape->shape.pose, kf_unapply(&first->shape.pose, first->cover[i].outer.centre));
        }
    }
}

static int owner_of(const kf_geometry *geometry, int part)
{
    return geometry->shapes.items[geometry->leaves.items[geometry->parts.items[part].leaves.first].shape]
        .owner;
}

static void add_shape(kf_arena *arena, kf_geometry *geometry, kf_link_shape added)
{
    const kf_cover_sphere *spheres = added.cover;
    int first = geometry->leaves.count;
    for (int i = 0; i < added.cover_count; i++)
        *KF_APPEND(arena, geometry->leaves) =
            (kf_leaf){bound_of(spheres[i].outer), kf_twin_of(spheres[i].inner_radius), geometry->shapes.count,
                      kf_shape_is_sphere(&added.shape)};
    *KF_APPEND(arena, geometry->shapes) = added;

    kf_part *part = geometry->parts.count ? &geometry->parts.items[geometry->parts.count - 1] : NULL;
    if (!part || part->link != added.link || owner_of(geometry, geometry->parts.count - 1) != added.owner ||
        geometry->leaves.count - part->leaves.first > KF_MAX_PART_LEAVES) {
        part = KF_APPEND(arena, geometry->parts);
        *part = (kf_part){.link = added.link, .leaves.first = first};
    }
    part->leaves.end = geometry->leaves.count;
}

static void finish_solid(kf_arena *arena, const kf_kinematics *kinematics, kf_geometry *geometry, int body)
{
    kf_solid *solid = &geometry->solids[body];
    kf_part *parts = geometry->parts.items;
    for (int i = solid->parts.first; i < solid->parts.end; i++)
        parts[i].bound = bound_around(arena, geometry, parts[i].leaves);
    solid->bound = bound_around(
        arena, geometry, (kf_index_range){parts[solid->parts.first].leaves.first, geometry->leaves.count});

    kf_ball ball = ball_of(&solid->bound);
    solid->chain = kf_chain_between(arena, kinematics, 0, body, ball.centre, ball.radius);
    geometry->reach = kf_twin_of(kf_max(geometry->reach.exact, kf_norm(ball.centre) + ball.radius));
    for (const kf_chain_link *link = solid->chain.links; link < solid->chain.links + solid->chain.count;
         link++) {
        double *lever = &geometry->levers[kinematics->bodies[link->body].joint];
        *lever = kf_max(*lever, link->lever.exact * fabs(link->gain.exact));
    }
}

static double mobility_of(const kf_kinematics *kinematics, const kf_geometry *geometry, const kf_chain *chain)
{
    double sum = 0;
    for (const kf_chain_link *link = chain->links; link < chain->links + chain->count; link++) {
        double lever = link->lever.exact * fabs(link->gain.exact);
        sum += lever > 0 ? lever / kf_max(geometry->levers[kinematics->bodies[link->body].joint], lever) : 0;
    }
    return kf_min(sum / kinematics->dof, 1);
}

/* may_touch is a table with a row and a column for each link. */
static void add_pair(kf_arena *arena, const kf_kinematics *kinematics, kf_geometry *geometry,
                     kf_index_pair bodies, const bool *may_touch)
{
    const kf_solid *first = &geometry->solids[bodies.first], *second = &geometry->solids[bodies.second];
    const kf_part *parts = geometry->parts.items;
    int before = geometry->part_pairs.count;
    bool are_joined = kinematics->bodies[bodies.second].parent == bodies.first;
    for (int a = first->parts.first; a < first->parts.end; a++)
        for (int b = second->parts.first; b < second->parts.end; b++)
            if (!KF_ROW(may_touch, parts[a].link, kinematics->link_count)[parts[b].link] &&
                !(are_joined && owner_of(geometry, a) == owner_of(geometry, b)))
                *KF_APPEND(arena, geometry->part_pairs) = (kf_index_pair){a, b};
    if (geometry->part_pairs.count == before)
        return;
    kf_ball ball = ball_of(&second->bound);
    kf_chain chain =
        kf_chain_between(arena, kinematics, bodies.first, bodies.second, ball.centre, ball.radius);
    *KF_APPEND(arena, geometry->pairs) = (kf_solid_pair){
        bodies, {before, geometry->part_pairs.count}, chain, mobility_of(kinematics, geometry, &chain)};
}

kf_geometry kf_geometry_build(kf_arena *arena, const kf_kinematics *kinematics, const kf_link_shape *shapes,
                              int shape_count, const kf_index_pair *allowed, int allowed_count)
{
    kf_geometry geometry = {.solids = KF_NEW(arena, kf_solid, kinematics->body_count),
                            .allowed = KF_COPY(arena, allowed, allowed_count),
                            .allowed_count = allowed_count};
    for (int body = 0; body < kinematics->body_count; body++) {
        int first = geometry.parts.count;
        for (int i = 0; i < shape_count; i++)
            if (kinematics->links[shapes[i].link].body == body)
                add_shape(arena, &geometry, shapes[i]);
        geometry.solids[body].parts = (kf_index_range){first, geometry.parts.count};
        if (geometry.parts.count > first)
            finish_solid(arena, kinematics, &geometry, body);
    }

    for (int body = 0; body < kinematics->body_count; body++)
        geometry.solids[body].mobility = mobility_of(kinematics, &geometry, &geometry.solids[body].chain);
    if (!geometry.parts.items)
        return geometry;
    int links = kinematics->link_count;
    bool *may_touch = KF_NEW(arena, bool, (size_t)links *(size_t)links);
    for (int i = 0; i < allowed_count; i++) {
        KF_ROW(may_touch, allowed[i].first, links)[allowed[i].second] = true;
        KF_ROW(may_touch, allowed[i].second, links)[allowed[i].first] = true;
    }
    for (int second = kinematics->body_count - 1; second > 0; second--)
        for (int first = 0; first < second; first++)
            add_pair(arena, kinematics, &geometry, (kf_index_pair){first, second}, may_touch);
    return geometry;
}
