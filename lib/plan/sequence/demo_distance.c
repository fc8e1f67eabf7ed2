#include "plan/sequence/demo_distance.h"

#include "plan/common/tolerance.h"
#include "plan/sequence/departure.h"

/* Over this joint distance, the tip leaves its chord by about 0.3 mm. */
static const double SPACING = 0.05;
enum { MOST_PIECES = 256, POSITION = 3, ORIENTATION = 9 };

/* The tip along a motion. Each orientation is its matrix over the root of 2, so that for small angles the
 * distance between two is the angle. */
typedef struct {
    kf_path positions, orientations;
    double last[KF_MAX_JOINTS];
} trace;

/* A sample of the demonstrated path. */
typedef struct {
    int keyframe; /* The one before it. */
    kf_spread spread, allowed;
} sample;

typedef struct {
    const kf_planning_context *planning;
    const kf_segment_sequence *sequence;
    trace demonstrated, planned;
    KF_LIST(sample) samples;
    kf_departure *departures; /* By keyframe: the worst on the way to the next. */
    kf_spread farthest;
    kf_index_pair keyframes;
    int *matches; /* By point of the planned trace: the sample that is nearest in position. */
} comparison;

static trace new_trace(kf_arena *arena)
{
    return (trace){kf_path_new(arena, POSITION), kf_path_new(arena, ORIENTATION), {0}};
}

static void extend(const comparison *c, trace *t, const double *q)
{
    int dof = c->planning->dof;
    bool is_first = t->positions.count == 0;
    int pieces = is_first ? 1 : kf_piece_count(kf_joints_distance(dof, t->last, q), SPACING, MOST_PIECES);
    for (int piece = 1; piece <= pieces; piece++) {
        double between[KF_MAX_JOINTS];
        kf_joints_between(dof, is_first ? q : t->last, q, (double)piece / pieces, between);
        kf_transform pose = kf_tool_pose(&c->sequence->tip, between);
        const kf_vec3 axes[] = {kf_scale(pose.x, M_SQRT1_2), kf_scale(pose.y, M_SQRT1_2),
                                kf_scale(pose.z, M_SQRT1_2)};
        double numbers[ORIENTATION];
        memcpy(numbers, axes, sizeof numbers);
        kf_path_add(&t->orientations, numbers);
        kf_path_add(&t->positions, (double[]){pose.p.x, pose.p.y, pose.p.z});
    }
    kf_joints_copy(dof, q, t->last);
}

/* The keyframes between which the motion is compared. What the user asks for is no loss, so the way to or
 * from a given end that has taken a keyframe's place is left out, if that is far away. */
static kf_index_pair compared_keyframes(const kf_planning_context *planning,
                                        const kf_segment_sequence *sequence, kf_spread *allowance)
{
    const kf_model *model = sequence->model;
    int ends[2] = {kf_first_keyframe(model), kf_last_keyframe(model)};
    for (int side = 0; side < 2; side++) {
        const double *given = sequence->transitions[side ? sequence->segment_count : 0].given;
        if (!given || !sequence->segments[side ? sequence->segment_count - 1 : 0].stage)
            continue;
        kf_spread gap = kf_spread_between(planning->kinematics, model->extent, given,
                                          model->keyframes.items[ends[side]].positions);
        kf_spread spread = model->path.spreads[model->path.keyframe_points[ends[side]]];
        if (kf_is_within((kf_spread){gap.distance, gap.angle, 0},
                         kf_tolerance(model, spread, KF_FOR_SMOOTHING)) ||
            ends[1] - ends[0] < 2)
            *allowance = kf_spread_plus(*allowance, 1, gap);
        else
            ends[side] += side ? -1 : 1;
    }
    return (kf_index_pair){ends[0], ends[1]};
}

static comparison begin(const kf_planning_context *planning, const kf_segment_sequence *sequence)
{
    const kf_model *model = sequence->model;
    comparison c = {planning, sequence, new_trace(planning->arena), new_trace(planning->arena),
                    .departures = KF_NEW(planning->arena, kf_departure, model->keyframes.count)};
    const kf_demo_path path = kf_demonstrated_path(planning->arena, model);
    kf_spread allowance = {0};
    c.keyframes = compared_keyframes(planning, sequence, &allowance);
    for (int k = c.keyframes.first; k < c.keyframes.second; k++) {
        for (int point = model->path.keyframe_points[k] + (c.samples.count > 0);
             point <= model->path.keyframe_points[k + 1]; point++) {
            kf_spread spread = path.spreads[point];
            extend(&c, &c.demonstrated, kf_demo_path_at(&path, point));
            while (c.samples.count < c.demonstrated.positions.count)
                *KF_APPEND(planning->arena, c.samples) = (sample){
                    k, spread,
                    kf_spread_plus(kf_tolerance(model, spread, KF_FOR_THE_RESULT),
                                   k == c.keyframes.first || k == c.keyframes.second - 1, allowance)};
        }
    }
    return c;
}

static double distance_to_edge(const kf_path *path, int edge, const double *point)
{
    return kf_project_onto_edge(path->dof, point, kf_path_at(path, edge),
                                kf_path_at(path, kf_min_int(edge + 1, path->count - 1)), &(double){0});
}

/* Moves *edge to the nearest one. The rest are tried only if going downhill from where it is does not get
 * within `enough` (Taha and Hanbury's early break). The path cannot come nearer by more than it travels, so
 * most of them are passed over. */
static double distance_to_path(const kf_path *path, const double *distances, const double *point,
                               double enough, int *edge)
{
    double least = distance_to_edge(path, *edge, point);
    for (double next; *edge < path->count - 2 && (next = distance_to_edge(path, *edge + 1, point)) <= least;
         ++*edge)
        least = next;
    for (int other = 0; other < path->count - 1 && least > enough;) {
        double away = distance_to_edge(path, other, point);
        *edge = away < least ? other : *edge;
        least = kf_min(least, away);
        double too_far_until = distances[++other] + away - least;
        while (other < path->count - 1 && distances[other + 1] <= too_far_until)
            other++;
    }
    return least;
}

static void note(comparison *c, const sample *at, kf_spread gap)
{
    kf_departure *departure = &c->departures[at->keyframe];
    c->farthest =
        (kf_spread){kf_max(c->farthest.distance, gap.distance), kf_max(c->farthest.angle, gap.angle), 0};
    if (gap.distance > at->allowed.distance && gap.distance > departure->gap.distance) {
        departure->gap.distance = gap.distance;
        departure->spread.distance = at->spread.distance;
    }
    if (gap.angle > at->allowed.angle && gap.angle > departure->gap.angle) {
        departure->gap.angle = gap.angle;
        departure->spread.angle = at->spread.angle;
    }
}

static void measure(comparison *c, bool of_angles, bool from_demos)
{
    const kf_path *demonstrated = of_angles ? &c->demonstrated.orientations : &c->demonstrated.positions,
                  *planned = of_angles ? &c->planned.orientations : &c->planned.positions,
                  *from = from_demos ? demonstrated : planned, *to = from_demos ? planned : demonstrated;
    const double *distances = kf_distances_along(c->planning->arena, to);
    for (int i = 0, edge = 0; i < from->count; i++) {
        const kf_spread *allowed = &c->samples.items[from_demos ? i : edge].allowed;
        if (of_angles && !from_demos)
            allowed = &c->samples.items[c->matches[i]].allowed;
        double enough = of_angles ? kf_min(allowed->angle, c->farthest.angle)
                                  : kf_min(allowed->distance, c->farthest.distance),
               away = distance_to_path(to, distances, kf_path_at(from, i), enough, &edge);
        /* The nearest orientation may be anywhere along the path, so the position says where this is. */
        if (!from_demos && !of_angles)
            c->matches[i] = edge;
        note(c, &c->samples.items[from_demos ? i : c->matches[i]],
             of_angles ? (kf_spread){.angle = 2 * asin(kf_min(away / 2, 1))} : (kf_spread){.distance = away});
    }
}

/* Unless `both_ways`, it only looks for what the motion leaves out. */
static void compare(comparison *c, bool both_ways)
{
    c->matches = KF_NEW(c->planning->arena, int, c->planned.positions.count);
    for (int of_angles = 0; of_angles < 2; of_angles++) {
        measure(c, of_angles, true);
        if (both_ways)
            measure(c, of_angles, false);
    }
}

static double size_of(const kf_model *model, kf_spread gap)
{
    return gap.distance + gap.angle * model->extent / 4;
}

double kf_expected_excess(const kf_planning_context *planning, const kf_model *chain)
{
    const kf_demo_path path = kf_demonstrated_path(planning->arena, chain);
    double most = 0;
    for (int k = kf_first_keyframe(chain); k <= kf_last_keyframe(chain); k++) {
        int point = chain->path.keyframe_points[k];
        kf_spread gap = kf_spread_between(planning->kinematics, chain->extent, kf_demo_path_at(&path, point),
                                          chain->keyframes.items[k].positions);
        if (!kf_is_within(gap, kf_tolerance(chain, path.spreads[point], KF_FOR_THE_RESULT)))
            most = kf_max(most, size_of(chain, kf_spread_plus(gap, -1, path.spreads[point])));
    }
    return most;
}

/* The farthest that a pinned keyframe gives way. */
static double excess_at_pins(const kf_planning_context *planning, const kf_segment_sequence *sequence)
{
    double most = 0;
    for (int index = 0; index <= sequence->segment_count; index++) {
        const kf_transition *transition = &sequence->transitions[index];
        if (transition->given || !sequence->model->keyframes.items[transition->keyframe].is_pinned)
            continue;
        kf_spread gap = kf_spread_between(planning->kinematics, sequence->model->extent,
                                          sequence->model->keyframes.items[transition->keyframe].positions,
                                          index ? kf_path_last(&sequence->solution[index - 1]->path)
                                                : sequence->solution[0]->path.points);
        most = kf_is_within(gap, KF_PIN_TOLERANCE) ? most : kf_max(most, size_of(sequence->model, gap));
    }
    return most;
}

double kf_excess_of_path(const kf_planning_context *planning, const kf_segment_sequence *sequence)
{
    const kf_model *model = sequence->model;
    comparison c = begin(planning, sequence);
    for (int index = 0; index < sequence->segment_count; index++)
        for (int i = 0; sequence->segments[index].stage && i < sequence->solution[index]->path.count; i++)
            extend(&c, &c.planned, kf_path_at(&sequence->solution[index]->path, i));
    compare(&c,
            c.keyframes.first == kf_first_keyframe(model) && c.keyframes.second == kf_last_keyframe(model));
    double most = excess_at_pins(planning, sequence);
    for (const kf_departure *d = c.departures; d < c.departures + model->keyframes.count; d++)
        most = kf_max(most, size_of(model, kf_spread_plus(d->gap, -1, d->spread)));
    return most;
}

static void extend_to_keyframe(comparison *c, const kf_keyframe *keyframe, const double *near)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(c->planning->dof, keyframe->positions, q);
    kf_turn_near(c->planning->dof, c->sequence->turns_freely, near, q);
    extend(c, &c->planned, q);
}

/* Whether the motion goes on through an end that it must hit, as between two steps. */
static bool passes_through(const kf_segment_sequence *sequence, const kf_plan *plan,
                           const kf_keyframe_visit *visit, int side)
{
    bool is_replaced = sequence->transitions[side ? sequence->segment_count : 0].given &&
                       sequence->segments[side ? sequence->segment_count - 1 : 0].stage;
    return (is_replaced || sequence->model->keyframes.items[visit->keyframe].is_pinned) &&
           !kf_is_at_rest(&plan->trajectory, plan->dof, visit->point);
}

void kf_report_demo_distance(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                             kf_plan *plan)
{
    comparison c = begin(planning, sequence);
    const kf_keyframe *keyframes = sequence->model->keyframes.items;
    const kf_keyframe_visit *visits = plan->visits.items;
    kf_index_pair cuts = {c.keyframes.first - visits->keyframe,
                          visits[plan->visits.count - 1].keyframe - c.keyframes.second};
    const kf_keyframe_visit *first = &visits[cuts.first],
                            *last = &visits[plan->visits.count - 1 - cuts.second];
    bool is_cut[2] = {cuts.first || passes_through(sequence, plan, first, 0),
                      cuts.second || passes_through(sequence, plan, last, 1)};
    /* A point may lie beyond the keyframe that it is nearest to, so the keyframe itself ends a motion that is
     * cut. */
    if (is_cut[0])
        extend_to_keyframe(&c, &keyframes[c.keyframes.first],
                           KF_ROW(plan->trajectory.positions, first->point, plan->dof));
    for (int i = first->point + is_cut[0]; i <= last->point - is_cut[1]; i++)
        extend(&c, &c.planned, KF_ROW(plan->trajectory.positions, i, plan->dof));
    if (is_cut[1])
        extend_to_keyframe(&c, &keyframes[c.keyframes.second],
                           KF_ROW(plan->trajectory.positions, last->point, plan->dof));
    compare(&c, true);
    plan->metrics.demo_distance = c.farthest.distance;
    plan->metrics.demo_angle = c.farthest.angle;
    kf_warn_of_departures(planning, sequence, c.departures, plan);
}
