#pragma once

/* The squared distance from each row of a to each row of b, as a_count rows of b_count, by OpenBLAS. */
void kf_squared_distances(int width, const double *a, int a_count, const double *b, int b_count, double *out);
