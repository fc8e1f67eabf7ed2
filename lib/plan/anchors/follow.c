/* An arm cannot leap to another elbow or wrist configuration on the way. So if a pass misses a target, others
 * begin from other solutions for the first, nearest first. If none gets through, the best is kept up to the
 * last place with room for a change, and the rest is followed in the same way from there. */
#include "plan/anchors/follow.h"

#include <stdlib.h>

#include "plan/anchors/self_motion.h"

enum { DRAWS = 32, MOST_PASSES = 10 };

static const double SAME_POSTURE = 0.4; /* As a joint distance. */

/* What a pass costs, beside the length of its joint path: for each radian from the posture that it should
 * begin in, for a pin that collides, and for the share of its targets that it misses, turns at or collides
 * at. */
static const double START_COST = 3, BLOCKED_COST = 1000, MISS_COST = 300, TURN_COST = 30, CONTACT_COST = 100;

typedef struct {
    const kf_following *job;
    kf_tip_solver solver;
    int dof;
    kf_need least; /* A pass ends where it misses a target with this need. With KF_IN_APPROACH, also where a
                      pin collides. */
    bool *collides;
} follower;

typedef struct {
    double *positions;
    kf_hit *hits;
    int end; /* The target that ended it, or the number of targets. */
    int blocked;
    double cost;
    bool is_good; /* No other posture need be tried. */
} pass;

typedef struct {
    double q[KF_MAX_JOINTS], distance;
} seed;

static bool is_as_demonstrated(const follower *f, const kf_tip_target *target, const double *q)
{
    return target->posture && kf_joints_distance(f->dof, q, target->posture) == 0;
}

/* `q` is the last solution, which is that of the target before unless the pass `is_lost`. */
static kf_hit advance(const follower *f, const kf_tip_target *target, bool is_lost, double *q)
{
    if (!target->is_moved && is_as_demonstrated(f, is_lost ? target : target - 1, q)) {
        kf_joints_copy(f->dof, target->posture, q);
        return KF_HITS_POSE;
    }
    double next[KF_MAX_JOINTS];
    kf_joints_copy(f->dof, q, next);
    kf_hit hit = is_lost ? kf_solve_target(&f->solver, target, next, NULL)
                         : kf_move_tip(&f->solver, target - 1, target, next);
    if (hit != KF_MISSES_TARGET)
        kf_joints_copy(f->dof, next, q);
    return hit;
}

static void count_contacts(const follower *f, int first, pass *p)
{
    const kf_following *job = f->job;
    kf_solved_path path = {&f->solver,
                           job->world,
                           job->isa,
                           job->targets + first,
                           p->hits + first,
                           p->end - first,
                           first == 0 && job->keeps_first_posture};
    kf_avoid_by_self_motion(&path, KF_ROW(p->positions, first, f->dof), f->collides + first);
    for (int i = first; i < p->end; i++) {
        const kf_tip_target *target = &job->targets[i];
        if (!f->collides[i])
            continue;
        p->cost += CONTACT_COST / job->count;
        if (p->blocked < 0 && target->need == KF_POSE_NEEDED && target->is_moved)
            p->blocked = i;
        /* The demonstrated posture is not given up for what a detour can pass. */
        p->is_good &= target->posture && p->blocked < 0;
    }
    p->cost += p->blocked >= 0 ? BLOCKED_COST : 0;
    if (p->blocked >= 0 && f->least == KF_IN_APPROACH)
        p->end = p->blocked;
}

static void make_pass(const follower *f, int first, const seed *from, pass *p)
{
    const kf_following *job = f->job;
    double q[KF_MAX_JOINTS];
    kf_joints_copy(f->dof, from->q, q);
    *p = (pass){p->positions, p->hits, first, -1, START_COST * from->distance, true};
    for (; p->end < job->count; p->end++) {
        int i = p->end;
        kf_hit hit = advance(f, &job->targets[i], i == first || p->hits[i - 1] == KF_MISSES_TARGET, q);
        if (hit == KF_MISSES_TARGET && job->targets[i].need >= f->least)
            break;
        p->hits[i] = hit;
        kf_joints_copy(f->dof, q, KF_ROW(p->positions, i, f->dof));
        p->cost +=
            (i > first ? kf_joints_distance(f->dof, q, KF_ROW(p->positions, i - 1, f->dof)) : 0) +
            ((hit == KF_MISSES_TARGET) * MISS_COST + (hit == KF_HITS_POSITION) * TURN_COST) / job->count;
        p->is_good &= hit == KF_HITS_POSE || (hit == KF_HITS_POSITION && job->targets[i].posture);
    }
    p->is_good &= p->end == job->count;
    if (p->end > first)
        count_contacts(f, first, p);
}

static int compare_seeds(const void *first, const void *second)
{
    const seed *a = first, *b = second;
    return (a->distance > b->distance) - (a->distance < b->distance);
}

/* Distinct solutions for a target, nearest to `near` first. Returns how many. Without any, *short_by is the
 * least miss. */
static int find_seeds(const follower *f, const kf_tip_target *target, const double *near, seed *seeds,
                      kf_pose_error *short_by)
{
    kf_random random = {1};
    int count = 0;
    *short_by = (kf_pose_error){INFINITY, INFINITY};
    for (int draw = 0; draw < DRAWS; draw++) {
        seed s = {0};
        kf_joints_copy(f->dof, draw == 0 ? near : f->solver.neutral, s.q);
        if (draw > 1)
            kf_sample_uniform(f->solver.kinematics, &random, near, s.q);
        for (int j = 0; j < f->dof; j++)
            s.q[j] = f->solver.moves_tip[j] ? s.q[j] : near[j];
        kf_pose_error error;
        bool is_new = kf_solve_target(&f->solver, target, s.q, &error) != KF_MISSES_TARGET;
        for (int i = 0; i < count && is_new; i++)
            is_new = kf_joints_distance(f->dof, seeds[i].q, s.q) > SAME_POSTURE;
        s.distance = kf_joints_distance(f->dof, near, s.q);
        if (is_new)
            seeds[count++] = s;
        if (kf_pose_error_size(error) < kf_pose_error_size(*short_by))
            *short_by = error;
    }
    qsort(seeds, (size_t)count, sizeof *seeds, compare_seeds);
    return count;
}

static void keep_better(pass *best, pass *other)
{
    if (other->end < best->end || (other->end == best->end && other->cost >= best->cost))
        return;
    pass worse = *best;
    *best = *other;
    *other = worse;
}

/* The first of the targets in a row, up to `point`, that all have the need, or that all lack it. */
static int first_alike(const follower *f, int point)
{
    const kf_tip_target *targets = f->job->targets;
    while (point > 0 && (targets[point - 1].need >= f->least) == (targets[point].need >= f->least))
        point--;
    return point;
}

/* Leaves the best pass from the target `first` in passes[0]. Returns false if a target is needed that no
 * posture reaches, and says so in `outcome`. */
static bool find_pass(const follower *f, int first, const double *near, pass passes[2],
                      kf_following_outcome *outcome)
{
    const kf_tip_target *targets = f->job->targets;
    seed seeds[DRAWS], own = {0};
    kf_joints_copy(f->dof, near, own.q);
    kf_tip_target here = targets[first];
    here.pose = kf_link_pose(f->solver.kinematics, near, f->solver.kinematics->tip, NULL);
    if (here.is_moved || !is_as_demonstrated(f, &here, near))
        kf_move_tip(&f->solver, &here, &targets[first], own.q);
    own.distance = kf_joints_distance(f->dof, near, own.q);
    make_pass(f, first, &own, passes);
    if (passes->is_good)
        return true;
    int end = passes->end;
    if (end < f->job->count && find_seeds(f, &targets[end], near, seeds, &outcome->short_by) == 0) {
        outcome->unreached = end;
        return false;
    }
    if (first == 0 && f->job->keeps_first_posture && end > 0 &&
        first_alike(f, kf_min_int(end, f->job->count - 1)) > 0)
        return true;
    int count = find_seeds(f, &targets[first], near, seeds, &(kf_pose_error){0});
    for (int i = 0; i < kf_min_int(count, MOST_PASSES) && !passes->is_good; i++) {
        make_pass(f, first, &seeds[i], &passes[1]);
        keep_better(&passes[0], &passes[1]);
    }
    return true;
}

static kf_following_outcome follow(const follower *f, pass passes[2], double *positions, kf_hit *hits)
{
    const kf_following *job = f->job;
    kf_following_outcome outcome = {.unreached = -1, .blocked = -1};
    const double *near = job->start ? job->start : job->targets->posture;
    for (int first = 0; first < job->count;) {
        if (!find_pass(f, first, near ? near : f->solver.neutral, passes, &outcome))
            return outcome;
        int next = passes->end;
        if (next < job->count && f->least == KF_IN_APPROACH)
            next = first_alike(f, next);
        if (next <= first)
            return (kf_following_outcome){.unreached = passes->end};
        kf_joints_copy((next - first) * f->dof, KF_ROW(passes->positions, first, f->dof),
                       KF_ROW(positions, first, f->dof));
        memcpy(hits + first, passes->hits + first, (size_t)(next - first) * sizeof *hits);
        if (outcome.blocked < 0 && passes->blocked < next)
            outcome.blocked = passes->blocked;
        for (int i = next - 1; next < job->count && i >= first && job->targets[i].need < f->least; i--)
            hits[i] = KF_MISSES_TARGET;
        near = KF_ROW(positions, next - 1, f->dof);
        first = next;
    }
    return outcome;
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
    const kf_robot *robot = job->world->robot;
    follower f = {job, kf_tip_solver_for(robot), robot->kinematics.dof, KF_IN_APPROACH,
                  KF_NEW(job->arena, bool, job->count)};
    pass passes[2];
    for (int i = 0; i < KF_COUNT(passes); i++)
        passes[i] = (pass){.positions = KF_NEW(job->arena, double, job->count *f.dof),
                           .hits = KF_NEW(job->arena, kf_hit, job->count)};
    kf_following_outcome outcome = follow(&f, passes, positions, hits);
    if (outcome.unreached >= 0) {
        f.least = KF_POSITION_NEEDED;
        outcome = follow(&f, passes, positions, hits);
    }
    if (outcome.unreached < 0)
        bridge_misses(f.dof, job->count, hits, positions);
    return outcome;
}
