/* What a plan was made from, and which of that has changed since. */
#pragma once

#include "app/request_context.h"
#include "jobs/snapshot.h"

/* The member of a plan's stored document that holds the record. It is not part of the API. */
#define PROVENANCE "provenance"

/* Records the inputs, each of which may be NULL. With `has_own_constraints`, the request does not use those
 * of its skill. The request owns the result. */
json_t *record_provenance(request_context *c, const resource *const inputs[INPUT_COUNT],
                          bool has_own_constraints);

/* One of a stored plan's steps, as a plan that has only its skill, its model or demo, its request and its
 * record. Whatever takes a plan for those takes this too. */
const resource *step_of_plan(request_context *c, const resource *plan, int index);

/* 0 unless it is a plan of steps. */
int count_steps(const resource *plan);

bool made_with_own_constraints(const resource *plan);

/* Fails if the input, which may be NULL, has other content than the plan has recorded. */
bool check_as_recorded(request_context *c, const resource *plan, const resource *input, input_role role);

/* A bit for each of INPUT_ROBOT, INPUT_SCENE and INPUT_MODEL whose content is no longer what the plan was
 * made from. The demo and the constraints of a pick-and-place count as its model. */
unsigned changed_inputs(request_context *c, const resource *plan);

/* Those bits as the API's `changed`, in a new reference. */
json_t *names_of_inputs(unsigned roles);

/* The robot or the scene that the plan's request would get now, which is what changed_inputs compares with.
 * It is NULL if there would be none, and not stored if it has been deleted. */
const resource *find_present_input(request_context *c, const resource *plan, input_role role);

/* The very model that the plan was made from. NULL if it had none, or that is gone. */
const resource *find_planned_model(request_context *c, const resource *plan);
