#include "plan/steps/junctions.h"

enum { BEFORE, AFTER, MOST_HALVINGS = 3, NEARBY_EDGES = 8 };

/* The straight way on each side of a junction moves the tip by at most this, m, and is at most this long as a
 * joint distance. The speed there is about in proportion. What lies just beyond the end of a skill may not be
 * in the scene, so that is overshot only a little. */
typedef struct {
    double of_tip, of_joints;
} longest_lead;
static const longest_lead AT_A_SKILL = {0.015, 0.1}, IN_THE_OPEN = {0.08, 0.25};

/* A slighter turn needs no bending, and one as near to a reversal has no side to swing out to, rad. */
static const double SLIGHTEST_TURN = 0.005;

/* A demonstrated path may be bent by this share of its deviation. Smoothing needs the rest. */
static const double SHARE_OF_ROOM = 0.5;

static const double NO_LENGTH = 1e-9;

/* One of the two paths that meet. */
typedef struct {
    kf_path_segment *segment;
    bool is_free;
    int edge;                        /* Its edge at the junction. */
    double direction[KF_MAX_JOINTS]; /* Of the motion along that, with unit length. */
    double length;
    double room; /* How far the motion may pass from the other end of that edge. */
} side;

static side side_of(kf_path_segment *segment, bool is_free, int which)
{
    const kf_path *path = segment->path;
    side s = {segment, is_free, .edge = which == AFTER ? 0 : path->count - 2};
    while ((s.length = kf_path_edge_length(path, s.edge)) <= NO_LENGTH / path->count)
        s.edge += which == AFTER ? 1 : -1;
    for (int j = 0; j < path->dof; j++)
        s.direction[j] = (kf_path_at(path, s.edge + 1)[j] - kf_path_at(path, s.edge)[j]) / s.length;
    s.room = is_free ? INFINITY : segment->deviations ? segment->deviations[s.edge + (which == AFTER)] : 0;
    return s;
}

static double angle_between(int dof, const double *a, const double *b)
{
    return 2 * asin(kf_min(kf_joints_distance(dof, a, b) / 2, 1));
}

/* The side's path, with these points in place of its edge at the junction. */
static kf_path_segment by_way_of(kf_arena *arena, const side *s, const kf_path *points)
{
    kf_path_segment bent = *s->segment;
    const kf_path *old = bent.path;
    int first = s->edge + 1, added = points->count;
    kf_path *path = KF_NEW(arena, kf_path, 1);
    *path = kf_path_new(arena, old->dof);
    kf_path_add_range(path, old, 0, first);
    kf_path_add_range(path, points, 0, added);
    kf_path_add_range(path, old, first, old->count);
    double *deviations = KF_NEW(arena, double, path->count), *durations = KF_NEW(arena, double, path->count);
    for (int i = 0; i < path->count; i++) {
        int own = i < first ? i : i - added;
        bool is_added = i >= first && i < first + added;
        if (bent.deviations)
            deviations[i] = is_added ? s->room : bent.deviations[own];
        if (bent.durations && i < path->count - 1)
            durations[i] = is_added || i == s->edge
                               ? bent.durations[s->edge] * kf_path_edge_length(path, i) / s->length
                               : bent.durations[own];
    }
    bent.path = path;
    bent.deviations = bent.deviations ? deviations : NULL;
    bent.durations = bent.durations ? durations : NULL;
    return bent;
}

/* The point at `lead` from the junction along the tangent. Where the path must turn back from there, a second
 * one beside it makes that a loop, so that the arm does not come to rest at its end. */
static kf_path lead_points(const kf_planning_context *planning, const side *s, int which,
                           const double *junction, const double *tangent, double lead)
{
    int dof = planning->dof;
    double turn = angle_between(dof, s->direction, tangent), outwards = which == AFTER ? lead : -lead;
    kf_path points = kf_path_new(planning->arena, dof);
    for (int count = turn > M_PI / 2 ? 2 : 1, i = 0; i < count; i++) {
        bool is_beside = count == 2 && i == (which == AFTER);
        double *q = kf_path_add(&points, junction);
        for (int j = 0; j < dof; j++)
            q[j] += outwards *
                    (tangent[j] + (is_beside ? (s->direction[j] - cos(turn) * tangent[j]) / sin(turn) : 0));
        kf_clamp_to_limits(planning->kinematics, q);
    }
    return points;
}

static bool is_along(const side *s, int dof, const double *tangent)
{
    return angle_between(dof, s->direction, tangent) < SLIGHTEST_TURN / 2;
}

/* Bends the sides so that each has `tangent` for the distance `lead`, or else neither. */
static bool bend(const kf_planning_context *planning, const side sides[2], const double *tangent, double lead)
{
    const double *junction = kf_path_last(sides[BEFORE].segment->path);
    kf_path_segment bent[2] = {*sides[BEFORE].segment, *sides[AFTER].segment};
    for (int which = BEFORE; which <= AFTER; which++) {
        if (is_along(&sides[which], planning->dof, tangent))
            continue;
        kf_path points = lead_points(planning, &sides[which], which, junction, tangent, lead);
        bent[which] = by_way_of(planning->arena, &sides[which], &points);
        if (!kf_is_certified(bent[which].space, planning->isa,
                             kf_path_at(bent[which].path, sides[which].edge), points.count + 2,
                             KF_BUDGET_OPTIONAL(&planning->termination)))
            return false;
    }
    *sides[BEFORE].segment = bent[BEFORE];
    *sides[AFTER].segment = bent[AFTER];
    return true;
}

static double lead_for(const kf_kinematics *kinematics, const side sides[2], const double *tangent)
{
    kf_twist jacobian[KF_MAX_JOINTS];
    kf_link_pose(kinematics, kf_path_last(sides[BEFORE].segment->path), kinematics->tip, jacobian);
    kf_vec3 velocity = {0};
    for (int j = 0; j < kinematics->dof; j++)
        velocity = kf_add(velocity, kf_scale(jacobian[j].linear, tangent[j]));
    longest_lead most = sides[BEFORE].is_free && sides[AFTER].is_free ? IN_THE_OPEN : AT_A_SKILL;
    double lead = most.of_tip / kf_max(kf_norm(velocity), most.of_tip / most.of_joints);
    for (const side *s = sides; s < sides + 2; s++)
        if (!is_along(s, kinematics->dof, tangent))
            lead =
                kf_min(kf_min(lead, s->length / 3),
                       SHARE_OF_ROOM * s->room / kf_joints_distance(kinematics->dof, s->direction, tangent));
    return lead;
}

/* A demonstrated path keeps its direction where it meets a free one. Two of a kind share the turn. */
static void straighten(const kf_planning_context *planning, const side sides[2])
{
    int dof = planning->dof;
    double turn = angle_between(dof, sides[BEFORE].direction, sides[AFTER].direction),
           tangent[KF_MAX_JOINTS] = {0};
    if (turn < SLIGHTEST_TURN || turn > M_PI - SLIGHTEST_TURN)
        return;
    for (int j = 0; j < dof; j++)
        tangent[j] = sides[BEFORE].is_free == sides[AFTER].is_free
                         ? (sides[BEFORE].direction[j] + sides[AFTER].direction[j]) / (2 * cos(turn / 2))
                         : sides[sides[BEFORE].is_free ? AFTER : BEFORE].direction[j];
    double lead = lead_for(planning->kinematics, sides, tangent);
    for (int halvings = 0; halvings <= MOST_HALVINGS && lead > KF_JUNCTION_DEVIATION; halvings++)
        if (bend(planning, sides, tangent, ldexp(lead, -halvings)))
            return;
}

/* Whether the motion goes on from the end of segment `before` to the start of `after`, and may not cut the
 * corner between them. */
static bool is_junction(const kf_path_segment *before, const kf_path_segment *after)
{
    bool is_exact = false;
    for (const kf_path_segment *s = before; s < after; s++) {
        if (kf_ends_in_stop(s))
            return false;
        is_exact |= s->deviations && s->deviations[s->path->count - 1] <= KF_JUNCTION_DEVIATION;
    }
    return is_exact;
}

void kf_straighten_junctions(const kf_planning_context *planning, kf_path_segments *segments,
                             const bool *is_free)
{
    kf_path_segment *items = segments->items;
    for (int before = -1, after = 0; after < segments->count; after++) {
        if (kf_path_length(items[after].path) <= NO_LENGTH)
            continue;
        if (before >= 0 && is_junction(&items[before], &items[after]))
            straighten(planning, (side[]){side_of(&items[before], is_free[before], BEFORE),
                                          side_of(&items[after], is_free[after], AFTER)});
        before = after;
    }
}

bool kf_passes_through_junction(const kf_plan *plan, int point, const double *q)
{
    const kf_trajectory *t = &plan->trajectory;
    double least = kf_joints_distance(plan->dof, q, KF_ROW(t->positions, point, plan->dof));
    for (int edge = kf_max_int(point - NEARBY_EDGES, 0);
         edge < kf_min_int(point + NEARBY_EDGES, t->count - 1); edge++)
        least = kf_min(least, kf_distance_to_edge(plan->dof, q, KF_ROW(t->positions, edge, plan->dof)));
    /* The rest is room for rounding. */
    return least <= 1.01 * KF_JUNCTION_DEVIATION;
}
