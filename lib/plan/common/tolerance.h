/* How near a skill's motion keeps to the demonstrated path. Each tolerance is a small floor, plus a share of
 * the demonstrations' spread there: where they agree the motion stays close, and where they differ it may
 * shorten. */
#pragma once

#include "learn/model.h"

/* How far the tip may be from a pinned keyframe. The posture is free. */
#define KF_PIN_TOLERANCE ((kf_spread){0.001, 0.01, INFINITY})

/* The most by which a blend may cut a corner, and the smoothed motion, as joint distances. */
#define KF_SKILL_DEVIATION 0.05
#define KF_SMOOTH_DEVIATION 0.06

/* Nobody showed a point that had to be moved. So this multiple of its move is added to its spread. */
#define KF_SPREAD_OF_MOVE 1.0

typedef enum {
    KF_FOR_THINNING,
    KF_FOR_SHORTENING,
    KF_FOR_SMOOTHING,
    KF_FOR_THE_RESULT, /* Beyond it a keyframe counts as skipped, and the plan has a warning. */
    KF_FOR_A_GIVEN_END /* Within it a given start or goal takes the place of the demonstrated one. */
} kf_tolerance_use;

static inline kf_spread kf_tolerance(const kf_model *model, kf_spread spread, kf_tolerance_use use)
{
    static const struct {
        double floors, spreads;
    } SHARES[] = {[KF_FOR_THINNING] = {0.5, 0.04},
                  [KF_FOR_SHORTENING] = {1, 0.4},
                  [KF_FOR_SMOOTHING] = {2, 0.4},
                  [KF_FOR_THE_RESULT] = {4, 1},
                  [KF_FOR_A_GIVEN_END] = {4, 1.5}};
    kf_spread floor = {kf_clamp(0.002 * model->extent, 0.0003, 0.001), 0.01, 0.025};
    return kf_spread_plus(kf_spread_plus((kf_spread){0}, SHARES[use].floors, floor), SHARES[use].spreads,
                          spread);
}
