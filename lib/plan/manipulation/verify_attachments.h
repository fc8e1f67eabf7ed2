/* The further checks of a pick-and-place. In every segment, each object is grasped by a handle or rests on
 * a support; it goes from its start to its goal; and no constraint is left out. Collisions and handovers
 * are checked by kf_verify, as in any plan. */
#pragma once

#include "plan/manipulation/problem.h"

bool kf_verify_attachments(const kf_manipulation_problem *problem, const kf_plan *plan, kf_error *fault);

/* Whether a parent holds the object by one of its handles, or has it at rest on a support. That may be
 * another object, if the state has that at rest too. */
bool kf_is_attached(const kf_manipulation_problem *problem, const kf_object *object, const kf_parent *parent,
                    kf_scene_state state);
