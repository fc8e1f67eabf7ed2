/* How far a scene has a skill's objects from where they were demonstrated, and where that takes the tip. */
#pragma once

#include "learn/blend.h"
#include "learn/model.h"
#include "world/scene.h"

/* How many turns are tried for an object whose yaw is free. */
enum { KF_YAW_CHOICES = 13 };

/* From an object's demonstrated pose to its pose in the scene; the identity if that lacks it. With a
 * `yaw_choice` from 0, it is also turned about its own z axis: first to turn least, then not at all, and then
 * ever farther from the first. With -1 its yaw is not free. */
kf_transform kf_displacement_of(const kf_object_pose *demonstrated, const kf_scene *scene, int yaw_choice);

typedef struct {
    const kf_model *chain;
    const kf_scene *scene;
    const int *yaw_choices;    /* By the chain's object_poses. */
    const kf_transform *poses; /* Of the tip along the chain, as it was demonstrated. */
    const int *keyframe_points;
} kf_displacement_query;

/* The knots of the positions, and of the orientations. */
void kf_find_knots(kf_arena *arena, const kf_displacement_query *query, kf_knots knots[2]);

/* The farthest that a keyframe has to move with its object, with a radian as 0.2 m; 0 if none has moved. */
double kf_largest_displacement(const kf_model *branch, const kf_scene *scene);

/* The frames of a branch's objects as the scene has them, but without a slight tilt from their demonstrated
 * poses. Sets *tilt to the largest that it has taken from an anchored one, rad. */
const kf_scene *kf_levelled_objects(kf_arena *arena, const kf_model *branch, const kf_scene *scene,
                                    double *tilt);
