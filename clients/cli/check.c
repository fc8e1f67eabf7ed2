/* kfctl check. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "files.h"
#include "trajectory_csv.h"

static json_t *read_trajectory(const session *s, const char *path, trajectory_csv *csv)
{
    kf_error error = {0};
    size_t size = 0;
    const char *bytes = read_file(s->arena, path, &size, &error);
    if (!bytes)
        quit(EXIT_FILE, "%s", error.detail);
    const char *text = kf_decode_text(s->arena, bytes, size, &error);
    json_t *body = NULL;
    if (text && text[strspn(text, " \t\r\n")] == '{')
        body = kf_json_parse(s->arena, text, strlen(text), &error);
    else if (text && read_trajectory_csv(s->arena, (kf_text_view){text, text + strlen(text)}, csv, &error))
        body = csv->body;
    if (!body && error.line > 0 && csv->body)
        quit(EXIT_FILE, "%s, line %d: %s", path, error.line, error.detail);
    if (!body)
        quit(EXIT_FILE, "%s: %s", path, error.detail);
    if (json_object_get(body, "segments"))
        quit(EXIT_USAGE, "%s is a plan, whose constraints only the daemon has; use: check plan %s", path,
             text_of(body, "id"));
    return body;
}

static json_t *request_for(const session *s, char **arguments, trajectory_csv *csv)
{
    if (arguments[1] && strcmp(arguments[0], "plan") != 0)
        quit(EXIT_USAGE, "check takes: plan ID, or FILE --robot NAME");
    if (arguments[1] && s->flags.robot)
        quit(EXIT_USAGE, "a plan is checked on its own robot, so it takes no --robot");
    json_t *request = arguments[1] ? kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("plan", arguments[1])))
                                   : read_trajectory(s, arguments[0], csv);
    if (s->flags.request)
        json_object_update_new(request, json_argument(s, s->flags.request));
    json_object_update_new(request, KF_OBJECT(KF_PAIR("robot", s->flags.robot)));
    add_limit_flags(s, request);
    if (!json_object_get(request, "plan") && !json_object_get(request, "robot"))
        quit(EXIT_USAGE, "give the --robot that %s is for", arguments[0]);
    return request;
}

_Noreturn static void quit_with_problem(const session *s, const json_t *problem, const trajectory_csv *csv)
{
    static const char POINTS[] = "/points/";
    const char *pointer = text_of(problem, "pointer");
    long point =
        strncmp(pointer, POINTS, strlen(POINTS)) == 0 ? strtol(pointer + strlen(POINTS), NULL, 10) : -1;
    print_as_json(s, problem);
    if (point >= 0 && point < csv->lines.count)
        quit(EXIT_REFUSED, "%s, line %d: %s (%s)", s->doing, csv->lines.items[point],
             text_of(problem, "detail"), text_of(problem, "code"));
    quit(EXIT_REFUSED, "%s", describe_refusal(s, problem));
}

static void warn_of_columns(const trajectory_csv *csv, json_t *verdict)
{
    json_t *warnings = json_object_get(verdict, "warnings");
    if (csv->names_constraints)
        json_array_append_new(warnings,
                              json_string("the 'constraints' column is not checked, since the file does "
                                          "not define them; 'check plan ID' checks a plan's"));
    if (csv->names_objects)
        json_array_append_new(warnings,
                              json_string("the 'held' column is not checked, so its objects count as "
                                          "obstacles that stay put; 'check plan ID' carries a plan's"));
}

static void print_verdict(const session *s, const json_t *verdict)
{
    const json_t *failure = json_object_get(verdict, "failure");
    const char *scene = text_of(verdict, "scene");
    const char *where = *scene ? kf_arena_format(s->arena, "in scene '%s'", scene) : "without obstacles";
    if (failure)
        report(s, "%s is NOT %s for robot '%s' %s: at %.3f s, %s (%s)", s->doing,
               strcmp(text_of(failure, "code"), "not_proved") == 0 ? "proved" : "valid",
               text_of(verdict, "robot"), where, json_number_value(json_object_get(failure, "time")),
               text_of(failure, "detail"), text_of(failure, "code"));
    else if (*scene)
        report(s, "%s is valid for robot '%s' %s, with a clearance of %.1f mm", s->doing,
               text_of(verdict, "robot"), where, millimetres_proved(json_object_get(verdict, "clearance")));
    else
        report(s, "%s is valid for robot '%s' %s", s->doing, text_of(verdict, "robot"), where);
}

int check_motion(session *s, char **arguments)
{
    trajectory_csv csv = {0};
    const char *body = kf_json_dump(s->arena, request_for(s, arguments, &csv));
    s->doing = arguments[1] ? kf_arena_format(s->arena, "plan %s", arguments[1]) : arguments[0];
    bool is_refused = false;
    json_t *verdict = offer_bytes(s, "POST", "/v1/checks", body, strlen(body), &is_refused);
    if (is_refused)
        quit_with_problem(s, verdict, &csv);
    if (!json_is_boolean(json_object_get(verdict, "valid")))
        quit(EXIT_UNREACHABLE, "%s gave no verdict, and does not seem to be a keyframed", s->flags.url);
    warn_of_columns(&csv, verdict);
    if (!print_as_json(s, verdict))
        print_verdict(s, verdict);
    print_warnings(verdict);
    return json_is_true(json_object_get(verdict, "valid")) ? 0 : EXIT_UNSOLVED;
}
