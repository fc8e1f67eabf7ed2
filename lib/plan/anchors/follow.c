/* Mostly it is enough to go from each solution to the next, and to swing the elbow where that collides. Only
 * if that leads into a limit or an obstacle are all postures searched, which takes some twenty times as long.
 */
#include "plan/anchors/follow.h"

#include "plan/anchors/posture_search.h"
#include "plan/anchors/self_motion.h"

static bool is_as_demonstrated(int dof, const kf_tip_target *target, const double *q)
{
    return target->posture && kf_joints_distance(dof, q, target->posture) == 0;
}

/* Returns the first target that it misses, or their number. */
static int track(const kf_following *job, const kf_tip_solver *solver, const double *near, double *positions,
                 kf_hit *hits)
{
    int dof = solver->kinematics->dof;
    for (int i = 0; i < job->count; i++) {
        const kf_tip_target *target = &job->targets[i];
        double *q = KF_ROW(positions, i, dof);
        kf_joints_copy(dof, i > 0 ? q - dof : near, q);
        hits[i] = KF_HITS_POSE;
        if (!target->is_moved && is_as_demonstrated(dof, i > 0 ? target - 1 : target, q))
            kf_joints_copy(dof, target->posture, q);
        else
            hits[i] = i > 0 ? kf_move_tip(solver, target - 1, target, q) : kf_bring_tip(solver, target, q);
        if (hits[i] == KF_MISSES_TARGET)
            return i;
    }
    return job->count;
}

/* The demonstrated posture is kept unless the hand's approach to a pin is blocked, since a detour can pass
 * anything else. With none demonstrated, any fault is worth a search. */
static bool is_good(const kf_following *job, const kf_hit *hits, const bool *collides)
{
    for (int i = 0; i < job->count; i++) {
        const kf_tip_target *target = &job->targets[i];
        if (target->posture ? collides[i] && target->is_moved && target->need > KF_WANTED
                            : collides[i] || hits[i] != KF_HITS_POSE)
            return false;
    }
    return true;
}

static void bridge_misses(int dof, int count, const kf_hit *hits, double *positions)
{
    for (int first = 0, last; first < count; first = last + 1) {
        for (last = first; last < count && hits[last] == KF_MISSES_TARGET;)
            last++;
        int before = first > 0 ? first - 1 : last, after = last < count ? last : before;
        for (int i = first; i < last && after < count; i++)
            kf_joints_between(dof, KF_ROW(positions, before, dof), KF_ROW(positions, after, dof),
                              (double)(i + 1 - first) / (last + 1 - first), KF_ROW(positions, i, dof));
    }
}

kf_following_outcome kf_follow_tip(const kf_following *job, double *positions, kf_hit *hits)
{
    kf_tip_solver solver = kf_tip_solver_for(job->world->robot);
    const double *near = job->start ? job->start : job->targets->posture;
    near = near ? near : solver.neutral;
    kf_following_outcome outcome = {.unreached = -1, .blocked = -1};
    int missed = track(job, &solver, near, positions, hits);
    if (missed == job->count) {
        bool *collides = KF_NEW(job->arena, bool, job->count);
        kf_avoid_by_self_motion(&(kf_solved_path){&solver, job->world, job->isa, job->targets, hits,
                                                  job->count, job->keeps_first_posture},
                                positions, collides);
        if (is_good(job, hits, collides))
            return outcome;
    }
    /* Pins come first, since they tell best how far an object is out of reach. */
    for (kf_need need = KF_POSE_NEEDED; need >= KF_POSITION_NEEDED; need--)
        for (int i = missed; i < job->count && outcome.unreached < 0; i++)
            if (job->targets[i].need == need &&
                !kf_can_hit(&solver, &job->targets[i], near, &outcome.short_by))
                outcome.unreached = i;
    if (outcome.unreached < 0)
        outcome = kf_search_postures(job, &solver, near, positions, hits);
    if (outcome.unreached < 0)
        bridge_misses(solver.kinematics->dof, job->count, hits, positions);
    return outcome;
}
