/* Reachability analysis (Pham and Pham's TOPP-RA). A span's parameter accelerates evenly, so with x and y its
 * squared rates at the two ends, every joint's acceleration there is linear in x and y, and in between it is
 * linear in the parameter. A backward pass finds the largest x from which the end can still be reached, and a
 * forward pass goes as fast as that allows. */
#include "trajectory/timing.h"

/* A span is entered at this share of the fastest possible rate. At the very limit, the next span could
 * need a dead stop. */
static const double HEADROOM = 0.9;

/* The acceleration limits of a span, as bands |y - slope * x| <= width. */
typedef struct {
    int count;
    double slopes[2 * KF_MAX_JOINTS], widths[2 * KF_MAX_JOINTS];
    double cap; /* On x and y alike. */
} bands;

/* |of_x * x + of_y * y| <= limit. */
static void add_band(bands *b, double of_x, double of_y, double limit)
{
    if (fabs(of_y) > 1e-9 * fabs(of_x)) {
        b->slopes[b->count] = -of_x / of_y;
        b->widths[b->count++] = limit / fabs(of_y);
    } else if (of_x != 0) {
        b->cap = kf_min(b->cap, limit / (fabs(of_x) + fabs(of_y)));
    }
}

static void find_bands(const kf_kinematics *kinematics, const kf_plan_options *options, const kf_curve *curve,
                       int span, bands *b)
{
    const double *leaving = kf_path_at(&curve->leaving, span), *arriving = kf_path_at(&curve->arriving, span);
    b->count = 0;
    b->cap = INFINITY;
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double bending = arriving[j] - leaving[j], steepest = kf_max(fabs(leaving[j]), fabs(arriving[j]));
        double acceleration = joint->max_acceleration * options->acceleration_scale;
        if (steepest == 0)
            continue;
        b->cap = kf_min(b->cap, pow(joint->max_velocity * options->velocity_scale / steepest, 2));
        add_band(b, bending - leaving[j] / 2, leaving[j] / 2, acceleration);
        add_band(b, -arriving[j] / 2, bending + arriving[j] / 2, acceleration);
    }
}

/* The largest x for which some y from 0 to `most` is in every band. */
static double largest_entry(const bands *b, double most)
{
    double x = b->cap;
    for (int i = 0; i < b->count; i++) {
        if (b->slopes[i] != 0)
            x = kf_min(x, b->slopes[i] > 0 ? (most + b->widths[i]) / b->slopes[i]
                                           : -HEADROOM * b->widths[i] / b->slopes[i]);
        for (int k = 0; k < i; k++) {
            double spread = fabs(b->slopes[i] - b->slopes[k]), room = b->widths[i] + b->widths[k];
            if (spread * x > room)
                x = room / spread;
        }
    }
    return x;
}

static double largest_exit(const bands *b, double x, double most)
{
    for (int i = 0; i < b->count; i++)
        most = kf_min(most, b->slopes[i] * x + b->widths[i]);
    return kf_max(most, 0);
}

/* The same motion, taking `scale` times as long. */
static void scale_time(kf_trajectory *timed, int dof, double scale)
{
    for (int point = 0; point < timed->count; point++)
        timed->times[point] *= scale;
    for (int i = 0; i < timed->count * dof; i++) {
        timed->velocities[i] /= scale;
        timed->accelerations[i] /= scale * scale;
    }
}

kf_trajectory kf_time_curve(kf_arena *arena, const kf_kinematics *kinematics, const kf_plan_options *options,
                            const kf_curve *curve)
{
    int count = curve->points.count, spans = count - 1, dof = kinematics->dof;
    kf_trajectory timed = {count,
                           KF_NEW(arena, double, count),
                           KF_COPY(arena, curve->points.points, count * dof),
                           KF_NEW(arena, double, count *dof),
                           KF_NEW(arena, double, count *dof),
                           NULL};
    double *most_exit = KF_NEW(arena, double, spans), allowed = 0, y = 0;
    bands b;
    for (int span = spans - 1; span >= 0; span--) {
        double rate_ratio = curve->rate_ratio.items[span];
        find_bands(kinematics, options, curve, span, &b);
        most_exit[span] = kf_min(allowed, b.cap);
        allowed = rate_ratio > 0 ? largest_entry(&b, most_exit[span]) / (rate_ratio * rate_ratio) : 0;
    }
    for (int span = 0; span < spans; span++) {
        double x = y * pow(curve->rate_ratio.items[span], 2);
        find_bands(kinematics, options, curve, span, &b);
        y = largest_exit(&b, x, most_exit[span]);
        timed.times[span + 1] = timed.times[span] + 2 / (sqrt(x) + sqrt(y));
        const double *leaving = kf_path_at(&curve->leaving, span),
                     *arriving = kf_path_at(&curve->arriving, span);
        for (int j = 0; j < dof; j++) {
            /* Adding 0 turns a negative zero into a plain one. */
            KF_ROW(timed.velocities, span, dof)[j] = leaving[j] * sqrt(x) + 0.0;
            KF_ROW(timed.accelerations, span, dof)
            [j] = leaving[j] * (y - x) / 2 + (arriving[j] - leaving[j]) * x;
        }
    }
    scale_time(&timed, dof, options->time_scale);
    return timed;
}
