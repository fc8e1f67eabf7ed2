/* Simplifying a polyline, after Ramer, Douglas and Peucker. A point that turns back along the chord counts as
 * off it, as in the Fréchet distance, so a stroke that is retraced is kept. */
#pragma once

#include <stdbool.h>

/* Where a point is, from the chord between two others. Distances are in what is tolerated at that point. */
typedef struct {
    double away;
    double share, length; /* Of the chord: where the point is nearest to it, and all of it. */
} kf_chord_offset;

typedef kf_chord_offset kf_chord_error(const void *context, int first, int last, int point);

/* Sets `keeps` for the two ends, and for the worst point until no error is over 1 or `most` are kept. Points
 * for which it is set already stay. */
void kf_simplify(int count, kf_chord_error *error, const void *context, int most, bool *keeps);
