#include "app/resumed_plan.h"

#include "app/provenance.h"
#include "app/stored_motion.h"
#include "codec/plan/resume.h"

static const resource *find_resumed(request_context *c, const kf_field *body, kf_stored_plan *stored)
{
    kf_field resume = kf_member(body, "resume"), name = kf_member(&resume, "plan");
    const resource *plan = kf_read_object(resume, "plan time") ? find_named(c, NULL, "plan", name) : NULL;
    if (!plan || load_stored_plan(c, plan, stored))
        return plan;
    kf_error_at_field(name);
    return NULL;
}

const resource *take_resumed_plan(request_context *c, const kf_field *body, json_t *warnings)
{
    kf_stored_plan stored;
    /* Unity writes an object even if it is not set, with empty strings. */
    json_t *name = json_object_get(kf_member(body, "resume").json, "plan");
    if (json_is_string(name) && json_string_length(name) == 0)
        json_object_del(body->json, "resume");
    const resource *plan = kf_member(body, "resume").json ? find_resumed(c, body, &stored) : NULL;
    if (!plan || !kf_inherit_request(body, &stored))
        return NULL;
    if (json_object_get(plan->document, "model") && !find_planned_model(c, plan))
        kf_refuse(kf_member(body, "resume"), "input_gone",
                  "the model of plan %s has been deleted, and with it the rest of the task", plan->name);
    else if (changed_inputs(c, plan) & 1U << INPUT_MODEL)
        json_array_append_new(warnings,
                              json_sprintf("the skill has changed since plan %s was made, but this plan goes "
                                           "on with the task and the constraints of that one",
                                           plan->name));
    return c->error->code ? NULL : plan;
}

const kf_resumption *load_resumption(request_context *c, kf_arena *holder, const kf_field *body,
                                     const kf_plan_request *request)
{
    kf_stored_plan stored;
    const resource *plan = find_resumed(c, body, &stored);
    if (!plan)
        return NULL;
    const kf_constraints *constraints =
        request->model ? request->model->constraints : load_planned_constraints(c, plan);
    return c->error->code ? NULL : kf_read_resumption(holder, body, &stored, constraints, request);
}
