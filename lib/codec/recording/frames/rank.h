/* Orders candidates by a list of tests. */
#pragma once

#include <stdbool.h>

/* Higher for the better candidate, and at least 1. Each merit outweighs all those after it. */
static inline int kf_rank_by(const bool *merits, int count)
{
    int rank = 1;
    for (int i = 0; i < count; i++)
        rank = 2 * rank + merits[i];
    return rank;
}
