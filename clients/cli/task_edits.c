#include "task_edits.h"

#include <string.h>

#include "codec/text/text.h"
#include "commands.h"
#include "table.h"

/* The daemon rewrites poses and landmarks, so those are not compared. A move whose offset differs still
 * counts as stored, since a second one would add to it. */
static bool has_members_of(const session *s, const json_t *stored, json_t *wanted)
{
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach(wanted, key, member)
        if (!kf_is_among(key, "model from to offset object_pose") &&
            strcmp(cell_text(s->arena, member), cell_text(s->arena, json_object_get(stored, key))) != 0)
            return false;
    return true;
}

static const json_t *find_stored(const session *s, const json_t *stored, json_t *wanted)
{
    for (size_t i = 0; i < json_array_size(stored); i++)
        if (has_members_of(s, json_array_get(stored, i), wanted))
            return json_array_get(stored, i);
    return NULL;
}

void push_edits(session *s, const char *skill, const json_t *edits)
{
    size_t count = json_array_size(edits);
    const json_t *stored = count > 0 ? fetch_all(s, PATH(s, "skills", skill, "edits")) : NULL, *model = NULL;
    for (size_t i = 0; i < count; i++) {
        json_t *edit = json_array_get(edits, i);
        const json_t *same = find_stored(s, stored, edit);
        const char *place = kf_arena_format(s->arena, "edit %zu/%zu", i + 1, count);
        if (same) {
            report(s, "%s is there already, as edit %s%s", place, text_of(same, "id"),
                   json_object_get(edit, "offset") ? "; to change its offset, undo that first" : "");
            continue;
        }
        s->doing = "building the model";
        if (!model && !json_object_get(edit, "from"))
            model = send_json(s, "POST", PATH(s, "skills", skill, "models"), json_object());
        s->doing = place;
        send_json(s, "POST", PATH(s, "skills", skill, "edits"), json_incref(edit));
        report(s, "%s: %s", place, text_of(edit, "action"));
    }
}
