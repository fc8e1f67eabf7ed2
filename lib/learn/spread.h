/* How well a skill's demonstrations agree (the thesis's section 3.3.5.1). */
#pragma once

#include "learn/aligned_demos.h"

typedef struct {
    double distance; /* The tip's mean warped distance from the regression mean, m. */
    bool is_outlier;
} kf_deviation;

/* One for each demo. */
kf_deviation *kf_demo_deviations(kf_arena *arena, const kf_aligned_demos *aligned);
