/* kfctl suggest. */
#include <string.h>

#include "commands.h"
#include "table.h"

static const json_t *find_proposal(const json_t *reply, const char *id)
{
    const char *const lists[] = {"pose_constraints", "guides"};
    for (int list = 0; list < KF_COUNT(lists); list++) {
        const json_t *proposals = json_object_get(reply, lists[list]);
        for (size_t i = 0; i < json_array_size(proposals); i++)
            if (strcmp(text_of(json_array_get(proposals, i), "id"), id) == 0)
                return json_array_get(proposals, i);
    }
    return NULL;
}

static json_t *frame_of(const json_t *edit, const char *end)
{
    return json_incref(json_object_get(
        json_array_get(json_object_get(json_object_get(edit, end), "witnesses"), 0), "frame"));
}

static void print_proposals(const session *s, const json_t *reply)
{
    const json_t *edits = json_object_get(reply, "edits"), *evidence = json_object_get(reply, "evidence");
    json_t *rows = kf_json_owned_by(s->arena, json_array()), *edit = NULL;
    size_t index = 0;
    json_array_foreach(edits, index, edit) {
        json_t *row = json_deep_copy(find_proposal(reply, text_of(edit, "constraint")));
        json_object_update(row, edit);
        json_object_update_new(row, KF_OBJECT(KF_PAIR("first_frame", frame_of(edit, "from")),
                                              KF_PAIR("last_frame", frame_of(edit, "to"))));
        json_array_append_new(rows, row);
    }
    if (json_array_size(rows) == 0)
        puts("nothing to suggest: it turns every way, and has room everywhere");
    else
        print_table(s->arena, rows,
                    "id type first_keyframe last_keyframe first_frame last_frame max_angle reference");
    puts("\nroom along the way, from 0 to 1:");
    print_table(s->arena, json_object_get(evidence, "steps"), "first last ratio guide");
}

static bool is_listed(const session *s, const char *id, const char *list)
{
    return strstr(kf_arena_format(s->arena, ",%s,", list), kf_arena_format(s->arena, ",%s,", id)) != NULL;
}

static void accept_proposals(session *s, const char *skill, const json_t *reply)
{
    bool takes_all = strcmp(s->flags.accept, "all") == 0;
    char *rest = kf_arena_text(s->arena, s->flags.accept);
    for (const char *id; !takes_all && (id = strsep(&rest, ","));)
        if (!find_proposal(reply, id))
            quit(EXIT_USAGE, "'%s' is not among the proposals", id);
    const json_t *edits = json_object_get(reply, "edits");
    for (size_t i = 0; i < json_array_size(edits); i++) {
        const char *id = text_of(json_array_get(edits, i), "constraint");
        if (!takes_all && !is_listed(s, id, s->flags.accept))
            continue;
        s->doing = kf_arena_format(s->arena, "accepting '%s'", id);
        send_json(s, "PUT", PATH(s, "skills", skill, "constraints", id),
                  json_deep_copy(find_proposal(reply, id)));
        json_t *edit =
            send_json(s, "POST", PATH(s, "skills", skill, "edits"), json_incref(json_array_get(edits, i)));
        report(s, "'%s' accepted as edit %s; rebuild to use it", id, text_of(edit, "id"));
    }
}

int suggest_constraints(session *s, char **arguments)
{
    const flags *f = &s->flags;
    s->doing = "inferring";
    json_t *reply =
        send_json(s, "POST", PATH(s, "skills", arguments[0], "inferences"),
                  KF_OBJECT(KF_PAIR("demo", arguments[1]), KF_PAIR("scene", f->scene),
                            KF_PAIR("frame", f->frame), KF_PAIR("reference", f->reference),
                            KF_PAIR("seed", f->seed ? number_argument("--seed", f->seed) : NULL),
                            KF_PAIR("time_limit",
                                    f->time_limit ? number_argument("--time-limit", f->time_limit) : NULL)));
    if (!print_as_json(s, reply))
        print_proposals(s, reply);
    print_warnings(reply);
    if (f->accept)
        accept_proposals(s, arguments[0], reply);
    return 0;
}
