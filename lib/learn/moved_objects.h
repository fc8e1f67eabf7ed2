/* Objects that were elsewhere from one demonstration to the next. */
#pragma once

#include "learn/annotations.h"

/* Sets their moved_objects. Warns of one that has moved, but that some demo lacks. */
void kf_find_moved_objects(kf_arena *arena, kf_resampled_demos *demos, kf_warnings *warnings);

/* Where the tip is at a demo's stops, in order. */
typedef KF_LIST(kf_vec3) kf_stop_positions;

/* Whether two demos go to different places because one of those objects was elsewhere. */
bool kf_placements_differ(const kf_resampled_demos *demos, kf_index_pair pair,
                          const kf_stop_positions stops[2]);
