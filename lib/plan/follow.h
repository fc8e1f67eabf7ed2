/* Travels one leg by way of its intermediate keyframes, which is what keeps the demonstrator's style. */
#pragma once

#include "plan/course.h"

/* The whole turns that bring the leg's demonstrations to where `start` is. */
void kf_leg_shift(const kf_course *course, const kf_leg *leg, const double *start, double *shift);

/* Fills arrival with a path from start to one of the goals, and returns which, or -1. A keyframe that
 * is invalid, or not reached within `iterations`, is skipped. */
int kf_follow(kf_planner *planner, const kf_course *course, const kf_leg *leg, const double *start,
              const kf_path *goals, int iterations, kf_arrival *arrival);
