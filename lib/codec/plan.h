/* Plans and their options in the API's JSON. */
#pragma once

#include "codec/field.h"
#include "plan/plan.h"

/* The members of a request that kf_read_plan_options reads. */
#define KF_PLAN_OPTION_KEYS                                                                            \
    "start goal seed time_limit planner intersection reconstruction backtracking bias velocity_scale " \
    "acceleration_scale "                                                                              \
    "prove_infeasible"

/* The start and the goal go into arena. */
bool kf_read_plan_options(kf_arena *arena, const kf_field *request, const kf_kinematics *kinematics,
                          kf_plan_options *options);

bool kf_read_object_goals(kf_arena *arena, kf_field goals, kf_chore *chore);

/* Returns a new reference. Its points, its margins' values and its objects' poses are empty: see points.h. */
json_t *kf_plan_to_json(const kf_plan *plan);
