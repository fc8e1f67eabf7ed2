#pragma once

/* Sorts the values, of which there must be some. `share` is 0.5 for the median. */
double kf_quantile(double *values, int count, double share);
