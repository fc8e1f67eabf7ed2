#include "remote/attempt.h"

#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/version.h"
#include "codec/plan/outcome.h"
#include "codec/plan/steps.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/stored_model.h"
#include "jobs/snapshot.h"
#include "runtime/log.h"

enum { REPLY_WAIT_MS = 2000, RETRY_MICROSECONDS = 100000 };

json_t *head_for(const attempt *a, const char *verb)
{
    return KF_OBJECT(KF_PAIR("version", KF_VERSION), KF_PAIR("worker", a->worker->name),
                     KF_PAIR("verb", verb), KF_PAIR("ticket", a->ticket), KF_PAIR("attempt", a->id));
}

bool is_yes(worker_state *worker, message reply)
{
    if (strcmp(text_in(reply.head, "answer"), "refused") == 0 && !atomic_exchange(&worker->is_refused, true))
        log_event(LOG_ERROR, "the daemon refuses this worker",
                  KF_OBJECT(KF_PAIR("error", text_in(reply.head, "detail"))));
    return strcmp(text_in(reply.head, "answer"), "yes") == 0;
}

static bool is_over(void *context)
{
    const attempt *a = context;
    return a->is_lost || a->worker->is_stopping || a->worker->is_refused;
}

/* Waits out a broker that is away, and for `patience` seconds a daemon that is. Takes `more` over. Any answer
 * but yes loses the attempt. */
static message ask(attempt *a, kf_arena *arena, const char *verb, message more, double patience)
{
    json_object_update_new(more.head, head_for(a, verb));
    int size = 0;
    const char *request = write_message(arena, more, &size);
    const broker *b = &a->worker->broker;
    for (double deadline = kf_now() + patience; !is_over(a); usleep(RETRY_MICROSECONDS)) {
        natsMsg *raw = NULL;
        natsStatus status = is_connected(b) ? natsConnection_Request(&raw, b->connection, a->daemon, request,
                                                                     size, REPLY_WAIT_MS)
                                            : NATS_CONNECTION_DISCONNECTED;
        message reply = status ? (message){0} : read_message(arena, raw);
        natsMsg_Destroy(raw);
        if (is_yes(a->worker, reply))
            return reply;
        deadline = status == NATS_CONNECTION_DISCONNECTED ? kf_now() + LONGEST_SILENCE : deadline;
        a->is_lost = a->is_lost || !status || kf_now() > deadline;
        if (a->is_lost)
            break;
    }
    return (message){0};
}

/* Goes on from the first piece. Returns NULL if the attempt is over. */
static const char *fetch_rest(attempt *a, kf_arena *arena, const char *input, message first, size_t *size)
{
    int64_t stated = number_in(first.head, "size");
    if (!first.head || stated < (int64_t)first.size || stated > INT32_MAX)
        return NULL;
    *size = (size_t)stated;
    char *text = memcpy(kf_arena_alloc(arena, *size + 1, 1), first.bytes, first.size);
    for (size_t offset = first.size; text && offset < *size;) {
        kf_arena *scratch = kf_arena_new();
        message piece = ask(a, scratch, "fetch",
                            (message){.head = KF_OBJECT(KF_PAIR("input", input), KF_PAIR("offset", offset))},
                            LONGEST_SILENCE);
        if (piece.size > 0 && piece.size <= *size - offset)
            memcpy(text + offset, piece.bytes, piece.size);
        else
            text = NULL;
        offset += piece.size;
        kf_arena_free(scratch);
    }
    return text;
}

/* Sets *memory to the arena that it lives in. A demo stays text. */
static const void *compile(const attempt *a, input_role role, const content *input, kf_arena *scratch,
                           kf_arena **memory, kf_error *error)
{
    if (role == INPUT_DEMO)
        return kf_arena_text(*memory = kf_arena_new(), input->text);
    kf_limits limits = KF_CEILINGS;
    limits.import_mesh = a->worker->broker.settings->limits.import_mesh;
    kf_field body = kf_root(kf_json_owned_by(scratch, json_loadb(input->text, input->size, 0, NULL)), error);
    kf_robot *robot = role == INPUT_ROBOT ? kf_robot_from_json(body, &limits) : NULL;
    kf_scene *scene = role == INPUT_SCENE ? kf_scene_from_json(body, &limits) : NULL;
    kf_model *model = role == INPUT_MODEL ? kf_model_from_json(body) : NULL;
    *memory = robot ? robot->arena : scene ? scene->arena : model ? model->arena : NULL;
    return robot ? (void *)robot : scene ? (void *)scene : model;
}

static const void *load_input(attempt *a, const json_t *manifest, input_role role, int step, kf_error *error)
{
    const char *name = input_name(a->arena, role, step),
               *hash = text_in(json_object_get(manifest, name), "hash"),
               *key = kf_arena_format(a->arena, "%s %s", INPUT_NAMES[role], hash);
    const void *found = *hash ? cache_find(a->worker->cache, a->arena, key) : NULL;
    if (found || !*hash || error->code)
        return found;
    kf_arena *scratch = kf_arena_new(), *memory = NULL;
    size_t size = 0;
    message first =
        ask(a, scratch, "fetch", (message){.head = KF_OBJECT(KF_PAIR("input", name))}, LONGEST_SILENCE);
    const char *text = fetch_rest(a, scratch, name, first, &size);
    content input = content_of(text ? text : "", text ? size : 0);
    if (strcmp(input.hash, hash) == 0)
        found = compile(a, role, &input, scratch, &memory, error);
    else
        kf_error_set(error, "worker_failed", "the %s did not reach the worker whole", name);
    kf_arena_free(scratch);
    if (found)
        log_event(LOG_INFO, "fetched", KF_OBJECT(KF_PAIR("input", name), KF_PAIR("bytes", size)));
    return found ? cache_add(a->worker->cache, a->arena, key, found, memory) : NULL;
}

static void on_progress(void *context, double progress)
{
    atomic_store_explicit(&((attempt *)context)->progress, progress, memory_order_relaxed);
}

static bool read_request(attempt *a, json_t *manifest, kf_plan_request *request, kf_error *error)
{
    request->robot = load_input(a, manifest, INPUT_ROBOT, -1, error);
    request->scene = load_input(a, manifest, INPUT_SCENE, -1, error);
    request->model = load_input(a, manifest, INPUT_MODEL, -1, error);
    const char *demo = load_input(a, manifest, INPUT_DEMO, -1, error);
    if (!request->robot)
        kf_error_set(error, "worker_failed", "the job has no robot");
    kf_field body = kf_root(json_object_get(manifest, "request"), error), steps = kf_member(&body, "steps");
    kf_step_inputs *inputs = KF_NEW(a->arena, kf_step_inputs, json_array_size(steps.json));
    EACH_ITEM(step, &steps) {
        inputs[step.index].model = load_input(a, manifest, INPUT_MODEL, step.index, error);
        inputs[step.index].demo = load_input(a, manifest, INPUT_DEMO, step.index, error);
    }
    if (error->code)
        return false;
    return steps.json ? kf_read_steps(a->arena, &body, inputs, request)
                      : kf_read_plan_request(a->arena, &body, demo, request);
}

static kf_plan *plan(attempt *a, json_t *manifest, kf_plan_request *request, kf_error *error)
{
    if (!read_request(a, manifest, request, error))
        return NULL;
    /* With the daemon's kernel, the points are those that the daemon would find. */
    int64_t isa = number_in(manifest, "isa");
    if (isa > KF_ISA_EXACT && isa < KF_ISA_COUNT && kf_isa_is_supported((kf_isa)isa))
        request->isa = (kf_isa)isa;
    request->threads = a->worker->broker.settings->workers;
    request->options.is_cancelled = is_over;
    request->options.context = a;
    request->on_progress = on_progress;
    request->is_for_daemon = true;
    return kf_plan_make(request, error);
}

static void put(attempt *a, const char *outcome, size_t size)
{
    for (size_t offset = 0, piece = piece_size(&a->worker->broker); offset < size && !is_over(a);
         offset += piece)
        ask(a, a->arena, "put",
            (message){KF_OBJECT(KF_PAIR("offset", offset), KF_PAIR("size", size)), outcome + offset,
                      size - offset < piece ? size - offset : piece},
            LONGEST_SILENCE);
}

bool make_attempt(attempt *a)
{
    size_t size = 0;
    /* The tickets of a daemon that has gone are dropped at once. One that comes back publishes them again. */
    const char *text = fetch_rest(a, a->arena, "manifest",
                                  ask(a, a->arena, "claim", (message){.head = json_object()}, 0), &size);
    if (text) {
        kf_plan_request request = {0};
        kf_error error = {0};
        kf_plan *made =
            plan(a, kf_json_owned_by(a->arena, json_loadb(text, size, 0, NULL)), &request, &error);
        const char *outcome = kf_outcome_pack(a->arena, &request, made, &error, &size);
        kf_plan_free(made);
        put(a, outcome, size);
    }
    return !a->worker->is_stopping && !a->worker->is_refused;
}
