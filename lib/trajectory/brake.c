/* The trajectory's clock is slowed down. With u going from 0 to 1 during the brake, it runs at the rate
 * 1 - 3 u^2 + 2 u^3, so the velocity and the acceleration stay continuous, and the brake takes twice as long
 * as the stretch did. Where the motion is at a limit already, braking may have to wait, so both of its ends
 * are searched for. */
#include "trajectory/brake.h"

enum { MOST_NEWTON_STEPS = 60 };

static double clock_rate(double u)
{
    return (1 - u) * (1 - u) * (1 + 2 * u);
}

/* The u at which this share of the stretch is done. The function is concave, so Newton's steps only rise. */
static double phase_at(double share)
{
    double u = share < 1 ? share / 2 : 1, step = share > 0 && share < 1 ? 1 : 0;
    for (int steps = 0; steps < MOST_NEWTON_STEPS && step > 1e-14; steps++) {
        step = (share / 2 - u * (1 - u * u * (1 - u / 2))) / clock_rate(u);
        u += step;
    }
    return u;
}

/* Writes a point of the braked motion to a row of `out`. */
static void brake_point(const kf_trajectory *t, int dof, kf_brake brake, int point, kf_trajectory *out,
                        int row)
{
    double began = t->times[brake.first], stretch = t->times[brake.stop] - began, rate = 1, change = 0;
    out->times[row] = t->times[point];
    if (point > brake.first) {
        double u = phase_at((t->times[point] - began) / stretch);
        out->times[row] = began + 2 * stretch * u;
        rate = clock_rate(u);
        change = 3 * u * (u - 1) / stretch;
    }
    const double *velocities = KF_ROW(t->velocities, point, dof),
                 *accelerations = KF_ROW(t->accelerations, point, dof);
    kf_joints_copy(dof, KF_ROW(t->positions, point, dof), KF_ROW(out->positions, row, dof));
    for (int j = 0; j < dof; j++) {
        /* Adding 0 turns a negative zero into a plain one. */
        KF_ROW(out->velocities, row, dof)[j] = rate * velocities[j] + 0.0;
        KF_ROW(out->accelerations, row, dof)
        [j] = rate * rate * accelerations[j] + change * velocities[j] + 0.0;
    }
}

static bool brake_keeps_limits(const kf_trajectory *t, int dof, const kf_rate_limits *limits, kf_brake brake)
{
    double times[2], positions[2 * KF_MAX_JOINTS], velocities[2 * KF_MAX_JOINTS],
        accelerations[2 * KF_MAX_JOINTS];
    kf_trajectory edge = {2, times, positions, velocities, accelerations, NULL};
    /* The end comes first, since a brake that is too short has too much jerk there. */
    for (int point = brake.stop; point > brake.first; point--) {
        brake_point(t, dof, brake, point - 1, &edge, 0);
        brake_point(t, dof, brake, point, &edge, 1);
        if (!kf_edge_keeps_limits(&edge, dof, 0, limits))
            return false;
    }
    return true;
}

kf_brake kf_find_brake(const kf_trajectory *trajectory, int dof, const kf_rate_limits *limits, int earliest,
                       int rest)
{
    for (int stop = earliest; stop < rest; stop += 1 + stop / 16)
        for (int first = 0; first < stop; first += 1 + first / 3)
            if (brake_keeps_limits(trajectory, dof, limits, (kf_brake){first, stop}))
                return (kf_brake){first, stop};
    return (kf_brake){rest, rest};
}

kf_trajectory kf_braked(kf_arena *arena, const kf_trajectory *trajectory, int dof, kf_brake brake)
{
    kf_trajectory braked = kf_trajectory_new(arena, dof, brake.stop + 1);
    for (int point = 0; point <= brake.stop; point++)
        brake_point(trajectory, dof, brake, point, &braked, point);
    return braked;
}

/* The points up to `last`, backwards and slowed down. */
static kf_trajectory reversed(kf_arena *arena, const kf_trajectory *t, int dof, int last, double slowness)
{
    kf_trajectory out = kf_trajectory_new(arena, dof, last + 1);
    for (int point = 0; point <= last; point++) {
        kf_copy_point(t, dof, last - point, &out, point);
        out.times[point] = slowness * (t->times[last] - t->times[last - point]);
    }
    for (int i = 0; i < out.count * dof; i++) {
        out.velocities[i] = 0.0 - out.velocities[i] / slowness;
        out.accelerations[i] /= slowness * slowness;
    }
    return out;
}

bool kf_start_from_rest(kf_arena *arena, const kf_trajectory *trajectory, int dof,
                        const kf_rate_limits *limits, double slowness, kf_trajectory *started)
{
    int rest = kf_next_rest(trajectory, dof, 0), length = 1;
    kf_trajectory backwards = reversed(arena, trajectory, dof, rest, slowness);
    while (!brake_keeps_limits(&backwards, dof, limits, (kf_brake){rest - length, rest})) {
        if (length == rest)
            return false;
        length = kf_min_int(length + 1 + length / 4, rest);
    }
    kf_trajectory braked = kf_braked(arena, &backwards, dof, (kf_brake){rest - length, rest}),
                  ramp = reversed(arena, &braked, dof, rest, 1);
    *started = kf_trajectory_new(arena, dof, trajectory->count);
    for (int point = 0; point < trajectory->count; point++) {
        kf_copy_point(point <= rest ? &ramp : trajectory, dof, point, started, point);
        if (point > rest)
            started->times[point] += ramp.times[rest] - trajectory->times[rest];
    }
    return true;
}
