/* Simplifying a polyline, after Ramer, Douglas and Peucker. */
#pragma once

#include <stdbool.h>

/* How far `point` is from the chord between two others, as a share of how far it may be. */
typedef double kf_chord_error(const void *context, int first, int last, int point);

/* Sets `keeps` for the two ends, and for the worst point until no error is over 1 or `most` are kept. Points
 * for which it is set already stay. */
void kf_simplify(int count, kf_chord_error *error, const void *context, int most, bool *keeps);
