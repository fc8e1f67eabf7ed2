/* The direction `up`, seen from the object, moves on the unit sphere. While the object is carried upright
 * it stays in a cluster, and a pour leads away from that. Each step is weighted by how far it carries the
 * object, so a pour on the spot does not affect the axis. */
#include "infer/upright.h"

/* The widest half angle that is proposed, rad. It is about half the paper's alpha. */
static const double WIDEST_CONE = 0.45;
static const double WIDEST_WOBBLE = 0.6;                           /* From the middle of the cluster, rad. */
static const double SHORTEST_SPAN = 0.15, LEAST_COVERED = 1.0 / 3; /* Of the whole way. */
static const double RAMP = 0.15;       /* Of a span: how much of it may already be the turn that ends it. */
static const double MEANT = 3;         /* A deliberate turn is this many times faster than the wobble. */
static const double ROUNDING_UP = 1.5; /* How much wider a cone may get by taking one of the object's axes. */

typedef struct {
    const kf_pose_sample *steps;
    int count;
    kf_vec3 centre;
} cluster;

static double angle_between(kf_vec3 a, kf_vec3 b)
{
    return acos(kf_clamp(kf_dot(a, b), -1, 1));
}

static kf_vec3 seen_up(const cluster *c, int step)
{
    return kf_unrotate(&c->steps[step].pose, KF_IDENTITY.z);
}

static double tilt_at(const cluster *c, int step)
{
    return angle_between(seen_up(c, step), c->centre);
}

static double length_of(const cluster *c, kf_index_pair span)
{
    return c->steps[span.second].arc_length - c->steps[span.first].arc_length;
}

/* Moves on to the next run of steps within the wobble that is long enough. Begin with {0, -1}. */
static bool next_span(const cluster *c, kf_index_pair *span)
{
    for (span->first = span->second + 1; span->first < c->count; span->first = span->second + 1) {
        span->second = span->first;
        if (tilt_at(c, span->first) > WIDEST_WOBBLE)
            continue;
        while (span->second + 1 < c->count && tilt_at(c, span->second + 1) <= WIDEST_WOBBLE)
            span->second++;
        if (length_of(c, *span) >= SHORTEST_SPAN * c->steps[c->count - 1].arc_length)
            return true;
    }
    return false;
}

/* The weighted sum of the spans' steps. It is longer when they cover more of the path, and when they agree
 * better. */
static kf_vec3 weighted_sum(const cluster *c)
{
    kf_vec3 sum = {0};
    for (kf_index_pair span = {0, -1}; next_span(c, &span);)
        for (int i = span.first; i < span.second; i++)
            sum = kf_add(sum, kf_scale(seen_up(c, i), length_of(c, (kf_index_pair){i, i + 1})));
    return sum;
}

static bool find_centre(cluster *c)
{
    kf_vec3 best = {0};
    for (int i = 0; i < c->count; i++) {
        c->centre = seen_up(c, i);
        kf_vec3 sum = weighted_sum(c);
        best = kf_norm(sum) > kf_norm(best) ? sum : best;
    }
    c->centre = kf_norm(best) > 0 ? kf_unit(best) : c->centre;
    return kf_norm(best) > 0;
}

/* Cuts each end that leads into a turn back to where the tilt was no more than on the way. */
static kf_index_pair without_ramps(const cluster *c, kf_index_pair span)
{
    double ramp = RAMP * length_of(c, span), usual = 0;
    kf_index_pair kept = span;
    while (span.first > 0 && length_of(c, (kf_index_pair){span.first, kept.first + 1}) < ramp)
        kept.first++;
    while (span.second < c->count - 1 && length_of(c, (kf_index_pair){kept.second - 1, span.second}) < ramp)
        kept.second--;
    for (int i = kept.first; i <= kept.second; i++)
        usual = kf_max(usual, tilt_at(c, i) + KF_PROPOSAL_ANGLE_MARGIN);
    while (kept.first > span.first && tilt_at(c, kept.first - 1) <= usual)
        kept.first--;
    while (kept.second < span.second && tilt_at(c, kept.second + 1) <= usual)
        kept.second++;
    return kept;
}

static double cone_over(const kf_pose_path *pose_path, const kf_proposal *spans, kf_vec3 up, kf_vec3 axis)
{
    double least = 1;
    for (const kf_index_pair *span = spans->spans.items; span < spans->spans.items + spans->spans.count;
         span++)
        for (int i = pose_path->steps.items[span->first].frame;
             i <= pose_path->steps.items[span->second].frame; i++)
            least = kf_min(least, kf_dot(kf_rotate(&pose_path->frames[i], axis), up));
    return acos(kf_max(least, -1)) + KF_PROPOSAL_ANGLE_MARGIN;
}

kf_constraint kf_upright_over(const kf_pose_path *pose_path, const kf_proposal *spans, kf_vec3 up)
{
    kf_arena *scratch = kf_arena_new();
    KF_LIST(kf_ball) seen = {0};
    for (const kf_index_pair *span = spans->spans.items; span < spans->spans.items + spans->spans.count;
         span++)
        for (int i = span->first; i <= span->second; i++)
            *KF_APPEND(scratch, seen) = (kf_ball){kf_unrotate(&pose_path->steps.items[i].pose, up), 0};
    kf_vec3 middle = kf_ball_around(seen.items, seen.count).centre;
    kf_arena_free(scratch);
    kf_vec3 axis = kf_norm(middle) > 1e-6 ? kf_unit(middle) : KF_IDENTITY.z;
    double cone = cone_over(pose_path, spans, up, axis);

    /* Objects are modelled square, so one of their own axes is likelier than one beside it. */
    kf_vec3 square = {round(axis.x) + 0, round(axis.y) + 0, round(axis.z) + 0};
    double square_cone = kf_norm(square) == 1 ? cone_over(pose_path, spans, up, square) : INFINITY;
    if (square_cone <= kf_min(ROUNDING_UP * cone, WIDEST_CONE)) {
        axis = square;
        cone = square_cone;
    }
    kf_region region = {
        kf_frame_along((kf_vec3){0}, up), kf_frame_along((kf_vec3){0}, axis), {{-cone, cone}}};
    for (int i = 1; i < KF_MAX_RANGES; i++)
        region.ranges[i] = (kf_range){-KF_UNBOUNDED, KF_UNBOUNDED};
    return kf_constraint_within(KF_UPRIGHT, &region);
}

/* Whether a cluster stands out from the rest of the path. Any short part of a steady rotation fits into a
 * cone too, but means nothing. */
static bool stands_out(const cluster *c, const kf_proposal *proposal)
{
    double whole = c->steps[c->count - 1].arc_length, covered = 0, turning = 0;
    for (int i = 0, next = 0; i < c->count - 1; i++) {
        next += next < proposal->spans.count && i >= proposal->spans.items[next].second;
        if (next < proposal->spans.count && i >= proposal->spans.items[next].first)
            covered += length_of(c, (kf_index_pair){i, i + 1});
        else
            turning += angle_between(seen_up(c, i), seen_up(c, i + 1));
    }
    double across = 2 * proposal->constraint.ranges[0].high;
    return turning == 0 ||
           (covered >= LEAST_COVERED * whole && turning * covered >= MEANT * across * (whole - covered));
}

bool kf_find_upright(kf_arena *arena, const kf_pose_path *pose_path, kf_proposal *proposal)
{
    cluster c = {.steps = pose_path->steps.items, .count = pose_path->steps.count};
    *proposal = (kf_proposal){0};
    if (!find_centre(&c))
        return false;
    for (kf_index_pair span = {0, -1}; next_span(&c, &span);)
        *KF_APPEND(arena, proposal->spans) = without_ramps(&c, span);
    if (proposal->spans.count == 0)
        return false;
    proposal->constraint = kf_upright_over(pose_path, proposal, KF_IDENTITY.z);
    return proposal->constraint.ranges[0].high <= WIDEST_CONE && stands_out(&c, proposal);
}
