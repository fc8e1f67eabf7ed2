/* Matches two sequences in order, leaving out items of either, as Needleman and Wunsch do. */
#pragma once

#include "base/arena.h"

/* How well an item of the first goes with one of the second. They are never matched unless it is positive. */
typedef double kf_match_score(const void *context, int first, int second);

/* Returns, by item of the first, its match in the second or -1, such that the scores add up to the most. */
int *kf_match_in_order(kf_arena *arena, int first_count, int second_count, kf_match_score *score,
                       const void *context);
