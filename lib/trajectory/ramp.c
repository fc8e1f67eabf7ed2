#include "trajectory/ramp.h"

enum { MOST_TRIES = 8 };

/* Each ramp that is tried is this share of the one before. */
static const double SHORTENING = 0.7;

/* The three terms are the best ramps of one joint that is bound by its acceleration, by its speed, and by its
 * travel. */
double kf_free_ramp(const kf_run_of_spans *run)
{
    const kf_curve *curve = run->curve;
    double ramp = 0;
    for (int j = 0; j < curve->points.dof; j++) {
        double travel = 0, jerk = run->rates->jerk[j];
        for (int span = run->first; span < run->end; span++)
            travel += fabs(kf_path_at(&curve->leaving, span)[j] + kf_path_at(&curve->arriving, span)[j]) / 2;
        ramp = kf_max(ramp,
                      kf_min(kf_min(run->rates->acceleration[j] / jerk, sqrt(run->rates->velocity[j] / jerk)),
                             cbrt(travel / (4 * jerk))));
    }
    return ramp;
}

/* Between corners the acceleration swings from one limit to the other, which takes two ramps, rounded up to
 * whole periods h. The B-spline, and the straight lines between its points, cut a corner as much as an
 * average over sqrt(6) h would. Such lengths add as squares. */
double kf_smoothing_time(double ramp)
{
    return hypot(2 * ramp + KF_FINE_PERIOD / 2, sqrt(6) * KF_FINE_PERIOD);
}

/* What one span asks of its busiest joint for each unit of (ds/dt)^2 or of d2s/dt2, as a share of that
 * joint's limit of acceleration, and of jerk. */
typedef struct {
    double of_acceleration, of_jerk;
} demand;

typedef struct {
    demand bending, speeding_up;
    double exit; /* (ds/dt)^2, as the backward pass leaves it. */
} span_estimate;

static void add_demand(const kf_rate_limits *rates, int joint, double amount, demand *d)
{
    d->of_acceleration = kf_max(d->of_acceleration, fabs(amount) / rates->acceleration[joint]);
    d->of_jerk = kf_max(d->of_jerk, fabs(amount) / rates->jerk[joint]);
}

static double allowed(demand d, double ramp)
{
    return 1 / kf_max(d.of_acceleration, d.of_jerk / ramp);
}

/* The two passes of TOPP-RA, as if bending and speeding up did not share the limits. */
static double estimate_duration(const kf_run_of_spans *run, span_estimate *spans, const double *windows,
                                const double *caps, double ramp)
{
    const double *ratios = run->curve->rate_ratio.items;
    double smoothing = kf_smoothing_time(ramp), duration = 2 * ramp, next = 0;
    for (int span = run->end - 1; span >= run->first; span--) {
        span_estimate *e = &spans[span - run->first];
        double rate = windows[span] / (smoothing * kf_span_length(run->curve, span)),
               cap = kf_min(kf_min(caps[span], rate * rate), allowed(e->bending, ramp));
        e->exit = kf_min(next, cap);
        if (span > run->first)
            next = kf_min(cap, e->exit + 2 * allowed(e->speeding_up, ramp)) / (ratios[span] * ratios[span]);
    }
    double y = 0;
    for (int span = run->first; span < run->end; span++) {
        const span_estimate *e = &spans[span - run->first];
        double x = y * ratios[span] * ratios[span];
        y = kf_min(e->exit, x + 2 * allowed(e->speeding_up, ramp));
        duration += 2 / (sqrt(x) + sqrt(y));
    }
    return duration;
}

double kf_quickest_ramp(kf_arena *arena, const kf_run_of_spans *run, const double *windows,
                        const double *caps, double longest)
{
    span_estimate *spans = KF_NEW(arena, span_estimate, run->end - run->first);
    for (int span = run->first; span < run->end; span++) {
        const double *leaving = kf_path_at(&run->curve->leaving, span),
                     *arriving = kf_path_at(&run->curve->arriving, span);
        for (int j = 0; j < run->curve->points.dof; j++) {
            add_demand(run->rates, j, arriving[j] - leaving[j], &spans[span - run->first].bending);
            add_demand(run->rates, j, (arriving[j] + leaving[j]) / 2, &spans[span - run->first].speeding_up);
        }
    }
    double ramp = longest, least = estimate_duration(run, spans, windows, caps, ramp);
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        double duration = estimate_duration(run, spans, windows, caps, SHORTENING * ramp);
        if (!(duration < least))
            break;
        least = duration;
        ramp *= SHORTENING;
    }
    return ramp;
}
