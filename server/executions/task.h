/* What an execution is to do, and the scene that it does that in. The robot and the skills' models are held
 * from its beginning to its end. The scene and the objects' poses are read anew for each check and each plan.
 * One thread uses a task at a time. */
#pragma once

#include "app/sources.h"
#include "drivers/driver.h"
#include "executions/jitter.h"

typedef struct {
    kf_arena *arena;
    services *services;
    driver *driver;
    resource first; /* The first plan: a stored one, or else a request with the document of a queued plan. */
    sources from;   /* Without the scene. */
    const char *scene; /* The one that it begins in, or NULL. */
    const kf_robot *robot;
    const kf_model *model;             /* NULL unless it is one skill. */
    const kf_constraints *constraints; /* Those of its plans. NULL until there is a plan. */
    /* The request's `object_poses`; and where the scene itself had those objects as the execution began. */
    kf_object_poses given, overridden;
    scene_jitter *jitter; /* Of `scene`. */
    double time_scale;    /* By which its plans are slowed down. */
} execution_task;

/* It lives as long as the request. NULL after an error. */
const kf_robot *load_driver_robot(request_context *c, const driver *d);

/* Copies the plan's document. Fails if it is for another robot than the driver's, or a model is gone. */
execution_task *load_execution_task(request_context *c, driver *d, const resource *plan);

/* Accepts NULL. */
void free_task(execution_task *task);

/* Sets the task's constraints, once it has a solved plan with this document. */
bool load_task_constraints(execution_task *task, json_t *document, kf_error *error);

/* A request in the scene as it is now. */
typedef struct {
    snapshot *snapshot; /* It holds the rest. NULL after an error. */
    sources from;
} present_request;

/* Gives the body the present `object_poses`: a camera's, over those of the task's request. Takes the body
 * over. What is passed over is told in `from.warnings`. */
present_request read_in_present_scene(const execution_task *task, json_t *body, kf_error *error);
