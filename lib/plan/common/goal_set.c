#include "plan/common/goal_set.h"

#include "base/error.h"
#include "plan/common/ends.h"
#include "trajectory/dynamic_limits.h"

enum { SEEDS = 128, SEEDS_TO_CHOOSE_FROM = 512, MOST_DOUBLINGS = 8, SOLUTIONS_TO_CHOOSE_FROM = 256 };
enum { MOST_NEARBY = 4, MOST_ADDED = 12, MOST_TAKEN = 256 };

/* A posture is nearby if its joint distance is at most this much more than the nearest one's. */
static const double NEARBY = 0.75;

static kf_ik *ik_for(const kf_planning_context *planning, const kf_validity_space *space, const double *near)
{
    return kf_ik_new(planning->arena, &(kf_ik_request){*space, *planning->pose_goal, near, planning->isa,
                                                       planning->options.seed});
}

/* A time limit that cuts this short must not look like a goal that cannot be met. */
static bool solve(kf_planning_context *planning, kf_ik *ik, kf_ik_outcome wanted, kf_plan *plan)
{
    kf_ik_draw(ik, SEEDS);
    while (ik->outcome < wanted && kf_ik_should_go_on(ik)) {
        if (kf_must_stop(planning))
            return KF_FAIL(&plan->failure, planning->cancelled ? "cancelled" : "timed_out",
                           planning->cancelled
                               ? "the plan was cancelled"
                               : "no valid posture was found for the goal's pose in time; try a "
                                 "longer time_limit");
        kf_ik_draw(ik, SEEDS);
    }
    return true;
}

/* Both of these drop nothing unless some posture is left. */
static void drop_overloaded(const kf_planning_context *planning, const kf_world *world, kf_path *postures)
{
    double least = INFINITY;
    for (int i = 0; i < postures->count; i++)
        least = kf_min(least, kf_static_load_at(world, &planning->options, kf_path_at(postures, i)).share);
    int kept = 0;
    for (int i = 0; i < postures->count; i++)
        if (kf_static_load_at(world, &planning->options, kf_path_at(postures, i)).share <=
            kf_max(least, planning->gravity_share))
            kf_joints_copy(postures->dof, kf_path_at(postures, i), kf_path_at(postures, kept++));
    postures->count = kept;
}

static void drop_close_approaches(const kf_planning_context *planning, kf_validity_space space,
                                  kf_path *postures)
{
    space.world.clearance = planning->options.clearance;
    int kept = kf_keep_valid(planning, &space, postures->points, postures->count);
    postures->count = kept > 0 ? kept : postures->count;
}

static void choose_nearby(const kf_planning_context *planning, kf_goal_set *set)
{
    kf_ik *ik = set->ik;
    if (planning->options.effort_scale > 0 || planning->options.clearance > 0)
        kf_ik_draw(ik, SEEDS_TO_CHOOSE_FROM);
    kf_ik_refine_nearest(ik);
    if (planning->options.effort_scale > 0)
        drop_overloaded(planning, &ik->request.space.world, &ik->solutions);
    if (planning->options.clearance > 0)
        drop_close_approaches(planning, ik->request.space, &ik->solutions);
    kf_ik_choose(ik, INFINITY, 1, &set->nearby);
    double least = kf_joints_distance(planning->dof, ik->request.near, set->nearby.points);
    kf_ik_choose(ik, least + kf_min(least, NEARBY), MOST_NEARBY - 1, &set->nearby);
}

kf_goal_set *kf_goal_set_new(kf_planning_context *planning, const kf_validity_space *space,
                             const double *near, kf_plan *plan)
{
    kf_goal_set *set = KF_NEW(planning->arena, kf_goal_set, 1);
    set->space = space;
    set->nearby = set->taken = kf_path_new(planning->arena, planning->dof);
    if (planning->options.goal) {
        kf_path_add(&set->nearby, planning->options.goal);
    } else {
        set->ik = ik_for(planning, space, near);
        if (!solve(planning, set->ik, KF_IK_SOLVED, plan) ||
            (set->ik->outcome != KF_IK_SOLVED && !kf_fail_on_ik(set->ik, plan)))
            return NULL;
        choose_nearby(planning, set);
    }
    const double *admitted = kf_admit_end(planning, &KF_GOAL, set->nearby.points, space, plan);
    if (!admitted)
        return NULL;
    kf_joints_copy(planning->dof, admitted, set->nearby.points);
    return set;
}

void kf_add_first_goals(const kf_planning_context *planning, kf_goal_set *set, const double *first,
                        kf_path *goals)
{
    kf_path *taken = &set->taken;
    kf_path_restart(taken, first);
    for (int i = 0; i < set->nearby.count; i++)
        if (kf_joints_distance(planning->dof, first, kf_path_at(&set->nearby, i)) > 0)
            kf_path_add(taken, kf_path_at(&set->nearby, i));
    taken->count = 1 + kf_keep_valid(planning, set->space, kf_path_at(taken, 1), taken->count - 1);
    kf_path_add_range(goals, taken, 0, taken->count);
}

void kf_add_more_goals(kf_planning_context *planning, kf_goal_set *set, int draw, kf_path *goals)
{
    kf_ik *ik = set->ik;
    int first = set->taken.count;
    if (!ik || first >= MOST_TAKEN)
        return;
    /* Another posture is tried before another whole turn of the same one. */
    ik->tells_turns_apart = draw > 1;
    kf_path *found = &ik->solutions;
    for (int batches = 1 << kf_min_int(draw, MOST_DOUBLINGS);
         batches > 0 && found->count < SOLUTIONS_TO_CHOOSE_FROM && !kf_must_stop(planning); batches--)
        kf_ik_draw(ik, SEEDS);
    found->count = kf_keep_valid(planning, set->space, found->points, found->count);
    kf_ik_choose(ik, INFINITY, MOST_ADDED, &set->taken);
    found->count = 0;
    kf_path_add_range(goals, &set->taken, first, set->taken.count);
}

const double *kf_posture_at_goal(kf_planning_context *planning, const kf_validity_space *space,
                                 const double *near, kf_plan *plan)
{
    kf_ik *ik = ik_for(planning, space, near);
    if (!solve(planning, ik, KF_IK_COLLIDES, plan))
        return NULL;
    if (ik->outcome != KF_IK_OUT_OF_REACH)
        return ik->best;
    /* A posture that has been chosen may lie beyond the soft limits. */
    if (!planning->options.goal)
        kf_fail_on_ik(ik, plan);
    return planning->options.goal;
}

bool kf_verify_pose_goal(const kf_planning_context *planning, const kf_plan *plan, kf_error *fault)
{
    const double *last = KF_ROW(plan->trajectory.positions, plan->trajectory.count - 1, plan->dof);
    if (!planning->pose_goal || kf_meets_pose_goal(planning->kinematics, planning->pose_goal, last))
        return true;
    kf_pose_error error = kf_pose_goal_error(planning->kinematics, planning->pose_goal, last);
    return KF_FAIL(fault, "verification_failed", "it ends %.2f mm and %.4f rad from the goal's pose",
                   1e3 * error.distance, error.angle);
}
