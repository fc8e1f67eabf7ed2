#include "routes/executions/demos.h"

#include "codec/text/text.h"
#include "routes/executions/executions.h"
#include "routes/skills/recorded_demos.h"

/* A model takes every demo for the whole task. */
static void warn_of_outcome(request_context *c, const resource *stored, demo_upload *upload)
{
    const char *status = resource_text(stored, "status");
    if (strcmp(status, "succeeded") != 0)
        warn_of_upload(c, upload,
                       kf_arena_format(c->arena, "execution %s %s, so this may be only a part of the task",
                                       stored->name, status));
}

void save_execution_recording(request_context *c)
{
    begin_reading(c->t);
    const resource *stored = find_resource(c->t, NULL, "execution", c->name);
    const char *status = stored->id ? resource_text(stored, "status") : NULL;
    if (!status) {
        kf_error_set(c->error, "not_found", "there is no execution '%s'", c->name);
        return;
    }
    if (kf_is_among(status, "running waiting"))
        kf_error_set(c->error, "in_use", "execution %s has not ended; wait for it, or stop it", c->name);
    demo_upload upload = {.scene = resource_text(stored, "scene")};
    const resource *skill = read_save_request(c, resource_text(stored, "skill"), "the execution", &upload);
    if (!skill)
        return;
    const char *driver_name = resource_text(stored, "driver");
    const resource *d = driver_name ? find_resource(c->t, NULL, "driver", driver_name) : NULL;
    if (d && d->id)
        warn_of_other_robot(c, skill, resource_text(d, "robot"), &upload);
    warn_of_outcome(c, stored, &upload);
    add_recorded_demo(c, upload, load_execution_recording(c, stored));
}
