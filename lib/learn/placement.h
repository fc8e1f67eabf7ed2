/* Where the objects were while a skill was demonstrated. */
#pragma once

#include "learn/request.h"

/* Adds an object to the object_poses of each branch, at the mean over its demos, unless they have it. Returns
 * false if no demo, edit or scene says where it was. */
bool kf_place_object(const kf_learn_request *request, kf_model *model, const char *object);

/* Places the objects that the model's constraints name, as far as anything says where they were. */
void kf_place_named_objects(const kf_learn_request *request, kf_model *model);

/* Gives each of the model's demos its own poses of its branch's objects. Warns of an anchored object that a
 * demo does not place. */
void kf_place_demo_objects(const kf_learn_request *request, kf_model *model);

/* Whether it stands upright, and a turn about its own z axis leaves it as it is. */
bool kf_is_round(const kf_obstacle *obstacle);
