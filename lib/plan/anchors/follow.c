/* Each target is solved from the solution before it. That start is first drawn towards the demonstrated
 * posture and away from the joints' limits. The solver takes the shortest way back to the target, so only the
 * part of the pull that lies in the null space remains.
 *
 * An arm cannot leap to another elbow or wrist configuration on the way. So if a pass misses a target, others
 * begin from other solutions for the first, nearest first. If none gets through, the best is kept up to the
 * last place with room for a change, and the rest is followed in the same way from there. */
#include "plan/anchors/follow.h"

#include <stdlib.h>

#include "world/collision.h"

enum { DRAWS = 32, MOST_PASSES = 12, MOST_PIECES = 64 };

static const double LEVER = 0.2;          /* Turns the tip's rotation into travel, m/rad. */
static const double LONGEST_PIECE = 0.04; /* Of travel in one solution, m. */
static const double LEAP = 0.6;           /* A longer joint step for one piece is a change of posture. */
static const double SAME_POSTURE = 0.4;   /* As a joint distance. */

/* The pulls close the gap over about this much travel, m. */
static const double TO_POSTURE = 0.15, TO_NEUTRAL = 1.5, FROM_LIMITS = 0.04;
static const double ROOM = 0.3, ROOM_SHARE = 0.1; /* From a limit: rad or m, and of the joint's range. */

/* What a pass costs, beside the length of its joint path. The last two are for all of its targets. */
static const double BLOCKED_COST = 1000, MISS_COST = 300, CONTACT_COST = 100;

typedef struct {
    const kf_following *job;
    const kf_kinematics *kinematics;
    int dof;
    double neutral[KF_MAX_JOINTS];
    bool moves_tip[KF_MAX_JOINTS];
    kf_need least; /* A pass ends where it misses a target with this need. */
} follower;

typedef struct {
    double *positions;
    bool *is_missed;
    int end; /* The target that ended it, or the number of targets. */
    int blocked;
    double cost;
    bool is_good;
} pass;

typedef struct {
    double q[KF_MAX_JOINTS], distance;
} seed;

static kf_pose_error solve(const follower *f, kf_transform pose, double *q)
{
    return kf_minimize_pose_error(f->kinematics, &(kf_pose_goal){f->kinematics->tip, pose, true, true}, q);
}

static bool is_hit(kf_pose_error error)
{
    return error.distance <= KF_POSE_TOLERANCE.distance / 2 && error.angle <= KF_POSE_TOLERANCE.angle / 2;
}

/* `posture` may be NULL. A joint needs no more room than it has there. */
static void pull(const follower *f, const double *posture, double travel, double *q)
{
    for (int j = 0; j < f->dof; j++) {
        const kf_joint *joint = &f->kinematics->joints[j];
        double room = kf_min(ROOM, ROOM_SHARE * (joint->upper - joint->lower)), low = joint->lower + room,
               high = joint->upper - room;
        if (posture) {
            q[j] +=
                travel / TO_POSTURE * ((joint->wraps ? kf_angle_near(posture[j], q[j]) : posture[j]) - q[j]);
            low = kf_min(low, posture[j]);
            high = kf_max(high, posture[j]);
        } else if (f->moves_tip[j] && isfinite(joint->lower) && !joint->slides) {
            q[j] += travel / TO_NEUTRAL * (f->neutral[j] - q[j]);
        }
        q[j] += travel / FROM_LIMITS * (kf_clamp(q[j], low, high) - q[j]);
    }
}

/* Takes the tip along the straight line between two targets. Returns whether it has stayed on that. */
static bool move(const follower *f, const kf_tip_target *from, const kf_tip_target *to, double *q)
{
    double travel = kf_pose_distance(&from->pose, &to->pose, LEVER), before[KF_MAX_JOINTS],
           posture[KF_MAX_JOINTS];
    int pieces = kf_piece_count(travel, LONGEST_PIECE, MOST_PIECES);
    for (int piece = 1; piece <= pieces; piece++) {
        double share = (double)piece / pieces;
        for (int j = 0; j < f->dof && to->posture; j++) {
            q[j] += (to->posture[j] - from->posture[j]) / pieces;
            posture[j] = kf_lerp(from->posture[j], to->posture[j], share);
        }
        kf_joints_copy(f->dof, q, before);
        pull(f, to->posture ? posture : NULL, kf_min(travel / pieces, LONGEST_PIECE), q);
        if (!is_hit(
                solve(f, piece < pieces ? kf_pose_between(&from->pose, &to->pose, share) : to->pose, q)) ||
            kf_joints_distance(f->dof, before, q) > LEAP)
            return false;
    }
    return true;
}

/* From wherever the tip is at q. */
static bool move_to(const follower *f, const kf_tip_target *target, double *q)
{
    kf_tip_target here = *target;
    here.pose = kf_link_pose(f->kinematics, q, f->kinematics->tip, NULL);
    return move(f, &here, target, q);
}

static bool is_as_demonstrated(const follower *f, const kf_tip_target *target, const double *q)
{
    return target->posture && kf_joints_distance(f->dof, q, target->posture) == 0;
}

/* `q` is the last solution, which is that of the target before unless the pass `is_lost`. */
static bool advance(const follower *f, const kf_tip_target *target, bool is_lost, double *q)
{
    if (!target->is_moved && is_as_demonstrated(f, is_lost ? target : target - 1, q)) {
        kf_joints_copy(f->dof, target->posture, q);
        return true;
    }
    double next[KF_MAX_JOINTS];
    kf_joints_copy(f->dof, q, next);
    if (is_lost ? !is_hit(solve(f, target->pose, next)) : !move(f, target - 1, target, next))
        return false;
    kf_joints_copy(f->dof, next, q);
    return true;
}

static void count_contacts(const follower *f, int first, pass *p)
{
    const kf_following *job = f->job;
    for (int i = first, lanes = kf_isa_lanes(job->isa); i < p->end; i += lanes) {
        kf_lane_bits colliding = kf_collision_kernel_for(job->isa)->colliding(
            job->world, KF_ROW(p->positions, i, f->dof), kf_min_int(lanes, p->end - i));
        for (; colliding; colliding &= colliding - 1) {
            int point = i + __builtin_ctz(colliding);
            const kf_tip_target *target = &job->targets[point];
            p->cost += CONTACT_COST / job->count;
            p->blocked = p->blocked < 0 && target->need == KF_NEEDED ? point : p->blocked;
            /* The demonstrated posture is not given up for what a detour can pass. */
            p->is_good &= target->posture && target->need == KF_WANTED;
        }
    }
    p->cost += p->blocked >= 0 ? BLOCKED_COST : 0;
}

static void make_pass(const follower *f, int first, const seed *from, pass *p)
{
    const kf_following *job = f->job;
    double q[KF_MAX_JOINTS];
    kf_joints_copy(f->dof, from->q, q);
    *p = (pass){p->positions, p->is_missed, first, -1, from->distance, true};
    for (; p->end < job->count; p->end++) {
        int i = p->end;
        p->is_missed[i] = !advance(f, &job->targets[i], i == first || p->is_missed[i - 1], q);
        if (p->is_missed[i] && job->targets[i].need >= f->least)
            break;
        kf_joints_copy(f->dof, q, KF_ROW(p->positions, i, f->dof));
        p->cost += (i > first ? kf_joints_distance(f->dof, q, KF_ROW(p->positions, i - 1, f->dof)) : 0) +
                   (p->is_missed[i] ? MISS_COST / job->count : 0);
        p->is_good &= !p->is_missed[i];
    }
    p->is_good &= p->end == job->count;
    count_contacts(f, first, p);
}

static int compare_seeds(const void *first, const void *second)
{
    const seed *a = first, *b = second;
    return (a->distance > b->distance) - (a->distance < b->distance);
}

/* Distinct solutions for a target, nearest to `near` first. Returns how many. Without any, *short_by is the
 * least miss, and seeds[0] comes that near. */
static int find_seeds(const follower *f, const kf_tip_target *target, const double *near, seed *seeds,
                      kf_pose_error *short_by)
{
    kf_random random = {1};
    int count = 0;
    *short_by = (kf_pose_error){INFINITY, INFINITY};
    for (int draw = 0; draw < DRAWS; draw++) {
        seed s = {0};
        kf_joints_copy(f->dof, draw == 0 ? near : f->neutral, s.q);
        if (draw > 1)
            kf_sample_uniform(f->kinematics, &random, near, s.q);
        for (int j = 0; j < f->dof; j++)
            s.q[j] = f->moves_tip[j] ? s.q[j] : near[j];
        kf_pose_error error = solve(f, target->pose, s.q);
        bool is_new = is_hit(error);
        for (int i = 0; i < count && is_new; i++)
            is_new = kf_joints_distance(f->dof, seeds[i].q, s.q) > SAME_POSTURE;
        s.distance = kf_joints_distance(f->dof, near, s.q);
        if (is_new || (count == 0 && kf_pose_error_size(error) < kf_pose_error_size(*short_by))) {
            *short_by = error;
            seeds[count] = s;
            count += is_new;
        }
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

/* Leaves the best pass from the target `first` in passes[0]. Returns false if a target is needed that no
 * posture reaches, and says so in `outcome`. */
static bool find_pass(const follower *f, int first, const double *near, pass passes[2],
                      kf_following_outcome *outcome)
{
    const kf_tip_target *targets = f->job->targets;
    seed seeds[DRAWS], own = {0};
    kf_joints_copy(f->dof, near, own.q);
    if (targets[first].is_moved || !is_as_demonstrated(f, &targets[first], near))
        move_to(f, &targets[first], own.q);
    own.distance = kf_joints_distance(f->dof, near, own.q);
    make_pass(f, first, &own, passes);
    if (passes->is_good)
        return true;
    int end = passes->end;
    if (end < f->job->count && find_seeds(f, &targets[end], near, seeds, &outcome->short_by) == 0) {
        outcome->unreached = end;
        return false;
    }
    int count = find_seeds(f, &targets[first], near, seeds, &(kf_pose_error){0});
    for (int i = 0; i < kf_min_int(count, MOST_PASSES) && !passes->is_good; i++) {
        make_pass(f, first, &seeds[i], &passes[1]);
        keep_better(&passes[0], &passes[1]);
    }
    return true;
}

/* The first of the targets in a row, up to `point`, that all have the need, or that all lack it. */
static int first_alike(const follower *f, int point)
{
    const kf_tip_target *targets = f->job->targets;
    while (point > 0 && (targets[point - 1].need >= f->least) == (targets[point].need >= f->least))
        point--;
    return point;
}

static kf_following_outcome follow(const follower *f, pass passes[2], double *positions, bool *is_missed)
{
    const kf_following *job = f->job;
    kf_following_outcome outcome = {.unreached = -1, .blocked = -1};
    const double *near = job->start ? job->start : job->targets->posture;
    for (int first = 0; first < job->count;) {
        if (!find_pass(f, first, near ? near : f->neutral, passes, &outcome))
            return outcome;
        int next = passes->end;
        if (next < job->count && f->least < KF_NEEDED)
            next = first_alike(f, next);
        if (next <= first)
            return (kf_following_outcome){.unreached = passes->end};
        kf_joints_copy((next - first) * f->dof, KF_ROW(passes->positions, first, f->dof),
                       KF_ROW(positions, first, f->dof));
        memcpy(is_missed + first, passes->is_missed + first, (size_t)(next - first));
        if (outcome.blocked < 0 && passes->blocked < next)
            outcome.blocked = passes->blocked;
        for (int i = next - 1; next < job->count && i >= first && job->targets[i].need < f->least; i--)
            is_missed[i] = true;
        near = KF_ROW(positions, next - 1, f->dof);
        first = next;
    }
    return outcome;
}

static void bridge_misses(int dof, int count, const bool *is_missed, double *positions)
{
    for (int first = 0, last; first < count; first = last + 1) {
        for (last = first; last < count && is_missed[last];)
            last++;
        int before = first > 0 ? first - 1 : last, after = last < count ? last : before;
        for (int i = first; i < last && after < count; i++)
            kf_joints_between(dof, KF_ROW(positions, before, dof), KF_ROW(positions, after, dof),
                              (double)(i + 1 - first) / (last + 1 - first), KF_ROW(positions, i, dof));
    }
}

kf_following_outcome kf_follow_tip(const kf_following *job, double *positions, bool *is_missed)
{
    follower f = {job, &job->world->robot->kinematics, job->world->robot->kinematics.dof,
                  .least = KF_IN_APPROACH};
    kf_neutral_posture(job->world->robot, f.neutral);
    kf_joints_that_move(f.kinematics, f.kinematics->tip, f.moves_tip);
    pass passes[2];
    for (int i = 0; i < KF_COUNT(passes); i++)
        passes[i] = (pass){.positions = KF_NEW(job->arena, double, job->count *f.dof),
                           .is_missed = KF_NEW(job->arena, bool, job->count)};
    kf_following_outcome outcome = follow(&f, passes, positions, is_missed);
    if (outcome.unreached >= 0) {
        f.least = KF_NEEDED;
        outcome = follow(&f, passes, positions, is_missed);
    }
    if (outcome.unreached < 0)
        bridge_misses(f.dof, job->count, is_missed, positions);
    return outcome;
}
