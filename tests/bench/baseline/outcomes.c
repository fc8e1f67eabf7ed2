#include <stdio.h>

#include "bench/baseline/compare.h"

void note_outcome(outcomes *all, baseline_result result)
{
    note(&all->times, result.time);
    if (result.is_solved)
        note(&all->lengths, result.length);
}

void print_heading(const char *title)
{
    printf("\n%-44s%12s%12s%12s%12s%9s\n", title, "solved", "median ms", "mean ms", "p95 ms", "length");
}

void print_outcomes(const char *name, const outcomes *all)
{
    printf("  %-42s%12s%12.4f%12.4f%12.4f%9.2f\n", name,
           quoted("%d/%d", all->lengths.count, all->times.count), 1e3 * quantile(&all->times, 0.5),
           1e3 * mean(&all->times), 1e3 * quantile(&all->times, 0.95), quantile(&all->lengths, 0.5));
    fflush(stdout);
}

double speedup(const outcomes *ours, const outcomes *theirs)
{
    return quantile(&theirs->times, 0.5) / quantile(&ours->times, 0.5);
}
