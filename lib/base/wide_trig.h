/* Trigonometry in lanes: Taylor series on a reduced range, good to a few units of a float's last place. */
#pragma once

#include "base/wide.h"

WIDE_INLINE void wide_sincos(wide angle, wide *sine, wide *cosine)
{
#ifdef KF_EXACT
    sincos(angle, sine, cosine);
#else
    wide quarters = wide_round(angle * WIDE(2 / M_PI));
    /* A quarter turn in two parts, the first so short that its multiples are exact. */
    wide x = angle - quarters * WIDE(1.5703125) - quarters * WIDE(M_PI / 2 - 1.5703125);
    wide xx = x * x;
    wide s =
        x +
        x * xx * (WIDE(-1. / 6) + xx * (WIDE(1. / 120) + xx * (WIDE(-1. / 5040) + xx * WIDE(1. / 362880))));
    wide c = 1 + xx * (WIDE(-1. / 2) + xx * (WIDE(1. / 24) + xx * (WIDE(-1. / 720) + xx * WIDE(1. / 40320))));
    /* Turns (c, s) by the whole quarters, from -2 to 2, without a branch. */
    wide left = quarters - 4 * wide_round(quarters * WIDE(0.25));
    wide turn_cosine = 1 - wide_abs(left), turn_sine = left * (1 + turn_cosine);
    *sine = s * turn_cosine + c * turn_sine;
    *cosine = c * turn_cosine - s * turn_sine;
#endif
}

static inline wide wide_atan2(wide y, wide x)
{
#ifdef KF_EXACT
    return atan2(y, x);
#else
    wide small = wide_min(wide_abs(x), wide_abs(y)), large = wide_max(wide_abs(x), wide_abs(y));
    wide_mask past_eighth = small > WIDE(M_SQRT2 - 1) * large;
    wide t = wide_select(past_eighth, small - large, small) /
             wide_max(wide_select(past_eighth, small + large, large), WIDE(FLT_MIN));
    wide series = WIDE(0);
#pragma GCC unroll 8
    for (int power = 15; power > 0; power -= 2)
        series = WIDE(1. / power) - t * t * series;
    wide angle = t * series + wide_select(past_eighth, WIDE(M_PI / 4), WIDE(0));
    angle = wide_select(wide_abs(y) > wide_abs(x), WIDE(M_PI / 2) - angle, angle);
    return wide_sign(y) * wide_select(x < 0, WIDE(M_PI) - angle, angle);
#endif
}

/* Into [-pi, pi]. */
WIDE_INLINE wide wide_wrap(wide angle)
{
    return angle - WIDE(2 * M_PI) * wide_round(angle * WIDE(1 / (2 * M_PI)));
}
