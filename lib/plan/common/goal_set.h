/* The goal set of a plan whose goal is a pose. A search begins with the postures that are nearest to where
 * the robot comes from, so that the arm does not swing round without need. Each time that it is blocked, it
 * gets more, from all over the joint space. */
#pragma once

#include "plan/common/context.h"
#include "plan/common/ik.h"

typedef struct {
    const kf_validity_space *space;
    kf_ik *ik;      /* NULL if the options have a goal, which is then the only one. */
    kf_path nearby; /* At least one, and the nearest first. */
    kf_path taken;  /* Those that the search has been given. */
} kf_goal_set;

/* Returns NULL, and fails the plan, if no posture at the goal is valid. The space must outlive the set. */
kf_goal_set *kf_goal_set_new(kf_planning_context *planning, const kf_validity_space *space,
                             const double *near, kf_plan *plan);

/* Begins a search's goals, with `first` and those of the nearby postures that are still valid. */
void kf_add_first_goals(const kf_planning_context *planning, kf_goal_set *set, const double *first,
                        kf_path *goals);

/* Adds a few that it has not had, if there are any. `draw` counts from 1, and doubles the effort. */
void kf_add_more_goals(kf_planning_context *planning, kf_goal_set *set, int draw, kf_path *goals);

/* A posture that meets planning->pose_goal, and the space's constraints too if any does. It may collide.
 * Returns NULL, and fails the plan, if the pose is out of reach. */
const double *kf_posture_at_goal(kf_planning_context *planning, const kf_validity_space *space,
                                 const double *near, kf_plan *plan);

/* Whether the plan's last point meets planning->pose_goal, if there is one. */
bool kf_verify_pose_goal(const kf_planning_context *planning, const kf_plan *plan, kf_error *fault);
