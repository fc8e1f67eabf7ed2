/* kfctl edit, rebuild and preview. */
#include <string.h>

#include "codec/text/text.h"
#include "commands.h"

static json_t *offset_argument(const session *s, const char *argument)
{
    if (*argument == '{' || *argument == '@')
        return json_argument(s, argument);
    json_t *vector = numbers_argument(s, "--offset", argument);
    if (json_array_size(vector) != 3)
        quit(EXIT_USAGE, "--offset must be X,Y,Z, with decimal points, or a pose in JSON, not '%s'",
             argument);
    return vector;
}

/* From ACTION CONSTRAINT FIRST LAST, or ACTION FIRST [LAST], as a new reference. */
static json_t *edit_request(const session *s, char **words)
{
    bool has_constraint = kf_is_among(words[0], "apply remove") && words[1] && words[2] && words[3];
    if (!has_constraint && !(kf_is_among(words[0], "pin unpin move") && words[1] && !(words[2] && words[3])))
        quit(EXIT_USAGE,
             "an edit is: apply|remove CONSTRAINT FIRST LAST, or pin|unpin|move FIRST [LAST]; see --help");
    if (strcmp(words[0], "move") == 0 && !s->flags.offset)
        quit(EXIT_USAGE, "a move needs --offset X,Y,Z");
    char **range = words + 1 + has_constraint;
    return KF_OBJECT(KF_PAIR("action", words[0]), KF_PAIR("constraint", has_constraint ? words[1] : NULL),
                     KF_PAIR("offset", s->flags.offset ? offset_argument(s, s->flags.offset) : NULL),
                     KF_PAIR("model", s->flags.model),
                     KF_PAIR("first_keyframe", number_argument("FIRST", range[0])),
                     KF_PAIR("last_keyframe", number_argument("LAST", range[1] ? range[1] : range[0])));
}

/* `action` may be NULL. */
static void refuse_stray_offset(const session *s, const char *action)
{
    if (s->flags.offset && !(action && strcmp(action, "move") == 0))
        quit(EXIT_USAGE, "--offset goes only with a move");
}

static const char *last_edit(session *s, const char *skill)
{
    const json_t *edits = fetch_all(s, PATH(s, "skills", skill, "edits"));
    if (json_array_size(edits) == 0)
        quit(EXIT_REFUSED, "skill '%s' has no edit to undo", skill);
    return text_of(json_array_get(edits, json_array_size(edits) - 1), "id");
}

int edit_skill(session *s, char **arguments)
{
    const char *skill = arguments[0];
    char **words = arguments + 1;
    json_t *reply = NULL;
    refuse_stray_offset(s, words[0]);
    if (strcmp(words[0], "set") == 0 && words[1] && words[2] && !words[3]) {
        reply = send_json(s, "PUT", PATH(s, "skills", skill, "constraints", words[1]),
                          json_argument(s, words[2]));
        report(s, "constraint '%s' saved; rebuild to use it", words[1]);
    } else if (strcmp(words[0], "undo") == 0 && (!words[1] || !words[2])) {
        reply = send_json(s, "DELETE",
                          PATH(s, "skills", skill, "edits", words[1] ? words[1] : last_edit(s, skill)), NULL);
        report(s, "edit %s undone; rebuild to do without it", text_of(reply, "deleted"));
    } else {
        reply = send_json(s, "POST", PATH(s, "skills", skill, "edits"), edit_request(s, words));
        report(s, "edit %s saved; rebuild to use it", text_of(reply, "id"));
    }
    print_as_json(s, reply);
    return 0;
}

int rebuild_skill(session *s, char **arguments)
{
    return build_model(s, arguments[0],
                       s->flags.request ? json_argument(s, s->flags.request) : json_object());
}

int preview_skill(session *s, char **arguments)
{
    refuse_stray_offset(s, arguments[1]);
    json_t *request = s->flags.request ? json_argument(s, s->flags.request) : json_object();
    if (arguments[1] && !json_object_get(request, "edits"))
        json_object_set_new(request, "edits", json_array());
    if (arguments[1])
        json_array_append_new(json_object_get(request, "edits"), edit_request(s, arguments + 1));
    s->doing = "previewing";
    return print_keyframes(s, send_json(s, "POST", PATH(s, "skills", arguments[0], "previews"), request));
}
