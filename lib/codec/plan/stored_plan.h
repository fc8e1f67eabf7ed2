/* A stored plan as motion of today's robot in today's scene. */
#pragma once

#include "codec/json/json.h"
#include "codec/plan/given_motion.h"

typedef struct {
    json_t *document;   /* Of a solved plan. */
    const char *points; /* As points.h packs them. */
    size_t points_size;
    bool omits_constraints; /* Leaves out all of them, and the states too. Such a motion must not be checked.
                             */
} kf_stored_plan;

/* Whether its quintics were proved. Releases without `metrics.clearance` proved only straight lines. */
bool kf_is_proved_along_spline(const json_t *document);

/* Gives a motion the plan's options, points, segments, close approaches and anchored objects, as they were
 * planned. The motion begins with the constraints of the plan's model or request. Fails if the robot's joints
 * are not the plan's. */
bool kf_read_stored_plan(const kf_stored_plan *stored, kf_given_motion *motion, kf_error *error);

/* Lets the objects of such a motion begin where its scene has them, and finds its unsound_parent and
 * moved_anchors. An object that has moved is then not where the plan picks it up, which the check of that
 * handover shows. */
bool kf_start_objects_in_scene(const json_t *document, kf_given_motion *motion, kf_error *error);
