#include "anchors.h"

#include <string.h>

#include "commands.h"

/* So that a printed command can be pasted into a shell. */
static const char *quoted(kf_arena *arena, const char *word)
{
    if (!word[strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-")])
        return word;
    char *text = KF_NEW(arena, char, 4 * strlen(word) + 3), *end = stpcpy(text, "'");
    for (; *word; word++)
        end = stpcpy(end, *word == '\'' ? "'\\''" : (char[]){*word, '\0'});
    *end = '\'';
    return text;
}

static int keyframe_of(const json_t *anchor, const char *key)
{
    return (int)json_integer_value(json_object_get(anchor, key));
}

static void print_anchor(const session *s, const json_t *anchor)
{
    int first = keyframe_of(anchor, "first_keyframe"), last = keyframe_of(anchor, "last_keyframe");
    const char *source = text_of(anchor, "source"), *why = "by an edit";
    if (strcmp(source, "learned") == 0)
        why = "learned from the demos";
    else if (strcmp(source, "constraint") == 0)
        why = "by a constraint";
    report(s, "%s the %s of '%s'%s (%s)",
           first == last ? kf_arena_format(s->arena, "keyframe %d follows", first)
                         : kf_arena_format(s->arena, "keyframes %d to %d follow", first, last),
           text_of(anchor, "follows"), text_of(anchor, "object"),
           json_is_true(json_object_get(anchor, "free_yaw")) ? ", but not its yaw" : "", why);
}

void print_anchors(const session *s, const char *skill, const json_t *model)
{
    json_t *anchor = NULL;
    size_t index = 0;
    json_array_foreach(json_object_get(model, "anchors"), index, anchor)
        print_anchor(s, anchor);
    /* A preview's keyframes are no stored model's, so an edit cannot name them. */
    int version = (int)json_integer_value(json_object_get(model, "version"));
    json_array_foreach(json_object_get(model, "suggested_anchors"), index, anchor)
        if (version > 0)
            report(s, "suggested (%s): kfctl edit %s anchor %s %d %d%s --model %d", text_of(anchor, "reason"),
                   quoted(s->arena, skill), quoted(s->arena, text_of(anchor, "object")),
                   keyframe_of(anchor, "first_keyframe"), keyframe_of(anchor, "last_keyframe"),
                   json_is_true(json_object_get(anchor, "free_yaw")) ? " --free-yaw" : "", version);
}

void print_anchored_objects(const session *s, const json_t *plan)
{
    json_t *object = NULL;
    size_t index = 0;
    json_array_foreach(json_object_get(plan, "anchored_objects"), index, object) {
        const json_t *at = json_object_get(json_object_get(object, "pose"), "position");
        report(s, "it follows '%s' at (%.3f, %.3f, %.3f) m", text_of(object, "name"),
               json_number_value(json_object_get(at, "x")), json_number_value(json_object_get(at, "y")),
               json_number_value(json_object_get(at, "z")));
    }
}
