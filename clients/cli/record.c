/* kfctl record. */
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "codec/text/text.h"
#include "drivers.h"
#include "table.h"

enum { LOOK_PERIOD = 250 }; /* Between looks at the driver, ms. */

typedef struct {
    const char *name, *skill;
    bool is_connected;
    char line[1024]; /* What has been typed of it. */
    size_t size;
} recorded_arm;

static json_t *list_of_ids(const session *s, const char *text)
{
    json_t *ids = json_array();
    char *rest = NULL;
    for (char *id = strtok_r(kf_arena_text(s->arena, text), ", \t\r", &rest); id;
         id = strtok_r(NULL, ", \t\r", &rest))
        json_array_append_new(ids, kf_json_text(id));
    return ids;
}

static void toggle(json_t *on, json_t *id)
{
    for (size_t i = 0; i < json_array_size(on); i++) {
        if (json_equal(json_array_get(on, i), id)) {
            json_array_remove(on, i);
            return;
        }
    }
    json_array_append(on, id);
}

/* A slip of the fingers must not end a demonstration, so a refusal is only printed. */
static void switch_constraints(session *s, const recorded_arm *arm, const json_t *recording, json_t *typed)
{
    json_t *on = json_deep_copy(json_object_get(recording, "constraints"));
    for (size_t i = 0; i < json_array_size(typed); i++)
        toggle(on, json_array_get(typed, i));
    answer switched =
        try_json(s, &(attempt){.method = "PUT",
                               .path = PATH(s, "drivers", arm->name, "recording", "constraints"),
                               .body = kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("constraints", on)))});
    if (switched.fault)
        remark("nothing was switched: %s", switched.fault);
    else
        remark("%6.2f s  on: %s",
               json_number_value(json_object_get(json_object_get(switched.json, "recording"), "duration")),
               json_array_size(on) > 0 ? cell_text(s->arena, on) : "none");
}

/* Returns a whole line, "" at the end of the input, or NULL if none comes in time. It reads single bytes,
 * since poll cannot see into a buffer. */
static const char *await_line(recorded_arm *arm)
{
    while (!is_interrupted &&
           poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, LOOK_PERIOD) > 0) {
        char byte = '\n';
        if (read(STDIN_FILENO, &byte, 1) <= 0 || byte == '\n') {
            arm->line[arm->size] = '\0';
            arm->size = 0;
            return arm->line;
        }
        if (arm->size < sizeof arm->line - 1)
            arm->line[arm->size++] = byte;
    }
    return NULL;
}

/* Returns whether the recording goes on. */
static bool attend(session *s, recorded_arm *arm)
{
    const char *line = await_line(arm);
    json_t *typed = kf_json_owned_by(s->arena, list_of_ids(s, line ? line : ""));
    if (is_interrupted || (line && json_array_size(typed) == 0))
        return false;
    answer look = try_json(
        s, &(attempt){.method = "GET", .path = PATH(s, "drivers", arm->name), .yields_to_interrupt = true});
    const json_t *recording = json_object_get(look.json, "recording");
    bool is_connected = json_is_true(json_object_get(look.json, "connected"));
    if (look.fault && !look.may_pass)
        quit_with_answer(s, &look);
    if (is_connected != arm->is_connected && !is_interrupted)
        remark("%s", look.fault     ? look.fault
                     : is_connected ? "the driver is connected again"
                                    : "warning: the driver is not connected, so nothing is being recorded");
    arm->is_connected = is_connected;
    if (look.fault) {
        if (line)
            remark("nothing was switched: %s", look.fault);
        return true;
    }
    if (!recording)
        quit(EXIT_REFUSED,
             "the recording is gone: somebody else has saved or discarded it, or the daemon has restarted");
    if (line)
        switch_constraints(s, arm, recording, typed);
    return json_is_true(json_object_get(recording, "is_active"));
}

static const char *advice_on_kept(const session *s, const recorded_arm *arm)
{
    return kf_arena_format(s->arena, "`kfctl record --driver %s --save` saves it, and --discard discards it",
                           arm->name);
}

static int save(session *s, const recorded_arm *arm)
{
    answer saved = try_json(
        s, &(attempt){.method = "POST",
                      .path = PATH(s, "drivers", arm->name, "demos"),
                      .body = kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("skill", arm->skill),
                                                                   KF_PAIR("name", s->flags.name)))});
    if (saved.fault && strcmp(text_of(saved.json, "code"), "no_recording") != 0)
        remark("the driver keeps a recording that is not saved: %s", advice_on_kept(s, arm));
    if (saved.fault)
        quit_with_answer(s, &saved);
    print_as_json(s, saved.json);
    print_warnings(saved.json);
    const json_t *constraints = json_object_get(saved.json, "constraints");
    report(s, "saved as demo %s: %s frames, %.1f s%s%s; `kfctl rebuild %s` learns from it",
           text_of(saved.json, "id"), cell_text(s->arena, json_object_get(saved.json, "frames")),
           json_number_value(json_object_get(saved.json, "duration")),
           json_array_size(constraints) > 0 ? ", with " : "", cell_text(s->arena, constraints),
           arm->skill ? arm->skill : "SKILL");
    return 0;
}

static int discard(session *s, const recorded_arm *arm)
{
    print_as_json(s, send_json(s, "DELETE", PATH(s, "drivers", arm->name, "recording"), NULL));
    report(s, "driver '%s' now has no recording", arm->name);
    return 0;
}

static void start(session *s, const recorded_arm *arm)
{
    const json_t *constraints = fetch_all(s, PATH(s, "skills", arm->skill, "constraints"));
    json_t *body =
        KF_OBJECT(KF_PAIR("skill", arm->skill),
                  KF_PAIR("constraints", s->flags.constraints ? list_of_ids(s, s->flags.constraints) : NULL));
    catch_all_interrupts();
    answer started = try_json(s, &(attempt){.method = "POST",
                                            .path = PATH(s, "drivers", arm->name, "recording"),
                                            .body = kf_json_owned_by(s->arena, body)});
    if (strcmp(text_of(started.json, "code"), "already_exists") == 0)
        remark("an earlier recording is not saved: %s", advice_on_kept(s, arm));
    if (started.fault)
        quit_with_answer(s, &started);
    kf_texts ids = {0};
    for (size_t i = 0; i < json_array_size(constraints); i++)
        *KF_APPEND(s->arena, ids) = text_of(json_array_get(constraints, i), "id");
    remark("recording driver '%s'; Enter ends it and saves it", arm->name);
    if (ids.count > 0)
        remark("to switch a constraint on or off, type its id and Enter: %s", kf_join(s->arena, &ids, ", "));
}

int record_demo(session *s, char **arguments)
{
    const flags *f = &s->flags;
    if ((f->save != NULL) + (f->discard != NULL) + (f->constraints != NULL) > 1)
        quit(EXIT_USAGE, "give only one of --constraints, --save and --discard");
    if (!arguments[0] && !f->save && !f->discard)
        quit(EXIT_USAGE, "give the SKILL that is being shown");
    recorded_arm arm = {.name = choose_driver(s, false), .skill = arguments[0], .is_connected = true};
    if (f->save || f->discard)
        return f->save ? save(s, &arm) : discard(s, &arm);
    start(s, &arm);
    for (bool goes_on = true; goes_on;) {
        session turn = *s;
        turn.arena = kf_arena_new();
        goes_on = attend(&turn, &arm);
        kf_arena_free(turn.arena);
    }
    if (is_interrupted) {
        send_json(s, "POST", PATH(s, "drivers", arm.name, "recording", "stop"), NULL);
        remark("the recording is stopped, and not saved: %s", advice_on_kept(s, &arm));
        end_if_interrupted();
    }
    return save(s, &arm);
}
