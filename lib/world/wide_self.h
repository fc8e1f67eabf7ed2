/* The robot against itself, in lanes. */
#pragma once

#include "world/wide_query.h"

typedef struct {
    wide3 centre;
    const kf_leaf_sphere *leaf;
} placed_leaf;

/* Collects the link's leaf spheres that come within reach of a point. */
WIDE_INLINE int leaves_near(const collision_query *p, int body, const kf_link_bound *link_bound, wide3 point,
                            wide reach, placed_leaf *out)
{
    int count = 0;
    for (int l = link_bound->leaves.first; l < link_bound->leaves.end; l++) {
        const kf_leaf_sphere *leaf = &p->geometry->leaves.items[l];
        out[count] = (placed_leaf){centre_of(p, body, &leaf->bound), leaf};
        count +=
            within(p, squared_distance(out[count].centre, point), WIDE_OF(leaf->bound.radius) + reach) != 0;
    }
    return count;
}

static inline void test_links(collision_query *p, const body_pair *of, const kf_link_bound *first,
                              wide3 first_centre, const kf_link_bound *second)
{
    wide3 second_centre = centre_of(p, of->bodies.second, &second->bound);
    wide first_reach = WIDE_OF(first->bound.radius) + of->margin,
         second_reach = WIDE_OF(second->bound.radius) + of->margin;
    if (!within(p, squared_distance(first_centre, second_centre),
                first_reach + WIDE_OF(second->bound.radius)))
        return;
    placed_leaf firsts[KF_MAX_LINK_LEAVES], seconds[KF_MAX_LINK_LEAVES];
    int first_count = leaves_near(p, of->bodies.first, first, second_centre, second_reach, firsts);
    int second_count =
        first_count ? leaves_near(p, of->bodies.second, second, first_centre, first_reach, seconds) : 0;
    for (int i = 0; i < first_count; i++) {
        const kf_leaf_sphere *a = firsts[i].leaf;
        wide reach = WIDE_OF(a->bound.radius) + of->margin;
        for (int k = 0; k < second_count; k++) {
            const kf_leaf_sphere *b = seconds[k].leaf;
            wide squared = squared_distance(firsts[i].centre, seconds[k].centre);
            kf_lane_bits near = within(p, squared, reach + WIDE_OF(b->bound.radius));
            if (!near)
                continue;
            if (REAL_OF(a->inner_radius) > 0 && REAL_OF(b->inner_radius) > 0)
                mark_hit(p, within(p, squared,
                                   WIDE_OF(a->inner_radius) + WIDE_OF(b->inner_radius) + of->clearance));
            defer_to_narrow_phase(p,
                                  &(candidate_pair){*of, shape_of(p, a), &shape_of(p, b)->shape, NULL, near},
                                  a->is_the_shape && b->is_the_shape);
        }
    }
}

/* The pairs come in runs with the same first link. A run is skipped if that link is far from the other
 * body. `of_objects` takes the place of `of_links` where the first link is an object. */
static inline void test_bodies(collision_query *p, const body_pair *of_links, const body_pair *of_objects,
                               kf_index_range range)
{
    const kf_index_pair *pairs = p->geometry->link_pairs.items;
    const kf_link_bound *link_bounds = p->geometry->link_bounds.items;
    wide radius = WIDE_OF(p->geometry->body_bounds[of_links->bodies.second].bound.radius);
    for (int k = range.first; k < range.end;) {
        int first = pairs[k].first;
        const body_pair *of = link_bounds[first].is_object ? of_objects : of_links;
        wide3 centre = centre_of(p, of->bodies.first, &link_bounds[first].bound);
        bool is_near = within(p, squared_distance(centre, p->centres[of->bodies.second]),
                              radius + of->margin + WIDE_OF(link_bounds[first].bound.radius));
        for (; k < range.end && pairs[k].first == first; k++)
            if (is_near)
                test_links(p, of, &link_bounds[first], centre, &link_bounds[pairs[k].second]);
    }
}

static inline void test_self(collision_query *p)
{
    const kf_geometry *geometry = p->geometry;
    for (int body = 0; body < p->kinematics->body_count; body++)
        p->centres[body] = centre_of(p, body, &geometry->body_bounds[body].bound);
    for (int i = 0; i < geometry->pairs.count && p->open; i++) {
        const kf_body_pair *pair = &geometry->pairs.items[i];
        int first = pair->bodies.first, second = pair->bodies.second;
        wide room = room_for(p, &pair->chain, pair->mobility);
        /* An object that is attached to the root is at rest, and so an obstacle. */
        body_pair of_links = {pair->bodies, WIDE(0), room}, with_clearance;
        const body_pair *of_objects = &of_links;
        if (first == 0 && p->world->clearance > 0) {
            with_clearance = pair_with(pair->bodies, clearance_of(p, second), room);
            of_objects = &with_clearance;
        }
        wide reach = WIDE_OF(geometry->body_bounds[first].bound.radius) +
                     WIDE_OF(geometry->body_bounds[second].bound.radius);
        if (!within(p, squared_distance(p->centres[first], p->centres[second]), reach + of_objects->margin))
            continue;
        test_bodies(p, &of_links, of_objects, pair->link_pairs);
    }
}
