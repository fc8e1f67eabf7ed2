/* Ways to say what a failed plan ran into. */
#pragma once

#include "base/error.h"
#include "certify/contacts.h"
#include "plan/common/request.h"

/* Records these constraints in the plan's failure_info, and returns their names as a list for a message. */
const char *kf_report_constraints(kf_plan *plan, kf_constraint_bits bits);

/* Adds a contact to the plan's failure_info. The keyframes are as in kf_failure_contact. */
void kf_report_contact(kf_plan *plan, const kf_path_contact *found, int first_keyframe, int last_keyframe);

/* "'A' touches 'B' at (x, y, z) m", for a message. */
const char *kf_describe_contact(const kf_plan *plan, const kf_failure_contact *contact);

/* If anything touches at q, fails the plan with "`where`, A touches B" and returns true. q must be finite. */
bool kf_fail_on_contact(kf_plan *plan, const kf_world *world, const double *q, const char *code,
                        const char *where);

/* Returns whether the plan is cancelled, and then fails it as that. */
bool kf_fail_if_cancelled(kf_planning_context *planning, kf_plan *plan);

/* To the centimetre, with its unit. */
const char *kf_describe_position(kf_arena *arena, kf_vec3 position);
