/* The paper draws independent samples, and tests the line to each. Here the samples lie on rays, so each
 * one is a step in the test of the line to the next. Their distances grow geometrically, since only about
 * one uniform sample in a thousand would fit a nut on its stud. */
#include "infer/free_space.h"

#include "constraint/evaluate.h"

enum { RAYS = 48, SCALES = 16, TURN_DRAWS = 16, BLOCKED_KEPT = 4 };

typedef struct {
    kf_vec3 shift, turn;
} ray;

typedef struct {
    const kf_free_body *free_body;
    const kf_constraint_set *allowed;
    kf_random *random;
    int count;
    ray rays[RAYS];
    kf_transform samples[RAYS];
    bool is_clear[RAYS];
} explorer;

static bool is_allowed(const explorer *e, kf_transform pose)
{
    double q[KF_FREE_BODY_JOINTS];
    kf_free_body_joints(&pose, q);
    return !e->allowed || kf_is_inside(e->allowed, q);
}

static void cast_rays(explorer *e, const kf_transform *from)
{
    double half = e->free_body->radius;
    for (e->count = 0; e->count < RAYS; e->count++) {
        ray *r = &e->rays[e->count];
        *r = (ray){0};
        r->shift.x = kf_random_between(e->random, -half, half);
        r->shift.y = kf_random_between(e->random, -half, half);
        r->shift.z = kf_random_between(e->random, -half, half);
        for (int draw = 0; draw < TURN_DRAWS && kf_norm(r->turn) == 0; draw++) {
            kf_vec3 turn = kf_random_direction(e->random);
            turn = kf_scale(turn, kf_random_between(e->random, 0, M_PI));
            if (is_allowed(e, kf_displace(*from, r->shift, turn)))
                r->turn = turn;
        }
    }
}

static void sample_at(explorer *e, const kf_transform *from, int scale)
{
    double share = pow(M_SQRT1_2, SCALES - 1 - scale);
    for (int i = 0; i < e->count; i++)
        e->samples[i] =
            kf_displace(*from, kf_scale(e->rays[i].shift, share), kf_scale(e->rays[i].turn, share));
    kf_free_body_test(e->free_body, e->samples, e->count, e->is_clear);
}

static bool find_nearest_clear(explorer *e, const kf_transform *pose, kf_transform *nearest)
{
    double least = INFINITY;
    for (int scale = 0; scale < SCALES && isinf(least); scale++) {
        cast_rays(e, pose);
        sample_at(e, pose, scale);
        for (int i = 0; i < e->count; i++) {
            double distance = kf_pose_distance(pose, &e->samples[i], e->free_body->radius);
            if (e->is_clear[i] && distance < least) {
                least = distance;
                *nearest = e->samples[i];
            }
        }
    }
    return isfinite(least);
}

kf_free_space kf_sample_free_space(kf_arena *arena, const kf_free_body *free_body, const kf_transform *pose,
                                   const kf_constraint_set *allowed, kf_random *random)
{
    explorer e = {.free_body = free_body, .allowed = allowed, .random = random};
    kf_free_body_test(free_body, pose, 1, e.is_clear);
    kf_free_space free_space = {.anchor = *pose, .collides = !e.is_clear[0]};
    if (free_space.collides && !find_nearest_clear(&e, pose, &free_space.anchor))
        return free_space;
    cast_rays(&e, &free_space.anchor);
    int reached = 0;
    for (int scale = 0; scale < SCALES; scale++) {
        sample_at(&e, &free_space.anchor, scale);
        int open = 0;
        for (int i = 0; i < e.count; i++) {
            if (e.is_clear[i])
                e.rays[open++] = e.rays[i];
            else if (free_space.blocked.count < BLOCKED_KEPT)
                *KF_APPEND(arena, free_space.blocked) = e.samples[i];
            /* Shrinking a region needs only some of them, from every scale. */
            if (e.is_clear[i] && (i + scale) % 4 == 0)
                *KF_APPEND(arena, free_space.connected) = e.samples[i];
        }
        reached += e.count = open;
    }
    free_space.ratio = (double)reached / (RAYS * SCALES);
    return free_space;
}
