#include "executions/archiver.h"

#include <stdlib.h>

#include "app/digest.h"
#include "app/provenance.h"
#include "base/clock.h"
#include "store/executions.h"

/* The recording is written whole each time, so that is done less often as it grows: after SHORTEST_PERIOD
 * (s), or after this share of the execution's time so far. */
static const double SHORTEST_PERIOD = 1, UNSTORED_SHARE = 0.05;

static bool has_status(const json_t *document, const char *status)
{
    return strcmp(json_string_value(json_object_get(document, "status")), status) == 0;
}

void save_execution(transaction *t, execution *e, resource *stored, json_t *document)
{
    json_object_update_new(document, KF_OBJECT(KF_PAIR(REQUEST_DIGEST, e->request_digest)));
    /* The execution publishes its own events, which must not wait for the disk. */
    t->is_quiet = true;
    save_resource(t, stored, document);
    t->is_quiet = false;
    if (e->key)
        add_use(t, stored, NULL, IDEMPOTENCY_KEY, e->key);
    if (has_status(document, "succeeded"))
        add_use(t, stored, NULL, SUCCESS_MARK, e->success_mark);
    const json_t *plans = json_object_get(document, "plans");
    for (size_t i = 0; i < json_array_size(plans) && !json_object_get(document, "finished_at"); i++)
        add_use(t, stored, NULL, "plan", json_string_value(json_array_get(plans, i)));
}

/* The document comes with the provenance of the execution's first plan, and gets its own scene's and robot's
 * digests here. If the scene has been replaced since it was read, it gets a digest that no scene has. */
static void update_provenance(request_context *c, const live_plan *plan, json_t *document)
{
    const char *name = json_string_value(json_object_get(document, "scene"));
    const resource *scene = name ? find_resource(c->t, NULL, "scene", name) : NULL,
                   *robot = find_resource(c->t, NULL, "robot",
                                          json_string_value(json_object_get(document, "robot")));
    const char *digest = digest_of_set(c->arena, NULL);
    if (scene)
        digest =
            scene->revision == plan->scene_revision ? digest_of_input(c, scene, INPUT_SCENE) : "replaced";
    if (!json_object_get(document, PROVENANCE))
        json_object_set_new(document, PROVENANCE, json_object());
    json_object_update_new(
        json_object_get(document, PROVENANCE),
        KF_OBJECT(KF_PAIR("scene", digest), KF_PAIR("revision", 0),
                  KF_PAIR("robot", robot->id ? digest_of_input(c, robot, INPUT_ROBOT) : NULL)));
}

/* Returns its id, or 0 after an error. */
static int64_t store_plan(execution *e, const live_plan *plan, int number, kf_error *error)
{
    transaction t = {.db = e->services->db, .arena = kf_arena_new(), .error = error};
    request_context c = {.services = e->services, .arena = t.arena, .error = error, .t = &t};
    json_t *document = json_deep_copy(plan->stored.document),
           *resume = json_object_get(json_object_get(document, "request"), "resume");
    if (resume)
        json_object_set_new(resume, "plan", json_string(name_of_plan(e, t.arena, number - 1)));
    begin_reading(&t);
    update_provenance(&c, plan, document);

    /* This commit is not synced. That of the execution's document follows at once, and syncs both. */
    begin_writing_lazily(&t);
    resource *stored = number_resource(&t, NULL, "plan");
    json_object_set_new(document, "id", json_string(stored->name));
    save_resource(&t, stored, document);
    if (plan->stored.points_size > 0)
        save_attachment(&t, stored, "points", plan->stored.points, plan->stored.points_size);
    add_use(&t, find_resource(&t, NULL, "execution", e->name), NULL, "plan", stored->name);
    int64_t id = end_transaction(&t) ? strtoll(stored->name, NULL, 10) : 0;
    kf_arena_free(t.arena);
    return id;
}

/* Stores them in their order, from *next on. */
static void store_plans(execution *e, int *next, kf_error *error)
{
    for (;; ++*next) {
        monitor_enter(&e->monitor);
        bool is_left = *next < e->plans.count;
        live_plan *plan = is_left ? e->plans.items[*next].unstored : NULL;
        monitor_leave(&e->monitor);
        int64_t id = plan ? store_plan(e, plan, *next, error) : 0;
        if (!is_left || error->code)
            return;
        if (plan)
            note_stored_plan(e, *next, id);
    }
}

static void store_document(execution *e, json_t *outcome, bool with_recording, bool is_synced,
                           kf_error *error)
{
    transaction t = {.db = e->services->db, .arena = kf_arena_new(), .error = error};
    const char *recording = with_recording ? recorded_text(e->recorder, t.arena) : NULL;
    json_t *document = execution_to_json(e);
    if (outcome)
        end_document(document, outcome);
    (is_synced ? begin_writing : begin_writing_lazily)(&t);
    resource *stored = find_resource(&t, NULL, "execution", e->name);
    save_execution(&t, e, stored, document);
    if (recording)
        save_text(&t, stored, "recording", recording);
    end_transaction(&t);
    kf_arena_free(t.arena);
}

/* Returns the outcome, once there is one. It does not change from then on. */
static json_t *await_news(execution *e, double deadline)
{
    monitor_enter(&e->monitor);
    while (!e->has_news && monitor_wait(&e->monitor, deadline)) {
    }
    e->has_news = false;
    json_t *outcome = e->outcome;
    monitor_leave(&e->monitor);
    return outcome;
}

void archive_execution(execution *e)
{
    int next_plan = 0;
    bool has_failed = false;
    for (double due = kf_now() + SHORTEST_PERIOD;;) {
        json_t *outcome = await_news(e, due);
        bool is_due = outcome || kf_now() >= due;
        kf_error error = {0};
        int first_plan = next_plan;
        store_plans(e, &next_plan, &error);
        if (!error.code)
            store_document(e, outcome, is_due, outcome || next_plan > first_plan, &error);
        if (error.code && !has_failed) {
            log_event(LOG_ERROR, "an execution cannot be stored yet",
                      KF_OBJECT(KF_PAIR("execution", e->name), KF_PAIR("error", error.detail)));
            add_warning(e, "its plans and its recording could not be stored as it went on: %s", error.detail);
        }
        has_failed |= error.code != NULL;
        if ((next_plan > 0 || error.code) && !atomic_exchange(&e->has_archived_plan, true))
            wake_driver(e->driver);
        if (outcome && (!error.code || e->is_abandoned))
            return;
        if (outcome)
            publish_outcome(e);
        if (is_due)
            due = kf_now() + kf_max(SHORTEST_PERIOD, outcome ? 0 : UNSTORED_SHARE * (kf_now() - e->began));
    }
}
