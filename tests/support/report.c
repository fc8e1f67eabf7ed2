#include "support/report.h"

#include <cblas.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/quantile.h"
#include "clients/cli/files.h"
#include "support/fixtures.h"

static int met, targets;

void note(figures *list, double value)
{
    *KF_APPEND(scratch(), *list) = value;
}

double quantile(const figures *list, double share)
{
    return list->count ? kf_quantile(KF_COPY(scratch(), list->items, list->count), list->count, share) : NAN;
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
