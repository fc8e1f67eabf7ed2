/* The vector tier of collision. A leaf sphere can show two things: that its share of a shape is clear, and,
 * by its inner sphere, that the shape is hit. Pairs of shapes that are neither become suspects. They are
 * settled last, only for the lanes that are still open: by bounds on the true shapes, or else by libccd.
 *
 * A sweep is the same test with every sphere and shape grown by how far it can travel. */
#include "world/collision.h"
#include "robot/wide_kinematics.h"
#include "world/contact.h"
#include "world/wide_contact.h"

enum { MAX_SUSPECTS = 32 };

/* Halving a sweep that travels farther than this is cheaper than asking the exact tier about it, m. */
#define EXACT_TIER_TRAVEL WIDE(0.02)

/* Points of two shapes that are this near are the same point, but for rounding, m. */
#define OVERLAP WIDE(2 * REAL_EPSILON)

/* Two things under test: bodies, or a body and the root that carries the obstacles. */
typedef struct {
    kf_index_pair bodies;
    wide margin;
} pairing;

typedef struct {
    pairing of;
    const kf_shape *first, *second;
    kf_lane_bits lanes;
} suspect;

typedef struct {
    const kf_kinematics *kinematics;
    const kf_geometry *geometry;
    const wide *step;    /* NULL for a test at rest. */
    bool one_hit_is_all; /* The caller only asks whether any lane collides. */
    kf_lane_bits open;   /* The lanes that are not yet known to collide. */
    kf_verdict verdict;
    wide rounding;
    wide_robot robot;
    wide3 centres[KF_MAX_BODIES];
    int suspect_count;
    suspect suspects[MAX_SUSPECTS];
} probe;

WIDE_INLINE void mark_hit(probe *p, kf_lane_bits lanes)
{
    p->verdict.violated |= lanes;
    p->open &= lanes && p->one_hit_is_all ? 0 : ~lanes;
}

WIDE_INLINE void mark_unproven(probe *p, const pairing *of, kf_lane_bits lanes)
{
    p->verdict.unproven |= lanes;
    p->verdict.too_fine |= lanes & wide_bits(of->margin < 2 * p->rounding);
}

/* Returns the lanes that are too close to call. */
static kf_lane_bits settle_in_lanes(probe *p, const suspect *s, kf_lane_bits lanes)
{
    const wide_transform *frames = p->robot.frames;
    /* The rounding counts twice, since the bounds take about as many operations again as the frames did. */
    wide margin = s->of.margin + p->rounding;
    wide_gap gap = gap_between(s->first, &frames[s->of.bodies.first], s->second, &frames[s->of.bodies.second],
                               margin, OVERLAP, lanes);
    lanes &= ~wide_bits(gap.least > margin);
    mark_hit(p, lanes & wide_bits(gap.most < OVERLAP));
    mark_unproven(p, &s->of, lanes & wide_bits((gap.least > 0) & (gap.most < s->of.margin)));
    return lanes & p->open & ~p->verdict.unproven;
}

static void settle_by_libccd(probe *p, const suspect *s, int lane)
{
    kf_transform first = wide_transform_lane(&p->robot.frames[s->of.bodies.first], lane);
    kf_transform second = wide_transform_lane(&p->robot.frames[s->of.bodies.second], lane);
    if (!kf_shapes_touch(s->first, &first, s->second, &second, LANE(s->of.margin, lane)))
        return;
    if (!p->step || kf_shapes_touch(s->first, &first, s->second, &second, 0))
        mark_hit(p, 1U << lane);
    else
        mark_unproven(p, &s->of, 1U << lane);
}

static void settle_suspects(probe *p)
{
    suspect *end = p->suspects + p->suspect_count;
    for (suspect *s = p->suspects; s < end; s++)
        s->lanes = s->lanes & p->open ? settle_in_lanes(p, s, s->lanes & p->open) : 0;
    /* A lane that is unproven already will be asked again in pieces. */
    for (const suspect *s = p->suspects; s < end; s++)
        for (kf_lane_bits left = s->lanes; (left &= p->open & ~p->verdict.unproven); left &= left - 1)
            settle_by_libccd(p, s, __builtin_ctz(left));
    p->suspect_count = 0;
}

static void add_suspect(probe *p, const pairing *of, const kf_shape *first, const kf_shape *second,
                        kf_lane_bits lanes)
{
    for (int i = p->suspect_count - 1; i >= 0; i--) {
        if (p->suspects[i].first == first && p->suspects[i].second == second) {
            p->suspects[i].lanes |= lanes;
            return;
        }
    }
    if (p->suspect_count == MAX_SUSPECTS)
        settle_suspects(p);
    p->suspects[p->suspect_count++] = (suspect){*of, first, second, lanes};
}

/* Decides what it means that leaves are near in `lanes`, after their inner spheres had their say. */
static void doubt(probe *p, const pairing *of, const kf_shape *first, const kf_shape *second,
                  bool spheres_are_exact, kf_lane_bits lanes)
{
    lanes &= p->open;
    if (p->step) {
        kf_lane_bits shorten =
            spheres_are_exact ? lanes : lanes & wide_bits(of->margin > EXACT_TIER_TRAVEL + 2 * p->rounding);
        mark_unproven(p, of, shorten);
        lanes &= ~shorten;
    }
    if (lanes && !spheres_are_exact)
        add_suspect(p, of, first, second, lanes);
}

WIDE_INLINE kf_lane_bits within(const probe *p, wide squared_distance, wide reach)
{
    return wide_bits(squared_distance <= reach * reach) & p->open;
}

WIDE_INLINE wide squared_distance(wide3 a, wide3 b)
{
    wide3 gap = wide3_sub(a, b);
    return wide3_dot(gap, gap);
}

WIDE_INLINE wide3 centre_of(const probe *p, int body, const kf_bound *bound)
{
    return wide_apply(&p->robot.frames[body], wide3_of(&bound->centre));
}

WIDE_INLINE const kf_shape *shape_of(const probe *p, const kf_leaf *leaf)
{
    return &p->geometry->shapes.items[leaf->shape].shape;
}

/* To the obstacle without its rounding radius. */
WIDE_INLINE wide squared_distance_to_core(const kf_obstacle *obstacle, wide3 point)
{
    wide_transform from_root = wide_transform_of(&obstacle->from_root);
    wide3 local = wide_apply(&from_root, point), half = wide3_of(&obstacle->half);
    wide z = wide_max(wide_abs(local.z) - half.z, WIDE(0));
    if (obstacle->shape.kind == KF_SHAPE_CYLINDER) {
        wide radial = wide_max(wide_hypot(local.x, local.y) - half.x, WIDE(0));
        return radial * radial + z * z;
    }
    wide x = wide_max(wide_abs(local.x) - half.x, WIDE(0)), y = wide_max(wide_abs(local.y) - half.y, WIDE(0));
    return x * x + y * y + z * z;
}

static void test_solid_against(probe *p, const pairing *of, const kf_obstacle *obstacle)
{
    int body = of->bodies.first;
    const kf_solid *solid = &p->geometry->solids[body];
    wide grown = WIDE_OF(obstacle->radius) + of->margin;
    for (int i = solid->parts.first; i < solid->parts.end && p->open; i++) {
        const kf_part *part = &p->geometry->parts.items[i];
        if (solid->parts.end - solid->parts.first > 1 &&
            !within(p, squared_distance_to_core(obstacle, centre_of(p, body, &part->bound)),
                    WIDE_OF(part->bound.radius) + grown))
            continue;
        for (int l = part->leaves.first; l < part->leaves.end; l++) {
            const kf_leaf *leaf = &p->geometry->leaves.items[l];
            wide squared = squared_distance_to_core(obstacle, centre_of(p, body, &leaf->bound));
            kf_lane_bits near = within(p, squared, WIDE_OF(leaf->bound.radius) + grown);
            if (!near)
                continue;
            if (REAL_OF(leaf->inner_radius) > 0)
                mark_hit(p, within(p, squared, WIDE_OF(leaf->inner_radius) + WIDE_OF(obstacle->radius)));
            doubt(p, of, shape_of(p, leaf), &obstacle->shape, leaf->is_the_shape, near);
        }
    }
}

WIDE_INLINE wide margin_for(const probe *p, const kf_chain *chain)
{
    return p->step ? wide_chain_travel(p->kinematics, chain, p->step) + p->rounding : WIDE(0);
}

static void test_obstacles(probe *p, const kf_world *world)
{
    /* From the tip inwards, since the tip hits most often. */
    for (int body = p->kinematics->body_count - 1; body > 0 && p->open; body--) {
        const kf_solid *solid = &p->geometry->solids[body];
        if (solid->parts.first == solid->parts.end)
            continue;
        pairing of = {{body, 0}, margin_for(p, &solid->chain)};
        wide3 centre = p->centres[body];
        wide reach = WIDE_OF(solid->bound.radius) + of.margin;
        for (int o = 0; o < world->obstacle_count; o++) {
            const kf_obstacle *obstacle = &world->obstacles[o];
            if (within(p, squared_distance_to_core(obstacle, centre), reach + WIDE_OF(obstacle->radius)))
                test_solid_against(p, &of, obstacle);
        }
    }
}

typedef struct {
    wide3 centre;
    const kf_leaf *leaf;
} placed_leaf;

/* Collects the leaves of part that come within reach of a point. */
WIDE_INLINE int leaves_near(const probe *p, int body, const kf_part *part, wide3 point, wide reach,
                            placed_leaf *out)
{
    int count = 0;
    for (int l = part->leaves.first; l < part->leaves.end; l++) {
        const kf_leaf *leaf = &p->geometry->leaves.items[l];
        out[count] = (placed_leaf){centre_of(p, body, &leaf->bound), leaf};
        count +=
            within(p, squared_distance(out[count].centre, point), WIDE_OF(leaf->bound.radius) + reach) != 0;
    }
    return count;
}

static void test_parts(probe *p, const pairing *of, const kf_part *first, wide3 first_centre,
                       const kf_part *second)
{
    wide3 second_centre = centre_of(p, of->bodies.second, &second->bound);
    wide first_reach = WIDE_OF(first->bound.radius) + of->margin,
         second_reach = WIDE_OF(second->bound.radius) + of->margin;
    if (!within(p, squared_distance(first_centre, second_centre),
                first_reach + WIDE_OF(second->bound.radius)))
        return;
    placed_leaf firsts[KF_MAX_PART_LEAVES], seconds[KF_MAX_PART_LEAVES];
    int first_count = leaves_near(p, of->bodies.first, first, second_centre, second_reach, firsts);
    int second_count =
        first_count ? leaves_near(p, of->bodies.second, second, first_centre, first_reach, seconds) : 0;
    for (int i = 0; i < first_count; i++) {
        const kf_leaf *a = firsts[i].leaf;
        wide reach = WIDE_OF(a->bound.radius) + of->margin;
        for (int k = 0; k < second_count; k++) {
            const kf_leaf *b = seconds[k].leaf;
            wide squared = squared_distance(firsts[i].centre, seconds[k].centre);
            kf_lane_bits near = within(p, squared, reach + WIDE_OF(b->bound.radius));
            if (!near)
                continue;
            if (REAL_OF(a->inner_radius) > 0 && REAL_OF(b->inner_radius) > 0)
                mark_hit(p, within(p, squared, WIDE_OF(a->inner_radius) + WIDE_OF(b->inner_radius)));
            doubt(p, of, shape_of(p, a), shape_of(p, b), a->is_the_shape && b->is_the_shape, near);
        }
    }
}

/* The pairs come in runs with the same first part, and a run is passed over if that is far from the other
 * body. */
static void test_solids(probe *p, const pairing *of, kf_index_range range)
{
    const kf_index_pair *pairs = p->geometry->part_pairs.items;
    const kf_part *parts = p->geometry->parts.items;
    wide reach = WIDE_OF(p->geometry->solids[of->bodies.second].bound.radius) + of->margin;
    for (int k = range.first; k < range.end;) {
        int first = pairs[k].first;
        wide3 centre = centre_of(p, of->bodies.first, &parts[first].bound);
        bool is_near = within(p, squared_distance(centre, p->centres[of->bodies.second]),
                              reach + WIDE_OF(parts[first].bound.radius));
        for (; k < range.end && pairs[k].first == first; k++)
            if (is_near)
                test_parts(p, of, &parts[first], centre, &parts[pairs[k].second]);
    }
}

static void test_self(probe *p)
{
    const kf_geometry *geometry = p->geometry;
    for (int i = 0; i < geometry->pairs.count && p->open; i++) {
        const kf_solid_pair *pair = &geometry->pairs.items[i];
        int first = pair->bodies.first, second = pair->bodies.second;
        pairing of = {pair->bodies, margin_for(p, &pair->chain)};
        wide reach =
            WIDE_OF(geometry->solids[first].bound.radius) + WIDE_OF(geometry->solids[second].bound.radius);
        if (!within(p, squared_distance(p->centres[first], p->centres[second]), reach + of.margin))
            continue;
        test_solids(p, &of, pair->part_pairs);
    }
}

static wide rounding_error(const probe *p, const kf_world *world)
{
    real magnitude = 0;
    for (int o = 0; o < world->obstacle_count; o++)
        if (REAL_OF(world->obstacles[o].magnitude) > magnitude)
            magnitude = REAL_OF(world->obstacles[o].magnitude);
    /* Both sides of a pair of links are rounded. */
    return 2 * wide_length_error(&p->robot, p->geometry->reach) + WIDE(8 * REAL_EPSILON) * magnitude;
}

static kf_verdict test(const kf_world *world, const wide *q, const wide *step, int count, bool one_hit_is_all)
{
    probe p; /* Large, so only what is read gets set. */
    p.kinematics = &world->robot->kinematics;
    p.geometry = &world->robot->geometry;
    p.step = step;
    p.one_hit_is_all = one_hit_is_all;
    p.open = first_lanes(count);
    p.verdict = (kf_verdict){0};
    p.suspect_count = 0;
    wide_robot_place(p.kinematics, q, &p.robot);
    p.rounding = step ? rounding_error(&p, world) : WIDE(0);
    for (int body = 0; body < p.kinematics->body_count; body++)
        p.centres[body] = centre_of(&p, body, &p.geometry->solids[body].bound);
    test_obstacles(&p, world);
    test_self(&p);
    settle_suspects(&p);
    return p.verdict;
}

static kf_lane_bits colliding(const kf_world *world, const double *q, int count)
{
    wide lanes[KF_MAX_JOINTS];
    wide_load(q, count, world->robot->kinematics.dof, lanes);
    return test(world, lanes, NULL, count, false).violated;
}

static bool line_collides(const kf_world *world, const double *a, const double *b, int count)
{
    /* Each batch is spread along the whole line, so the first one finds most collisions. */
    int batches = (count + KF_WIDTH - 1) / KF_WIDTH;
    wide spread = WIDE(0), q[KF_MAX_JOINTS];
    for (int lane = 0; lane < KF_WIDTH; lane++)
        LANE(spread, lane) = (real)(lane * batches);
    for (int batch = 0; batch < batches; batch++) {
        wide share = 1 - wide_min(spread + WIDE(batch), WIDE(count - 1)) / WIDE(count);
        for (int j = 0; j < world->robot->kinematics.dof; j++)
            q[j] = WIDE(a[j]) + share * WIDE(b[j] - a[j]);
        if (test(world, q, NULL, KF_WIDTH, true).violated)
            return true;
    }
    return false;
}

static kf_verdict sweep(const kf_world *world, const double *q, const double *step, int count)
{
    wide middles[KF_MAX_JOINTS], steps[KF_MAX_JOINTS];
    wide_load(q, count, world->robot->kinematics.dof, middles);
    wide_load(step, count, world->robot->kinematics.dof, steps);
    return test(world, middles, steps, count, false);
}

KF_DEFINE_KERNEL(kf_collision_kernel) = {colliding, line_collides, sweep};
