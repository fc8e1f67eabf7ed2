/* The object of an edit that anchors or unanchors keyframes. The edit's other members are the library's. */
#pragma once

#include "app/load.h"

/* The name of the object that a request for an edit anchors to or unanchors from, or NULL. */
const char *anchored_object(const kf_field *edit);

/* Where the scene, which may be NULL, has that obstacle. NULL if it lacks it. */
const kf_transform *find_obstacle_pose(request_context *c, const resource *scene, const char *object);

/* Whether one of the skill's demos says where the object was. */
bool demos_have_object(request_context *c, const resource *skill, const char *object);

/* Refuses an object that is neither at `pose` in the skill's scene, which is NULL if it is not there, nor
 * known to the skill otherwise. Gives an anchor its whole `object_pose`. */
bool place_anchor(request_context *c, const resource *skill, const kf_field *edit, const kf_transform *pose);

/* The same, in the skill's scene as it is stored. It passes over other edits. */
bool place_anchor_in_scene(request_context *c, const resource *skill, const kf_field *edit);
