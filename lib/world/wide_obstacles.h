/* The robot against the scene's hierarchy, in lanes. A body's bounding sphere descends to nodes of about
 * its own size, and its leaf spheres go on from there. */
#pragma once

#include <assert.h>

#include "world/wide_query.h"

enum { MOST_NEAR = 32 };

typedef struct {
    wide3 local, half;
} seen_from_node;

WIDE_INLINE wide3 wide3_of_floats(const float *numbers)
{
    return WIDE3(numbers[0], numbers[1], numbers[2]);
}

WIDE_INLINE seen_from_node see_from(const collision_query *p, const kf_node *node, wide3 point)
{
#ifdef KF_EXACT
    if (node->kind == KF_NODE_ROUNDED_BOX || node->kind == KF_NODE_CYLINDER) {
        kf_shape shape = kf_node_shape(p->world->scene, node, NULL);
        return (seen_from_node){wide3_from(kf_unapply(&shape.pose, wide3_lane(&point, 0))),
                                wide3_from(shape.half)};
    }
#endif
    (void)p;
    const float(*t)[3] = node->from_root;
    wide_transform from_root = {wide3_of_floats(t[0]), wide3_of_floats(t[1]), wide3_of_floats(t[2]),
                                wide3_of_floats(t[3])};
    return (seen_from_node){wide_apply(&from_root, point), wide3_of_floats(node->half)};
}

WIDE_INLINE wide radius_of(const collision_query *p, const kf_node *node)
{
#ifdef KF_EXACT
    if (node->kind == KF_NODE_ROUNDED_BOX)
        return p->world->scene->obstacles.items[node->obstacle].shape.radius;
#endif
    (void)p;
    return WIDE(node->radius);
}

/* In the plane, from (x, y) to the edge from the origin to (run, rise). */
WIDE_INLINE wide squared_distance_to_edge(wide x, wide y, wide run, wide rise)
{
    wide share =
        wide_clamp((x * run + y * rise) / wide_max(run * run + rise * rise, WIDE(1e-30)), WIDE(0), WIDE(1));
    return (x - share * run) * (x - share * run) + (y - share * rise) * (y - share * rise);
}

WIDE_INLINE wide squared_distance_to_triangle(seen_from_node s, wide apex)
{
    wide left = s.local.x + s.half.x, right = s.local.x - s.half.x, y = s.local.y + s.half.y,
         rise = 2 * s.half.y;
    wide past = wide_max(wide_abs(s.local.x) - s.half.x, WIDE(0));
    wide to_edges = wide_min(wide_min(squared_distance_to_edge(left, y, apex + s.half.x, rise),
                                      squared_distance_to_edge(right, y, apex - s.half.x, rise)),
                             past * past + y * y);
    wide_mask is_over =
        (y > 0) & (left * rise > y * (apex + s.half.x)) & (right * rise < y * (apex - s.half.x));
    return wide_select(is_over, WIDE(0), to_edges) + s.local.z * s.local.z;
}

/* To the node without its radius. `kind` is the node's, or KF_NODE_BOUND for just its box. */
WIDE_INLINE wide squared_distance_to_node(const collision_query *p, const kf_node *node, kf_node_kind kind,
                                          wide3 point)
{
    seen_from_node s = see_from(p, node, point);
    if (kind == KF_NODE_TRIANGLE)
        return squared_distance_to_triangle(s, WIDE(node->apex));
    wide z = wide_max(wide_abs(s.local.z) - s.half.z, WIDE(0));
    if (kind == KF_NODE_CYLINDER) {
        wide radial = wide_max(wide_hypot(s.local.x, s.local.y) - s.half.x, WIDE(0));
        return radial * radial + z * z;
    }
    wide x = wide_max(wide_abs(s.local.x) - s.half.x, WIDE(0)),
         y = wide_max(wide_abs(s.local.y) - s.half.y, WIDE(0));
    return x * x + y * y + z * z;
}

WIDE_INLINE bool is_near_box(const collision_query *p, const kf_node *node, wide3 centre, wide reach)
{
    return within(p, squared_distance_to_node(p, node, KF_NODE_BOUND, centre), reach + radius_of(p, node)) !=
           0;
}

static inline void test_leaf_below(collision_query *p, const body_pair *of, const kf_leaf_sphere *leaf,
                                   wide3 centre, const kf_node *top)
{
    wide reach = WIDE_OF(leaf->bound.radius) + of->margin;
    kf_lane_bits all = 0;
    for (const kf_node *node = top; node < top + top->size && p->open;) {
        wide squared = squared_distance_to_node(p, node, node->kind, centre);
        kf_lane_bits near = within(p, squared, reach + radius_of(p, node));
        if (near && node->kind != KF_NODE_BOUND && !kf_passes_through(p->world, shape_of(p, leaf), node)) {
            if (REAL_OF(leaf->inner_radius) > 0)
                mark_hit(
                    p, within(p, squared, WIDE_OF(leaf->inner_radius) + radius_of(p, node) + of->clearance));
            all |= near;
        }
        node += near ? 1 : node->size;
    }
    if (all)
        defer_to_narrow_phase(p, &(candidate_pair){*of, shape_of(p, leaf), NULL, top, all},
                              leaf->is_the_shape);
}

/* The leaves that are near a node's box, as bits. Most are not, and here they cost no branch. */
WIDE_INLINE uint32_t leaves_near_box(const collision_query *p, const body_pair *of,
                                     const kf_leaf_sphere *leaves, const wide3 *centres, int count,
                                     const kf_node *node)
{
    wide grown = radius_of(p, node) + of->margin;
    uint32_t near = 0;
    for (int l = 0; l < count; l++)
        near |= (uint32_t)(within(p, squared_distance_to_node(p, node, KF_NODE_BOUND, centres[l]),
                                  WIDE_OF(leaves[l].bound.radius) + grown) != 0)
                << l;
    return near;
}

static inline void test_links_against(collision_query *p, const body_pair *of, const kf_node *const *near,
                                      int near_count)
{
    int body = of->bodies.first;
    kf_index_range link_bounds = p->geometry->body_bounds[body].link_bounds;
    for (const kf_link_bound *link_bound = p->geometry->link_bounds.items + link_bounds.first;
         link_bound < p->geometry->link_bounds.items + link_bounds.end && p->open; link_bound++) {
        const kf_leaf_sphere *leaves = p->geometry->leaves.items + link_bound->leaves.first;
        if (shape_of(p, leaves)->ignores_obstacles)
            continue;
        wide3 centre = centre_of(p, body, &link_bound->bound), centres[KF_MAX_LINK_LEAVES];
        for (int n = 0, placed = 0; n < near_count && p->open; n++) {
            if (link_bounds.end - link_bounds.first > 1 &&
                !is_near_box(p, near[n], centre, WIDE_OF(link_bound->bound.radius) + of->margin))
                continue;
            for (; placed < link_bound->leaves.end - link_bound->leaves.first; placed++)
                centres[placed] = centre_of(p, body, &leaves[placed].bound);
            for (uint32_t left = leaves_near_box(p, of, leaves, centres, placed, near[n]); left && p->open;
                 left &= left - 1)
                test_leaf_below(p, of, &leaves[__builtin_ctz(left)], centres[__builtin_ctz(left)], near[n]);
        }
    }
}

static inline void test_body(collision_query *p, int body)
{
    const kf_body_bound *body_bound = &p->geometry->body_bounds[body];
    const kf_scene *scene = p->world->scene;
    const kf_node *near[MOST_NEAR];
    body_pair of = pair_with((kf_index_pair){body, 0}, clearance_of(p, body),
                             room_for(p, &body_bound->chain, body_bound->mobility));
    wide3 centre = centre_of(p, body, &body_bound->bound);
    wide reach = WIDE_OF(body_bound->bound.radius) + of.margin;
    for (const kf_node *node = kf_first_node(scene); node && p->open;) {
        int count = 0;
        while (node && count < MOST_NEAR) {
            bool is_near = is_near_box(p, node, centre, reach),
                 descends =
                     node->kind == KF_NODE_BOUND && is_near &&
                     node->half[0] + node->half[1] + node->half[2] > 3 * body_bound->bound.radius.rounded;
            near[count] = node;
            count += is_near && !descends;
            node = kf_next_node(scene, node, descends);
        }
        if (count == 0)
            continue;
        if (p->step) {
            wide_ball_motion *motion = &p->motions[body];
            wide allowance = deviation_travel(p, &body_bound->chain) + WIDE(1.5) * p->rounding;
            *motion = wide_move_ball(p->kinematics, &p->robot, &body_bound->chain, p->step, centre,
                                     WIDE_OF(body_bound->bound.radius));
            motion->remainder += allowance;
            of = pair_with(of.bodies, of.clearance, motion->travel + allowance);
        }
        test_links_against(p, &of, near, count);
    }
}

static inline void test_obstacles(collision_query *p)
{
    assert(p->kinematics->body_count > 0 && p->kinematics->body_count <= KF_MAX_BODIES);
    /* From the tip inwards, since the tip hits most often. */
    for (int body = p->kinematics->body_count - 1; body > 0 && p->open; body--)
        if (!(p->cleared >> body & 1) &&
            p->geometry->body_bounds[body].link_bounds.first < p->geometry->body_bounds[body].link_bounds.end)
            test_body(p, body);
}
