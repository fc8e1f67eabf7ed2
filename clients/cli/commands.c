/* What the commands share. */
#include "commands.h"

#include <string.h>

#include "anchors.h"
#include "table.h"

bool print_as_json(const session *s, const json_t *reply)
{
    if (s->flags.json)
        puts(kf_json_dump(s->arena, reply));
    return s->flags.json != NULL;
}

void report(const session *s, const char *format, ...)
{
    if (s->flags.json)
        return;
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    print_plain(stdout, line);
    putchar('\n');
    fflush(stdout);
}

void print_warnings(const json_t *reply)
{
    const json_t *warnings = json_object_get(reply, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        remark("warning: %s", json_string_value(json_array_get(warnings, i)));
}

/* A model repeats a demo's warning after the demo's id and a colon. */
static bool repeats_any(const char *warning, const json_t *printed)
{
    const char *colon = strstr(warning, ": ");
    for (size_t i = 0; colon && i < json_array_size(printed); i++)
        if (strcmp(colon + 2, json_string_value(json_array_get(printed, i))) == 0)
            return true;
    return false;
}

static int check_conflicts(const json_t *reply, const json_t *printed_warnings)
{
    const json_t *warnings = json_object_get(reply, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (!repeats_any(json_string_value(json_array_get(warnings, i)), printed_warnings))
            remark("warning: %s", json_string_value(json_array_get(warnings, i)));
    return json_array_size(json_object_get(reply, "conflicts")) > 0 ? EXIT_UNSOLVED : 0;
}

/* It has a heading unless `name` is NULL. */
static void print_branch(const session *s, const json_t *branch, const char *name)
{
    if (name)
        report(s, "branch '%s', from demos %s:", name, cell_text(s->arena, json_object_get(branch, "demos")));
    print_table(s->arena, json_object_get(branch, "keyframes"),
                "index kind pose.position.x pose.position.y pose.position.z constraints violated time pinned "
                "dwell gripper gripper_width anchor");
}

int print_keyframes(const session *s, const char *skill, const json_t *reply)
{
    if (!print_as_json(s, reply)) {
        const json_t *others = json_object_get(reply, "branches");
        print_branch(s, reply, json_array_size(others) > 0 ? text_of(reply, "branch") : NULL);
        for (size_t i = 0; i < json_array_size(others); i++) {
            putchar('\n');
            print_branch(s, json_array_get(others, i), text_of(json_array_get(others, i), "name"));
        }
        print_anchors(s, skill, reply);
    }
    return check_conflicts(reply, NULL);
}

int build_model(session *s, const char *skill, json_t *settings, json_t *more, const json_t *printed_warnings)
{
    s->doing = "building the model";
    json_t *model = send_json(s, "POST", PATH(s, "skills", skill, "models"), settings);
    json_object_update_missing(model, more);
    print_as_json(s, model);
    report(s, "model %s of '%s': %s keyframes, built in %.1f ms",
           cell_text(s->arena, json_object_get(model, "version")), skill,
           cell_text(s->arena, json_object_get(model, "keyframe_count")),
           1e3 * json_number_value(json_object_get(model, "build_time")));
    print_anchors(s, skill, model);
    return check_conflicts(model, printed_warnings);
}

double millimetres_proved(const json_t *metres)
{
    return floor(1e4 * json_number_value(metres) + 1e-6) / 10;
}

json_t *number_argument(const char *name, const char *argument)
{
    json_t *number = json_loads(argument, JSON_DECODE_ANY, NULL);
    if (!json_is_number(number))
        quit(EXIT_USAGE, "%s must be a number, not '%s'", name, argument);
    return number;
}

json_t *optional_number(const char *name, const char *argument)
{
    return argument ? number_argument(name, argument) : NULL;
}

json_t *numbers_argument(const session *s, const char *name, const char *argument)
{
    json_t *numbers = json_array();
    for (char *rest = kf_arena_text(s->arena, argument); rest;)
        json_array_append_new(numbers, number_argument(name, strsep(&rest, ",")));
    return numbers;
}

static json_t *payload_argument(const session *s, const char *argument)
{
    json_t *numbers = numbers_argument(s, "--payload", argument);
    if (json_array_size(numbers) != 1 && json_array_size(numbers) != 4)
        quit(EXIT_USAGE, "--payload must be KG or KG,X,Y,Z, with decimal points, not '%s'", argument);
    json_t *payload = KF_OBJECT(KF_PAIR("mass", json_incref(json_array_get(numbers, 0))));
    json_array_remove(numbers, 0);
    if (json_array_size(numbers) > 0)
        json_object_set(payload, "position", numbers);
    json_decref(numbers);
    return payload;
}

json_t *pose_argument(const session *s, const char *name, const char *argument)
{
    if (*argument == '{' || *argument == '@')
        return json_argument(s, argument);
    json_t *position = numbers_argument(s, name, argument);
    if (json_array_size(position) != 3)
        quit(EXIT_USAGE, "%s must be X,Y,Z, with decimal points, or a pose in JSON, not '%s'", name,
             argument);
    return KF_OBJECT(KF_PAIR("position", position));
}

json_t *optional_joints(const session *s, const char *name, const char *argument)
{
    return argument ? KF_OBJECT(KF_PAIR("positions", numbers_argument(s, name, argument))) : NULL;
}

json_t *pose_goal(const session *s)
{
    if (s->flags.frame && !s->flags.goal)
        quit(EXIT_USAGE, "--frame goes only with a --goal");
    return s->flags.goal ? KF_OBJECT(KF_PAIR("pose", pose_argument(s, "--goal", s->flags.goal)),
                                     KF_PAIR("frame", s->flags.frame))
                         : NULL;
}

void add_scene_flags(const session *s, json_t *request)
{
    json_object_update_new(request, KF_OBJECT(KF_PAIR("scene", s->flags.scene)));
    for (int i = 0; i < s->flags.object_poses.count; i++) {
        char *pose = kf_arena_text(s->arena, s->flags.object_poses.items[i]);
        const char *name = strsep(&pose, "=");
        if (!pose || !*name)
            quit(EXIT_USAGE, "--object-pose must be NAME=POSE, not '%s'", s->flags.object_poses.items[i]);
        if (!json_object_get(request, "object_poses"))
            json_object_set_new(request, "object_poses", json_array());
        json_array_append_new(
            json_object_get(request, "object_poses"),
            KF_OBJECT(KF_PAIR("name", name),
                      KF_PAIR("pose", pose_argument(s, "the pose of --object-pose", pose))));
    }
}

void add_limit_flags(const session *s, json_t *request)
{
    const flags *f = &s->flags;
    add_scene_flags(s, request);
    json_object_update_new(
        request, KF_OBJECT(KF_PAIR("time_limit", optional_number("--time-limit", f->time_limit)),
                           KF_PAIR("clearance", optional_number("--clearance", f->clearance)),
                           KF_PAIR("max_tip_speed", optional_number("--max-tip-speed", f->max_tip_speed)),
                           KF_PAIR("effort_scale", optional_number("--effort-scale", f->effort_scale)),
                           KF_PAIR("payload", f->payload ? payload_argument(s, f->payload) : NULL)));
}
