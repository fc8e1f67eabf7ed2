#include "base/matching.h"

#include "base/joints.h"

int *kf_match_in_order(kf_arena *arena, int first_count, int second_count, kf_match_score *score,
                       const void *context)
{
    kf_arena *scratch = kf_arena_new();
    int width = second_count + 1, *matches = KF_NEW(arena, int, first_count);
    /* Row i, column k: the best sum for the items from i and from k on. */
    double *best = KF_NEW(scratch, double, (size_t)(first_count + 1) * (size_t)width);
    for (int i = first_count - 1; i >= 0; i--) {
        double *row = KF_ROW(best, i, width), *below = row + width;
        for (int k = second_count - 1; k >= 0; k--)
            row[k] = kf_max(kf_max(row[k + 1], below[k]), below[k + 1] + score(context, i, k));
    }
    for (int i = 0, k = 0; i < first_count; i++) {
        const double *row = KF_ROW(best, i, width), *below = row + width;
        matches[i] = -1;
        while (k < second_count && row[k] > below[k] && row[k] == row[k + 1])
            k++;
        if (k < second_count && row[k] > below[k])
            matches[i] = k++;
    }
    kf_arena_free(scratch);
    return matches;
}
