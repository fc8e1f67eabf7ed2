#include "trajectory/curve.h"

#include "constraint/evaluate.h"

enum { MOST_SHRINKS = 6, MOST_HALF_SPANS = 64, MOST_LINE_SPANS = 2048 };
static const double LONGEST_SPAN = 0.05;  /* rad or m */
static const double SHARPEST_SPAN = 0.25; /* The change of a unit tangent along a span. */
/* Smoothing will cut inside a blend, so one is preferred that leaves this much room, m. */
static const double ROOM = 0.002;
static const double NO_LENGTH = 1e-12;

/* A quadratic Bezier curve. With its control point in the middle, it is a line. */
typedef struct {
    double from[KF_MAX_JOINTS], control[KF_MAX_JOINTS], to[KF_MAX_JOINTS];
    int spans;
} bend;

typedef struct {
    kf_arena *arena;
    const kf_curve_options *options;
    int dof;
    kf_path_segment *path_segments;
    kf_path corners;
    KF_LIST(int) owners; /* By corner: the path segment of the edge that ends there. */
    kf_curve curve;
    bool stops; /* At the curve's last point so far. */
} curve_builder;

static void bend_at(const bend *b, int dof, int point, double *q, double *tangent)
{
    double t = (double)point / b->spans, first[KF_MAX_JOINTS], second[KF_MAX_JOINTS];
    kf_joints_between(dof, b->from, b->control, t, first);
    kf_joints_between(dof, b->control, b->to, t, second);
    kf_joints_between(dof, first, second, t, q);
    for (int j = 0; j < dof; j++)
        tangent[j] = 2 * (second[j] - first[j]) / b->spans;
    if (point == b->spans)
        kf_joints_copy(dof, b->to, q);
}

/* `corner` is the one that it blends, or -1. */
static void add_bend(curve_builder *r, const bend *b, int corner)
{
    kf_curve *curve = &r->curve;
    int dof = r->dof;
    double q[KF_MAX_JOINTS], tangent[KF_MAX_JOINTS];
    const double zero[KF_MAX_JOINTS] = {0};
    bend_at(b, dof, 0, q, tangent);
    double rate_ratio = r->stops ? 0
                                 : kf_joints_distance(dof, kf_path_last(&curve->arriving), zero) /
                                       kf_joints_distance(dof, tangent, zero);
    for (int point = 1; point <= b->spans; point++) {
        *KF_APPEND(r->arena, curve->rate_ratio) = point == 1 ? rate_ratio : 1;
        *KF_APPEND(r->arena, curve->blends) = corner;
        kf_path_add(&curve->leaving, tangent);
        bend_at(b, dof, point, q, tangent);
        kf_path_add(&curve->arriving, tangent);
        kf_clamp_to_limits(r->options->kinematics, kf_path_add(&curve->points, q));
    }
    r->stops = false;
}

static void add_line(curve_builder *r, const double *to, bool then_stops)
{
    int dof = r->dof;
    bend line;
    kf_joints_copy(dof, kf_path_last(&r->curve.points), line.from);
    kf_joints_copy(dof, to, line.to);
    kf_joints_between(dof, line.from, to, 0.5, line.control);
    double length = kf_joints_distance(dof, line.from, to);
    /* A line between two stops needs one span to speed up and one to slow down. */
    line.spans = kf_max_int(2, kf_piece_count(length, LONGEST_SPAN, MOST_LINE_SPANS));
    if (length > NO_LENGTH / 4)
        add_bend(r, &line, -1);
    r->stops |= then_stops;
}

static bool has_room(const curve_builder *r, int segment, const kf_edges *edges, double room)
{
    kf_validity_space space = *r->path_segments[segment].space;
    kf_certify_budget budget = KF_BUDGET_OPTIONAL(r->options->termination);
    space.world.clearance += room;
    budget.resolution = room / 2;
    return kf_are_certified(&space, r->options->isa, edges, budget);
}

/* The first half of a blend must be valid in the segment before the corner, and the second half in the one
 * after. Its middle must also be valid in any segments of zero length between them. */
static bool is_certified(const curve_builder *r, const bend *b, int corner, double room)
{
    int dof = r->dof, before = r->owners.items[corner], after = r->owners.items[corner + 1];
    double points[5 * KF_MAX_JOINTS];
    kf_joints_copy(dof, b->from, points);
    kf_joints_copy(dof, b->control, KF_ROW(points, 1, dof));
    kf_joints_copy(dof, b->to, KF_ROW(points, 2, dof));
    kf_edges whole = {.curves = {dof, 2, 1, points}};
    if (before == after)
        return has_room(r, before, &whole, room);
    kf_edges halves = {.curves = kf_polybezier_halve(&whole.curves, 0, points)},
             first = kf_edges_between(&halves, 0, 1), second = kf_edges_between(&halves, 1, 2);
    for (int between = before + 1; between < after; between++)
        if (!kf_is_inside(&r->path_segments[between].space->set, second.curves.points))
            return false;
    return has_room(r, before, &first, room) && has_room(r, after, &second, room);
}

static bool must_stop_at(const curve_builder *r, int corner)
{
    if (corner == r->corners.count - 1 || (r->options->stops && r->options->stops[corner]))
        return true;
    /* Only at the corner itself do the two carriers of a handover agree. */
    for (const kf_path_segment *s = r->path_segments + r->owners.items[corner];
         s < r->path_segments + r->owners.items[corner + 1]; s++)
        if (s->ends_at_rest || s->waits.count > 0 || s->space->world.robot != s[1].space->world.robot)
            return true;
    return false;
}

/* The share of an edge that a blend takes. It is at most half, and exactly half where less would leave a
 * sliver. */
static double share_of(double reach, double length)
{
    return 3 * reach > length ? 0.5 : reach / length;
}

/* The blend must keep `room` (m) from obstacles, besides the clearance. */
static bool round_corner(const curve_builder *r, int corner, double room, bend *b)
{
    int dof = r->dof;
    const double *at = kf_path_at(&r->corners, corner), *before = at - dof, *after = at + dof;
    double in = kf_joints_distance(dof, before, at), out = kf_joints_distance(dof, at, after), squared = 0;
    for (int j = 0; j < dof; j++)
        squared += pow((after[j] - at[j]) / out - (at[j] - before[j]) / in, 2);
    /* A bend cuts its corner by a quarter of its reach times the turn; share_of may add half again. */
    double turn = sqrt(squared),
           reach = kf_min(kf_min(in, out) / 2, 4 * r->options->deviation / 1.5 / kf_max(turn, 1e-12));
    kf_joints_copy(dof, at, b->control);
    for (int shrinks = 0; shrinks <= (room > 0 ? MOST_SHRINKS / 2 : MOST_SHRINKS) && reach > 0; shrinks++) {
        kf_joints_between(dof, at, before, share_of(reach, in), b->from);
        kf_joints_between(dof, at, after, share_of(reach, out), b->to);
        b->spans = 2 * kf_max_int(kf_piece_count(reach, LONGEST_SPAN, MOST_HALF_SPANS),
                                  kf_piece_count(turn, 2 * SHARPEST_SPAN, MOST_HALF_SPANS));
        if (is_certified(r, b, corner, room))
            return true;
        reach /= 2;
    }
    return false;
}

static void gather_corners(curve_builder *r, int count)
{
    for (int s = 0; s < count; s++) {
        for (int i = 0; i < r->path_segments[s].path->count; i++) {
            const double *q = kf_path_at(r->path_segments[s].path, i);
            if (r->corners.count > 0 && kf_joints_distance(r->dof, kf_path_last(&r->corners), q) <= NO_LENGTH)
                continue;
            kf_path_add(&r->corners, q);
            *KF_APPEND(r->arena, r->owners) = s;
        }
    }
}

kf_curve kf_curve_through(kf_arena *arena, const kf_curve_options *options, kf_path_segment *path_segments,
                          int count)
{
    kf_path empty = kf_path_new(arena, options->kinematics->dof);
    curve_builder r = {.arena = arena,
                       .options = options,
                       .dof = empty.dof,
                       .path_segments = path_segments,
                       .corners = empty,
                       .curve = {.points = empty, .leaving = empty, .arriving = empty},
                       .stops = true};
    gather_corners(&r, count);
    r.curve.corners = r.corners;
    int expected =
        kf_piece_count(kf_path_length(&r.corners), LONGEST_SPAN, MOST_LINE_SPANS) + 8 * r.corners.count;
    kf_path_reserve(&r.curve.points, expected);
    kf_path_reserve(&r.curve.leaving, expected);
    kf_path_reserve(&r.curve.arriving, expected);
    kf_path_add(&r.curve.points, r.corners.points);
    for (int s = 0; s < count; s++)
        path_segments[s].last_point = 0;
    for (int corner = 1; corner < r.corners.count; corner++) {
        bend b = {0};
        bool rounded = !must_stop_at(&r, corner) &&
                       (round_corner(&r, corner, ROOM, &b) || round_corner(&r, corner, 0, &b));
        add_line(&r, rounded ? b.from : kf_path_at(&r.corners, corner), !rounded);
        if (rounded)
            add_bend(&r, &b, corner);
        for (int s = r.owners.items[corner]; s < count; s++)
            path_segments[s].last_point = r.curve.points.count - 1 - (rounded ? b.spans / 2 : 0);
    }
    return r.curve;
}

bool kf_span_is_certified(const kf_curve *curve, const kf_curve_options *options,
                          const kf_path_segment *path_segments, int span)
{
    /* Blends were certified as they were made. */
    return curve->blends.items[span] >= 0 ||
           kf_is_certified(kf_segment_of_span(path_segments, span)->space, options->isa,
                           kf_path_at(&curve->points, span), 2, KF_BUDGET_SEARCH(options->termination));
}
