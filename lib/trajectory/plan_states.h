/* How the state of the scene changes along a plan. */
#pragma once

#include "trajectory/result.h"

/* Joins the segments from *next on in which the objects have the same parents, and moves *next past them. The
 * result has no constraints. */
kf_segment kf_next_state_span(const kf_plan *plan, int *next);

/* What a solved plan leaves, after any handover at its end. It shares the plan's strings. */
kf_scene_state kf_final_state(kf_arena *arena, const kf_plan *plan);

/* Whether the object has left its first parent by this segment. */
bool kf_has_changed_parent(const kf_plan *plan, int segment, const char *object);

/* Gives a segment another state, and takes from its constraints the carries that this no longer has. */
void kf_set_segment_state(kf_plan *plan, int segment, kf_scene_state state);

/* Replaces a parent in the segments from `first` on, for as long as they have it. */
void kf_replace_parent(kf_plan *plan, int first, kf_parent old, kf_parent replacement);

/* Adds the object's pose at each point to the plan. Each segment must give it a parent. */
void kf_track_object(const kf_kinematics *kinematics, const char *name, kf_plan *plan);
