#include "support/report.h"

#include <cblas.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "clients/cli/files.h"
#include "support/fixtures.h"

static int met, targets;

void note(figures *list, double value)
{
    *KF_APPEND(scratch(), *list) = value;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double quantile(const figures *list, double share)
{
    if (list->count == 0)
        return NAN;
    double *sorted = KF_COPY(scratch(), list->items, list->count), place = share * (list->count - 1);
    qsort(sorted, (size_t)list->count, sizeof *sorted, ascending);
    return sorted[(int)place] + (place - floor(place)) * (sorted[(int)ceil(place)] - sorted[(int)place]);
}

double mean(const figures *list)
{
    double sum = 0;
    for (int i = 0; i < list->count; i++)
        sum += list->items[i];
    return list->count ? sum / list->count : NAN;
}

void judge(bool is_met, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("  target: ", stdout);
    vprintf(format, arguments);
    puts(is_met ? ": met" : ": MISSED");
    fflush(stdout);
    va_end(arguments);
    met += is_met;
    targets++;
}

void print_targets_met(void)
{
    printf("targets met: %d of %d\n", met, targets);
}

int run_suite(const suite_part *parts, int count, const char *only)
{
    openblas_set_num_threads(1);
    if (!is_folder(SHARED)) {
        fputs("This suite needs the problems and recordings in " SHARED ".\n", stderr);
        return 1;
    }
    for (int i = 0; i < count; i++) {
        if (!only || strcmp(only, parts[i].name) == 0)
            parts[i].run();
        free_fixtures();
    }
    print_targets_met();
    return 0;
}
