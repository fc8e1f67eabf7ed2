/* kfctl edit, rebuild and preview. */
#include <string.h>

#include "codec/text/text.h"
#include "commands.h"

static bool is_number(const char *word)
{
    return *word && !word[strspn(word, "0123456789")];
}

/* From ACTION CONSTRAINT FIRST LAST, ACTION OBJECT FIRST [LAST] or ACTION FIRST [LAST], as a new reference.
 */
static json_t *edit_request(const session *s, char **words)
{
    int count = 0;
    while (words[count])
        count++;
    bool has_constraint = kf_is_among(words[0], "apply remove");
    bool has_object = strcmp(words[0], "anchor") == 0 ||
                      (strcmp(words[0], "unanchor") == 0 && count > 1 && (count > 3 || !is_number(words[1])));
    int named = has_constraint || has_object, numbers = count - 1 - named;
    if (!kf_is_among(words[0], "apply remove pin unpin move anchor unanchor") ||
        numbers < 1 + has_constraint || numbers > 2)
        quit(EXIT_USAGE,
             "an edit is: apply|remove CONSTRAINT FIRST LAST, pin|unpin|move FIRST [LAST], anchor "
             "OBJECT FIRST [LAST], or unanchor [OBJECT] FIRST [LAST]; see --help");
    if (strcmp(words[0], "move") == 0 && !s->flags.offset)
        quit(EXIT_USAGE, "a move needs --offset X,Y,Z");
    char **range = words + 1 + named;
    return KF_OBJECT(
        KF_PAIR("action", words[0]), KF_PAIR("constraint", has_constraint ? words[1] : NULL),
        KF_PAIR("object", has_object ? words[1] : NULL), KF_PAIR("follows", s->flags.follows),
        KF_PAIR("free_yaw", s->flags.free_yaw ? json_true() : NULL),
        KF_PAIR("offset", s->flags.offset ? pose_argument(s, "--offset", s->flags.offset) : NULL),
        KF_PAIR("model", s->flags.model), KF_PAIR("first_keyframe", number_argument("FIRST", range[0])),
        KF_PAIR("last_keyframe", number_argument("LAST", range[1] ? range[1] : range[0])));
}

/* `action` may be NULL. */
static void refuse_stray_flags(const session *s, const char *action)
{
    if (s->flags.offset && !(action && strcmp(action, "move") == 0))
        quit(EXIT_USAGE, "--offset goes only with a move");
    if ((s->flags.follows || s->flags.free_yaw) && !(action && strcmp(action, "anchor") == 0))
        quit(EXIT_USAGE, "--follows and --free-yaw go only with an anchor");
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
    refuse_stray_flags(s, words[0]);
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
    return build_model(s, arguments[0], s->flags.request ? json_argument(s, s->flags.request) : json_object(),
                       NULL, NULL);
}

int preview_skill(session *s, char **arguments)
{
    refuse_stray_flags(s, arguments[1]);
    json_t *request = s->flags.request ? json_argument(s, s->flags.request) : json_object();
    if (arguments[1] && !json_object_get(request, "edits"))
        json_object_set_new(request, "edits", json_array());
    if (arguments[1])
        json_array_append_new(json_object_get(request, "edits"), edit_request(s, arguments + 1));
    s->doing = "previewing";
    return print_keyframes(s, arguments[0],
                           send_json(s, "POST", PATH(s, "skills", arguments[0], "previews"), request));
}
