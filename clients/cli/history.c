/* kfctl history and change. */
#include <string.h>

#include "codec/json/json_merge.h"
#include "codec/text/text.h"
#include "commands.h"
#include "table.h"

static const char *value_text(kf_arena *arena, const json_t *value)
{
    /* With every digit, since two values must not look alike. */
    return value ? kf_json_dump(arena, value) : "none";
}

/* Appends "path: before -> after" for each member that differs. */
static const char *with_differences(kf_arena *arena, const char *text, const char *path, json_t *before,
                                    json_t *after)
{
    if (kf_json_same(before, after))
        return text;
    if (!json_is_object(before) || !json_is_object(after))
        return kf_arena_format(arena, "%s%s%s: %s -> %s", text, *text ? "; " : "", path,
                               value_text(arena, before), value_text(arena, after));
    json_t *keys = kf_json_owned_by(arena, json_copy(before)), *member = NULL;
    json_object_update(keys, after);
    const char *key = NULL;
    json_object_foreach(keys, key, member)
        text = with_differences(arena, text, kf_arena_format(arena, "%s%s%s", path, *path ? "." : "", key),
                                json_object_get(before, key), json_object_get(after, key));
    return text;
}

/* In the order of the words of `kfctl edit`. */
static const char *describe_edit(kf_arena *arena, const json_t *edit)
{
    const char *const KEYS[] = {"constraint", "object", "first_keyframe", "last_keyframe", "offset"};
    const char *text = text_of(edit, "action");
    for (int i = 0; i < KF_COUNT(KEYS); i++) {
        const char *word = cell_text(arena, json_object_get(edit, KEYS[i]));
        if (*word)
            text = kf_arena_format(arena, "%s %s", text, word);
    }
    return text;
}

static const char *details_of(kf_arena *arena, const json_t *change)
{
    json_t *before = json_object_get(change, "before"), *after = json_object_get(change, "after");
    const json_t *value = after ? after : before;
    if (before && after)
        return with_differences(arena, "", "", before, after);
    if (strcmp(text_of(change, "kind"), "edit") == 0)
        return describe_edit(arena, value);
    if (strcmp(text_of(change, "kind"), "demo") == 0)
        return text_of(value, "name");
    return text_of(value, json_object_get(value, "shape") ? "shape" : "type");
}

static void print_entries(const session *s, const json_t *entries)
{
    json_t *rows = kf_json_owned_by(s->arena, json_array());
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i), *changes = json_object_get(entry, "changes");
        for (size_t j = 0; j < json_array_size(changes); j++) {
            const json_t *change = json_array_get(changes, j);
            json_array_append_new(rows, KF_OBJECT(KF_PAIR("entry", text_of(entry, "id")),
                                                  KF_PAIR("at", text_of(entry, "at")),
                                                  KF_PAIR("action", text_of(change, "action")),
                                                  KF_PAIR("kind", text_of(change, "kind")),
                                                  KF_PAIR("name", text_of(change, "name")),
                                                  KF_PAIR("details", details_of(s->arena, change))));
        }
    }
    print_table(s->arena, rows, "entry at action kind name details");
}

/* Of --scene, or else of the skill that is the first argument, which is then passed over. */
static const char *subject_path(const session *s, char ***arguments, const char *ending)
{
    if (s->flags.scene)
        return PATH(s, "scenes", s->flags.scene, ending);
    if (!**arguments)
        quit(EXIT_USAGE, "give a SKILL, or --scene NAME");
    return PATH(s, "skills", *(*arguments)++, ending);
}

int show_history(session *s, char **arguments)
{
    const char *path = subject_path(s, &arguments, "history");
    if (*arguments)
        quit(EXIT_USAGE, "give either a SKILL or --scene NAME");
    json_t *entries = fetch_all(s, path);
    if (!print_as_json(s, kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("items", json_incref(entries))))))
        print_entries(s, entries);
    return 0;
}

int make_changes(session *s, char **arguments)
{
    const char *path = subject_path(s, &arguments, "changes");
    json_t *request = KF_OBJECT(KF_PAIR("overwrite", json_boolean(s->flags.replace)));
    if (arguments[0] && !arguments[1])
        json_object_set_new(request, "changes", json_list_argument(s, arguments[0]));
    else if (arguments[0] && !arguments[2] && kf_is_among(arguments[0], "undo restore"))
        json_object_set_new(request, arguments[0], kf_json_text(arguments[1]));
    else
        quit(EXIT_USAGE, "give a JSON list of changes, or undo ENTRY, or restore VERSION; see --help");
    json_t *entry = send_json(s, "POST", path, request);
    if (print_as_json(s, entry))
        return 0;
    if (json_array_size(json_object_get(entry, "changes")) == 0)
        report(s, "nothing had to change");
    else
        print_entries(s, kf_json_owned_by(s->arena, json_pack("[O]", entry)));
    return 0;
}
