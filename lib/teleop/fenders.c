#include "teleop/fenders.h"

#include "teleop/posture.h"

static const double STIFFNESS = 1e5;
static const double RECOVERY_SPEED = 0.05; /* Of a width that is under the clearance, m/s. */

/* This much more is kept where that costs the tip next to nothing, m. */
static const double COMFORT = 0.04, COMFORT_STIFFNESS = 2e-3;

/* What has moved within this time is given this much more room, even if the tip must leave its target. */
static const double MOVING_FOR = 1 /* s */, BERTH = 0.08 /* m */, BERTH_FORCE = 4 * KF_TRACKING_FORCE;

/* gradient may be NULL. */
static double width_at(const kf_kinematics *kinematics, const kf_transform *frames, const kf_near_miss *miss,
                       double *gradient)
{
    kf_vec3 point = kf_apply(&frames[miss->bodies[0]], miss->points[0]),
            normal = kf_rotate(&frames[miss->bodies[1]], miss->normal);
    for (int side = 0; side < 2 && gradient; side++) {
        for (int b = miss->bodies[side]; b > 0; b = kinematics->bodies[b].parent) {
            const kf_body *body = &kinematics->bodies[b];
            kf_vec3 velocity = body->slides ? frames[b].z : kf_cross(frames[b].z, kf_sub(point, frames[b].p));
            gradient[body->joint] += (side ? -1 : 1) * body->multiplier.exact * kf_dot(normal, velocity);
        }
    }
    return kf_dot(normal, kf_sub(point, kf_apply(&frames[miss->bodies[1]], miss->points[1])));
}

void kf_find_fenders(kf_arena *arena, const kf_surroundings *around, const double *from, const double *q,
                     double period, kf_fenders *fenders)
{
    const kf_robot *robot = around->still.robot;
    double range = around->clearance + COMFORT, detail = 2 * around->clearance;
    kf_near_misses found;
    found.count = 0;
    kf_find_near_obstacles(&around->moving, q, range + BERTH, detail, &found);
    int of_movers = found.count;
    kf_find_near_obstacles(&around->still, q, range, detail, &found);
    kf_find_near_links(robot, q, range, detail, &found);

    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(&robot->kinematics, from, frames);
    for (int i = 0; i < found.count; i++) {
        const kf_near_miss *miss = &found.items[i];
        double before = kf_max(width_at(&robot->kinematics, frames, miss, NULL), miss->width),
               wanted = around->clearance * miss->mobility;
        *KF_APPEND(arena, *fenders) =
            (kf_fender){*miss, kf_min(wanted, before + RECOVERY_SPEED * miss->mobility * period), INFINITY};
        double fade = i < of_movers ? 2 - 2 * around->movers[miss->obstacle].still_for / MOVING_FOR : 0;
        if (fade > 0)
            *KF_APPEND(arena, *fenders) = (kf_fender){*miss, wanted + kf_min(fade, 1) * BERTH, BERTH_FORCE};
    }
}

void kf_add_fenders(kf_springs *springs, const kf_kinematics *kinematics, const kf_fenders *fenders,
                    const double *q, const double *x)
{
    kf_transform frames[KF_MAX_BODIES];
    if (fenders->count > 0)
        kf_body_frames(kinematics, q, frames);
    for (const kf_fender *f = fenders->items; f < fenders->items + fenders->count; f++) {
        double gradient[KF_MAX_JOINTS] = {0},
               spare = width_at(kinematics, frames, &f->miss, gradient) - f->least;
        bool is_hard = isinf(f->force);
        kf_add_spring(springs, gradient, x, spare, is_hard ? STIFFNESS : f->force / (BERTH / 2), -f->force,
                      0);
        if (is_hard)
            kf_add_spring(springs, gradient, x, spare - COMFORT * f->miss.mobility, COMFORT_STIFFNESS,
                          -INFINITY, 0);
    }
}
