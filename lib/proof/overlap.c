#include "proof/overlap.h"

enum { MOST_CUTS = 80 };
static const double ROUNDING = 1e-8; /* Far more than double precision loses, m. */

/* The deepest point of two pieces is sought to within this share of its depth. */
static const double DEPTH_TOLERANCE = 0.1;

typedef struct {
    const kf_inscribed_world *inscribed;
    const kf_kinematics *kinematics;
    const double *half;
    kf_transform frames[KF_MAX_BODIES];
    kf_witness *best;
    double depth; /* Of the best witness at the middle of the box, m. */
    bool is_proved;
} search;

kf_inscribed_world kf_inscribed_world_of(kf_arena *arena, const kf_world *world)
{
    const kf_geometry *geometry = &world->robot->geometry;
    kf_inscribed_world inscribed = {*world, KF_NEW(arena, kf_pieces, geometry->shapes.count),
                                    KF_NEW(arena, kf_ball, geometry->shapes.count)};
    for (int i = 0; i < geometry->shapes.count; i++) {
        const kf_pieces pieces = inscribed.pieces[i] =
            kf_pieces_within(arena, &geometry->shapes.items[i].shape);
        kf_ball *balls = KF_NEW(arena, kf_ball, pieces.count);
        for (int k = 0; k < pieces.count; k++)
            balls[k] = kf_piece_bound(&pieces.items[k]);
        inscribed.bounds[i] = kf_ball_around(balls, pieces.count);
    }
    return inscribed;
}

/* Where a point can get to in the box, as the other body sees it: no farther than `travel`, and within
 * `second_order` of a sum of the strides, each taken between -1 and 1 times. */
typedef struct {
    kf_vec3 strides[KF_MAX_JOINTS];
    double travel, second_order;
} reach;

static void find_reach(const search *s, const kf_witness *w, kf_vec3 point, reach *r)
{
    memset(r->strides, 0, (size_t)s->kinematics->dof * sizeof *r->strides);
    r->travel = r->second_order = 0;
    double speed_after = 0;
    /* Backwards, since the distance from a joint's axis changes only by the travel that is due to the
     * joints after it. */
    for (int i = w->chain->count - 1; i >= 0; i--) {
        const kf_chain_link *link = &w->chain->links[i];
        const kf_body *body = &s->kinematics->bodies[link->body];
        const kf_transform *frame = &s->frames[link->body];
        double step = link->gain.exact * s->half[body->joint], size = fabs(step);
        kf_vec3 velocity = body->slides ? frame->z : kf_cross(frame->z, kf_sub(point, frame->p));
        r->strides[body->joint] =
            kf_add(r->strides[body->joint], kf_scale(kf_unrotate(&s->frames[w->other_body], velocity), step));
        double motion_bound = kf_norm(velocity), speed = size * (body->slides ? 1 : motion_bound + r->travel);
        /* Half the acceleration: a revolute joint turns its own velocity, and twice that of each after it. */
        if (!body->slides)
            r->second_order += size * (speed / 2 + speed_after);
        speed_after += speed;
        r->travel += size * motion_bound;
    }
}

/* `depth` is the witness's at the middle of the box. */
static bool holds_throughout(const search *s, const kf_witness *w, double depth)
{
    kf_vec3 point = kf_apply(&s->frames[w->body], w->point);
    reach r;
    find_reach(s, w, point, &r);
    if (depth > r.travel + ROUNDING)
        return true;
    double allowed = -kf_piece_distance(w->piece, w->point, NULL) - r.second_order - ROUNDING;
    kf_vec3 corner = kf_unapply(&s->frames[w->other_body], point), away;
    kf_piece_distance(&w->other, corner, &away);
    for (int j = 0; j < s->kinematics->dof; j++) {
        double side = copysign(1, kf_dot(r.strides[j], away));
        corner = kf_add(corner, kf_scale(r.strides[j], side));
        r.strides[j] = kf_scale(r.strides[j], -2 * side);
    }
    /* The distance to a convex piece is convex, so it is greatest at a corner. They are visited in the order
     * of a Gray code, from the likeliest. */
    for (unsigned visited = 1; kf_piece_distance(&w->other, corner, NULL) < allowed; visited++) {
        int j = __builtin_ctz(visited);
        if (j == s->kinematics->dof)
            return true;
        corner = kf_add(corner, r.strides[j]);
        r.strides[j] = kf_scale(r.strides[j], -1);
    }
    return false;
}

/* The point and the gradient are in the frame of the witness's body. */
static double distance_sum(const kf_witness *w, const kf_transform *to_other, kf_vec3 point,
                           kf_vec3 *gradient)
{
    kf_vec3 own, others;
    double sum = kf_piece_distance(w->piece, point, &own) +
                 kf_piece_distance(&w->other, kf_apply(to_other, point), &others);
    *gradient = kf_add(own, kf_unrotate(to_other, others));
    return sum;
}

/* Moves the witness's point to where the two pieces overlap most, by the ellipsoid method, and returns how
 * deep that is. Gives up when it cannot be deeper than `least`. */
static double deepen(kf_witness *w, const kf_transform *to_other, double least)
{
    kf_ball own = kf_piece_bound(w->piece);
    kf_vec3 centre = w->point = own.centre, gradient;
    if (!w->other.triangle && kf_shape_is_sphere(&w->other.shape))
        w->point = kf_unapply(to_other, w->other.shape.pose.p);
    double best = -distance_sum(w, to_other, w->point, &gradient), squared = own.radius * own.radius;
    if (kf_shape_is_sphere(&w->piece->shape) || (!w->other.triangle && kf_shape_is_sphere(&w->other.shape)))
        return best;
    kf_transform spread = {{squared, 0, 0}, {0, squared, 0}, {0, 0, squared}, {0, 0, 0}};
    for (int cut = 0; cut < MOST_CUTS; cut++) {
        double depth = -distance_sum(w, to_other, centre, &gradient);
        if (depth > best) {
            best = depth;
            w->point = centre;
        }
        kf_vec3 shift = kf_rotate(&spread, gradient);
        double gain = sqrt(kf_dot(shift, gradient)); /* No point of the ellipsoid is deeper by more. */
        if (!(depth + gain > kf_max(least, best + DEPTH_TOLERANCE * fabs(best))))
            break;
        /* A deep cut, which also leaves out all that is shallower than what is known or wanted. */
        double past = (kf_max(best, least) - depth) / gain, along = (1 + 3 * past) / 4;
        double squeeze = 2 * along / (1 + past), scale = 9. / 8 * (1 - past * past);
        shift = kf_scale(shift, 1 / gain);
        centre = kf_sub(centre, kf_scale(shift, along));
        spread.x = kf_scale(kf_sub(spread.x, kf_scale(shift, squeeze * shift.x)), scale);
        spread.y = kf_scale(kf_sub(spread.y, kf_scale(shift, squeeze * shift.y)), scale);
        spread.z = kf_scale(kf_sub(spread.z, kf_scale(shift, squeeze * shift.z)), scale);
    }
    return best;
}

static kf_transform to_other_of(const search *s, const kf_witness *w)
{
    return kf_compose(kf_inverse(s->frames[w->other_body]), s->frames[w->body]);
}

static void consider(search *s, const kf_witness *w, double depth)
{
    if (!(depth > s->depth))
        return;
    s->depth = depth;
    *s->best = *w;
    s->is_proved = holds_throughout(s, w, depth);
}

/* Tries each piece of a shape against the witness's other piece. */
static void try_shape(search *s, int shape, kf_witness *w, const kf_transform *to_other)
{
    const kf_pieces *pieces = &s->inscribed->pieces[shape];
    const kf_ball *bound = &s->inscribed->bounds[shape];
    if (bound->radius - kf_piece_distance(&w->other, kf_apply(to_other, bound->centre), NULL) <= s->depth)
        return;
    for (w->piece = pieces->items; w->piece < pieces->items + pieces->count && !s->is_proved; w->piece++)
        consider(s, w, deepen(w, to_other, s->depth));
}

static void try_obstacles(search *s, int shape)
{
    const kf_world *world = &s->inscribed->world;
    const kf_geometry *geometry = &world->robot->geometry;
    int link = geometry->shapes.items[shape].link, body = s->kinematics->links[link].body;
    kf_witness w = {
        .body = body, .chain = &geometry->body_bounds[body].chain, .link = link, .other_link = -1};
    kf_vec3 centre = kf_apply(&s->frames[body], s->inscribed->bounds[shape].centre);
    for (const kf_node *node = kf_first_node(world->scene); body > 0 && node && !s->is_proved;) {
        bool descends = false;
        if (node->kind == KF_NODE_BOUND) {
            kf_piece bound = {.shape = kf_node_shape(world->scene, node, NULL)};
            descends = kf_piece_distance(&bound, centre, NULL) <= s->inscribed->bounds[shape].radius;
        } else if (!kf_passes_through(world, &geometry->shapes.items[shape], node)) {
            w.other = kf_piece_of_node(world->scene, node);
            w.obstacle = node->obstacle;
            try_shape(s, shape, &w, &s->frames[body]);
        }
        node = kf_next_node(world->scene, node, descends);
    }
}

static kf_index_range shapes_of(const kf_geometry *geometry, int part)
{
    kf_index_range leaves = geometry->link_bounds.items[part].leaves;
    return (kf_index_range){geometry->leaves.items[leaves.first].shape,
                            geometry->leaves.items[leaves.end - 1].shape + 1};
}

static void try_parts(search *s, const kf_body_pair *pair, kf_index_pair parts)
{
    const kf_geometry *geometry = &s->inscribed->world.robot->geometry;
    kf_witness w = {.body = pair->bodies.second,
                    .other_body = pair->bodies.first,
                    .chain = &pair->chain,
                    .link = geometry->link_bounds.items[parts.second].link,
                    .other_link = geometry->link_bounds.items[parts.first].link,
                    .obstacle = -1};
    kf_index_range own = shapes_of(geometry, parts.second), others = shapes_of(geometry, parts.first);
    for (int shape = own.first; shape < own.end; shape++) {
        for (int other = others.first; other < others.end; other++) {
            const kf_ball *a = &s->inscribed->bounds[shape], *b = &s->inscribed->bounds[other];
            if (a->radius + b->radius - s->depth <=
                kf_distance(kf_apply(&s->frames[w.body], a->centre),
                            kf_apply(&s->frames[w.other_body], b->centre)))
                continue;
            kf_transform to_other = to_other_of(s, &w);
            for (int i = 0; i < s->inscribed->pieces[other].count; i++) {
                w.other = s->inscribed->pieces[other].items[i];
                try_shape(s, shape, &w, &to_other);
            }
        }
    }
}

/* Boxes are visited in order, so the last witness often serves as it is, or with its point moved. */
static void try_again(search *s, kf_witness w)
{
    kf_transform to_other = to_other_of(s, &w);
    kf_vec3 gradient;
    consider(s, &w, -distance_sum(&w, &to_other, w.point, &gradient));
    if (!s->is_proved)
        consider(s, &w, deepen(&w, &to_other, s->depth));
}

kf_overlap kf_prove_overlap(const kf_inscribed_world *inscribed, const double *q, const double *half,
                            bool may_search, kf_witness *witness)
{
    const kf_geometry *geometry = &inscribed->world.robot->geometry;
    search s; /* Not zeroed, since it is large. Each field that is read is set below. */
    s.inscribed = inscribed;
    s.kinematics = &inscribed->world.robot->kinematics;
    s.half = half;
    s.best = witness;
    s.depth = 0;
    s.is_proved = false;
    kf_body_frames(s.kinematics, q, s.frames);
    if (witness->piece)
        try_again(&s, *witness);
    for (int shape = geometry->shapes.count - 1; may_search && shape >= 0 && !s.is_proved; shape--)
        try_obstacles(&s, shape);
    for (int i = 0; may_search && i < geometry->pairs.count && !s.is_proved; i++) {
        const kf_body_pair *pair = &geometry->pairs.items[i];
        for (int k = pair->link_pairs.first; k < pair->link_pairs.end; k++)
            try_parts(&s, pair, geometry->link_pairs.items[k]);
    }
    return s.is_proved ? KF_OVERLAP_PROVED : s.depth > 0 ? KF_OVERLAP_PARTIAL : KF_OVERLAP_NONE;
}
