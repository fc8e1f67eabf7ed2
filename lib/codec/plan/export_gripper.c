#include "codec/plan/export_gripper.h"

#include <string.h>

#include "codec/json/json_dump.h"
#include "codec/text/csv.h"

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static bool is_in_part(const char *link, const char *part)
{
    return link && (!part || (strncmp(link, part, strlen(part)) == 0 && link[strlen(part)] == '.'));
}

static kf_exported_gripper *gripper_named(kf_arena *arena, kf_exported_grippers *grippers, const char *link)
{
    for (kf_exported_gripper *g = grippers->list.items; g < grippers->list.items + grippers->list.count; g++)
        if (g->link && link ? strcmp(g->link, link) == 0 : g->link == link)
            return g;
    kf_exported_gripper *added = KF_APPEND(arena, grippers->list);
    *added = (kf_exported_gripper){.link = link, .commands = kf_json_owned_by(arena, json_array())};
    return added;
}

kf_exported_grippers kf_grippers_to_export(kf_arena *arena, const json_t *document, const char *part)
{
    json_t *at_start = json_object_get(document, "gripper_at_start"), *command = NULL;
    const char *tip = text_of(at_start, "gripper");
    kf_exported_grippers grippers = {.commands = kf_json_owned_by(arena, json_array())};
    if (is_in_part(tip, part)) {
        kf_exported_gripper *g = gripper_named(arena, &grippers, NULL);
        g->at_start = grippers.at_start = at_start;
        g->has_widths = json_object_get(at_start, "width") != NULL;
    }
    size_t index = 0;
    json_array_foreach(json_object_get(document, "gripper_commands"), index, command) {
        const char *link = text_of(command, "gripper");
        if (!is_in_part(link ? link : tip, part))
            continue;
        kf_exported_gripper *g = gripper_named(arena, &grippers, link);
        g->has_widths |= json_object_get(command, "width") != NULL;
        json_array_append(g->commands, command);
        json_array_append(grippers.commands, command);
    }
    if (part && grippers.list.count == 1)
        grippers.list.items->link = NULL;
    return grippers;
}

void kf_write_gripper_titles(FILE *out, kf_arena *arena, const kf_exported_grippers *grippers)
{
    for (int i = 0; i < grippers->list.count; i++) {
        const kf_exported_gripper *g = &grippers->list.items[i];
        const char *title = g->link ? kf_arena_format(arena, "%s_gripper", g->link) : "gripper";
        fputc(',', out);
        kf_csv_write_text(out, title);
        if (g->has_widths) {
            fputc(',', out);
            kf_csv_write_text(out, kf_arena_format(arena, "%s_width", title));
        }
    }
}

void kf_write_gripper_cells(FILE *out, kf_arena *arena, const kf_exported_grippers *grippers, int point)
{
    for (int i = 0; i < grippers->list.count; i++) {
        const kf_exported_gripper *g = &grippers->list.items[i];
        const json_t *last = g->at_start, *command = NULL;
        size_t index = 0;
        json_array_foreach(g->commands, index, command)
            last = json_integer_value(json_object_get(command, "point")) <= point ? command : last;
        /* Commands alternate, so before its first a gripper is in the other state. */
        bool is_closed = last ? strcmp(text_of(last, "state"), "closed") == 0
                              : strcmp(text_of(json_array_get(g->commands, 0), "state"), "open") == 0;
        fputs(is_closed ? ",closed" : ",open", out);
        const json_t *width = json_object_get(last, "width");
        if (g->has_widths)
            fprintf(out, ",%s", width ? kf_json_dump(arena, width) : "");
    }
}
