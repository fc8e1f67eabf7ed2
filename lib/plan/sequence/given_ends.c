#include "plan/sequence/given_ends.h"

#include "plan/common/tolerance.h"

/* The posture of a given end may differ by this much more than the tip's tolerance implies, in joint units.
 */
static const double OTHER_POSTURE = 0.2;

/* A start is in the middle of a skill if it is this near to it there, and at most this share as far as from
 * either end; in joint units. */
static const double NEAR_THE_WAY = 0.5, NEARER = 0.5;

void kf_turn_near_posture(const kf_kinematics *kinematics, const double *given, const double *near, double *q)
{
    for (int j = 0; j < kinematics->dof; j++)
        q[j] = kinematics->joints[j].wraps ? kf_angle_near(given[j], near[j]) : given[j];
}

double kf_distance_to_keyframe(const kf_kinematics *kinematics, const kf_model *model, int keyframe,
                               const double *given)
{
    const double *positions = model->keyframes.items[keyframe].positions;
    double q[KF_MAX_JOINTS];
    kf_turn_near_posture(kinematics, given, positions, q);
    return kf_distance_in_units(kinematics, model->extent, q, positions);
}

static bool is_near(const kf_kinematics *kinematics, const kf_model *chain, const double *given,
                    const double *demonstrated, kf_spread spread)
{
    double q[KF_MAX_JOINTS];
    kf_turn_near_posture(kinematics, given, demonstrated, q);
    kf_spread tolerance = kf_tolerance(chain, spread, KF_FOR_A_GIVEN_END);
    tolerance.joints += OTHER_POSTURE;
    return kf_is_within(kf_spread_between(kinematics, chain->extent, q, demonstrated), tolerance);
}

/* The place between two points of a path that is nearest to a given end. */
static kf_path_place nearest_place(const kf_kinematics *kinematics, const kf_demo_path *path, int first,
                                   int last, const double *given, double *least)
{
    kf_path_place nearest = {first, 0};
    *least = INFINITY;
    for (int edge = first; edge < last; edge++) {
        double q[KF_MAX_JOINTS] = {0}, share;
        kf_turn_near_posture(kinematics, given, kf_demo_path_at(path, edge), q);
        double away = kf_project_onto_edge(path->dof, q, kf_demo_path_at(path, edge),
                                           kf_demo_path_at(path, edge + 1), &share);
        nearest = away < *least ? (kf_path_place){edge, share} : nearest;
        *least = kf_min(*least, away);
    }
    return nearest;
}

/* Moves the first keyframe along the path to where the start is, if `is_under_way` or if the start is near.
 */
static bool move_up(kf_arena *arena, const kf_plan_request *request, kf_model *chain)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    int first = kf_first_keyframe(chain);
    kf_keyframe *keyframe = &chain->keyframes.items[first];
    const kf_demo_path old = chain->path;
    kf_path_place at = nearest_place(kinematics, &old, old.keyframe_points[first],
                                     old.keyframe_points[first + 1], request->options.start, &(double){0});
    kf_demo_path path = kf_demo_path_new(arena, old.dof, old.count);
    for (int point = 0; point < old.count; point++)
        kf_demo_path_add(&path, &old, point, point == at.edge ? at.share : 0);
    if (!request->part.is_under_way && !is_near(kinematics, chain, request->options.start,
                                                kf_demo_path_at(&path, at.edge), path.spreads[at.edge]))
        return false;
    path.keyframe_points = KF_COPY(arena, old.keyframe_points, chain->keyframes.count);
    path.keyframe_points[first] = at.edge;
    chain->path = path;
    kf_joints_copy(chain->dof, kf_demo_path_at(&path, at.edge), keyframe->positions);
    return true;
}

static void warn_of_start(const kf_plan_request *request, const kf_model *chain, kf_plan *plan)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    const double *start = request->options.start;
    int first = kf_first_keyframe(chain), last = kf_last_keyframe(chain), nearest = -1;
    double least = NEARER * kf_min(kf_distance_to_keyframe(kinematics, chain, first, start),
                                   kf_distance_to_keyframe(kinematics, chain, last, start));
    for (int k = first; k < last; k++) {
        const int *points = &chain->path.keyframe_points[k];
        double away;
        nearest_place(kinematics, &chain->path, points[0], points[1], start, &away);
        away = kf_min(away, kf_distance_to_keyframe(kinematics, chain, k, start));
        nearest = away < least ? k : nearest;
        least = kf_min(least, away);
    }
    if (nearest > first &&
        least < NEAR_THE_WAY + chain->path.spreads[chain->path.keyframe_points[nearest]].joints)
        *KF_APPEND(plan->arena, plan->warnings) =
            kf_arena_format(plan->arena,
                            "the start is in the middle of the skill, near keyframe %d, but the plan goes "
                            "back to the beginning, "
                            "without the constraints that hold there; to go on from the start, use 'resume' "
                            "or 'first_keyframe'",
                            nearest);
}

void kf_warn_of_replaced_end(const kf_kinematics *kinematics, const kf_model *chain, int keyframe,
                             const double *given, kf_plan *plan)
{
    const kf_keyframe *end = &chain->keyframes.items[keyframe];
    kf_spread gap = kf_spread_between(kinematics, chain->extent, given, end->positions),
              tolerance = kf_tolerance(chain, chain->path.spreads[chain->path.keyframe_points[keyframe]],
                                       KF_FOR_A_GIVEN_END);
    bool is_goal = keyframe == kf_last_keyframe(chain);
    if (end->is_pinned && (gap.distance > tolerance.distance || gap.angle > tolerance.angle))
        *KF_APPEND(plan->arena, plan->warnings) = kf_arena_format(
            plan->arena, "the %s takes the place of keyframe %d, which is %.0f mm and %.2f rad from it%s",
            is_goal ? "goal" : "start", keyframe, 1e3 * gap.distance, gap.angle,
            is_goal ? "; to go there first, pin that by an edit" : " and cannot be used as it was shown");
}

void kf_fit_to_start(kf_arena *arena, const kf_plan_request *request, kf_model *chain, kf_plan *plan)
{
    int first = kf_first_keyframe(chain);
    kf_keyframe *keyframe = &chain->keyframes.items[first];
    bool may_replace = chain->name && chain->stages.items->last > first && !kf_must_be_visited(keyframe);
    if (((request->part.is_under_way || may_replace) && move_up(arena, request, chain)) ||
        (may_replace &&
         is_near(&request->robot->kinematics, chain, request->options.start, keyframe->positions,
                 chain->path.spreads[chain->path.keyframe_points[first]])))
        keyframe->is_pinned = false;
    else if (!request->follows_step) /* Nobody chose where a step starts. */
        warn_of_start(request, chain, plan);
}
