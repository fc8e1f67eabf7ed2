/* A continuous joint reaches its goal up to whole turns. Where a joint_range tells those turns apart, one
 * goal stands for several configurations, of which the range may allow some and not others. */
#pragma once

#include "constraint/set.h"

typedef struct {
    int count;
    double *rows;
    bool is_complete; /* False if there are more than were sought. */
} kf_equivalents;

/* The configurations that differ from q only by whole turns, have each joint j within half[j] of middle[j],
 * and are not proved outside the set. A joint with a half of 0 stays as it is. The first is nearest to the
 * middle. */
kf_equivalents kf_equivalents_of(kf_arena *arena, const kf_constraint_set *set, const double *q,
                                 const double *middle, const double *half);

/* Whether the set is proved to hold no such configuration farther than that from the middle. */
bool kf_has_no_equivalent_beyond(const kf_constraint_set *set, const double *q, const double *middle,
                                 const double *half);
