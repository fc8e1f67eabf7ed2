#include "support/report.h"

#include <cblas.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/quantile.h"
#include "clients/cli/files.h"
#include "support/fixtures.h"

enum { CANNOT_RUN = 2 };
static const double LARGEST_OPTION = 1e5;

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

int finish_suite(void)
{
    printf("targets met: %d of %d\n", met, targets);
    int status = met < targets;
    met = targets = 0;
    return status;
}

double suite_option(const char *name, double usual)
{
    const char *text = getenv(name);
    if (!text)
        return usual;
    char *rest = NULL;
    double value = strtod(text, &rest);
    if (*rest || !(value > 0 && value <= LARGEST_OPTION)) {
        fprintf(stderr, "%s must be a number above 0 and at most %g, not \"%s\".\n", name, LARGEST_OPTION,
                text);
        exit(CANNOT_RUN);
    }
    return value;
}

int run_suite(const suite_part *parts, int count, const char *only)
{
    openblas_set_num_threads(1);
    if (!is_folder(SHARED)) {
        fputs("This suite needs the problems and recordings in " SHARED ".\n", stderr);
        return CANNOT_RUN;
    }
    int parts_run = 0;
    for (int i = 0; i < count; i++) {
        if (only && strcmp(only, parts[i].name) != 0)
            continue;
        parts[i].run();
        parts_run++;
        free_fixtures();
    }
    if (parts_run == 0) {
        fprintf(stderr, "This suite has no part \"%s\".\n", only);
        return CANNOT_RUN;
    }
    return finish_suite();
}
