#include "base/quantile.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double kf_quantile(double *values, int count, double share)
{
    qsort(values, (size_t)count, sizeof *values, ascending);
    double place = share * (count - 1);
    return values[(int)place] + (place - floor(place)) * (values[(int)ceil(place)] - values[(int)place]);
}
