/* A plan's `segments` and `carried`, in the API's JSON. A segment lists the ids of its constraints and of its
 * state's parents; a parent that a user's carry states has that carry's id. `carried` has each run of
 * segments with one parent: in the order of their first segments, and then of their ids there. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* New references. */
typedef struct {
    json_t *segments, *carried;
    json_t *handovers; /* The id of the new parent at each handover that no carry states. */
} kf_segments_json;

/* A quaternion rounds, so with `is_exact` each pose in `carried` also goes as a `matrix`. */
kf_segments_json kf_segments_to_json(const kf_plan *plan, bool is_exact);

/* Reads both, into a plan that has its tip but no segments. The ids that are not those of `constraints` are
 * parents'. With NULL constraints, the segments get neither constraints nor states. */
bool kf_read_segments(const kf_field *document, const kf_constraints *constraints, kf_plan *plan);
