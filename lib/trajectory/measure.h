/* What a finished plan tells about itself. */
#pragma once

#include "learn/model.h"
#include "trajectory/result.h"

void kf_note_tolerances(const kf_constraint_set *set, kf_plan *plan);

/* Sets its lengths, and the margins of every constraint that one of its segments has. */
void kf_plan_measure(const kf_kinematics *kinematics, kf_plan *plan);

enum { KF_TIP_PATH_SAMPLES = 100 };

/* Writes that many rows of x, y and z, evenly spaced by arc length along the tip's path. */
void kf_resample_tip_path(const kf_kinematics *kinematics, const double *positions, int count, double *tips);

/* The IPD paper's adherence to style: the mean DTW distance of the tip from the path through the model's
 * keyframes, m. */
double kf_style_distance(const kf_kinematics *kinematics, const kf_model *model, const kf_plan *plan);

/* Its adherence to function: the share of the points that are inside all constraints of their segment. */
double kf_adherence(const kf_plan *plan);
