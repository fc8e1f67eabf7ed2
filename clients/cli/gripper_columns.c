#include "gripper_columns.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"

static bool is_state(const char *cell)
{
    return strcasecmp(cell, "open") == 0 || strcasecmp(cell, "closed") == 0;
}

gripper_columns find_gripper_columns(kf_csv csv, const char *const *titles, int count)
{
    gripper_columns grippers = {0};
    bool has_row = kf_csv_next(&csv);
    while (has_row && *kf_csv_cell(&csv, 0) == '#')
        has_row = kf_csv_next(&csv);
    for (int column = 0; has_row && column < count; column++) {
        const char *title = titles[column], *mark = strrchr(title, '_');
        if (strcasecmp(mark ? mark + 1 : title, "gripper") != 0 || !is_state(kf_csv_cell(&csv, column)))
            continue;
        gripper_column found = {.state = column, .width = -1};
        if (mark)
            found.link = kf_arena_format(csv.arena, "%.*s", (int)(mark - title), title);
        const char *width_title = kf_arena_format(csv.arena, "%s_width", title);
        for (int other = 0; other < count; other++)
            if (strcasecmp(titles[other], width_title) == 0)
                found.width = other;
        *KF_APPEND(csv.arena, grippers) = found;
    }
    return grippers;
}

bool is_gripper_column(const gripper_columns *grippers, int column)
{
    for (int i = 0; i < grippers->count; i++)
        if (grippers->items[i].state == column || grippers->items[i].width == column)
            return true;
    return false;
}

static json_t *state_to_json(const kf_csv *csv, const gripper_column *gripper, kf_error *error)
{
    const char *cell = kf_csv_cell(csv, gripper->width);
    double width = NAN;
    if (*cell && !kf_csv_number(cell, &width))
        kf_error_set(error, "invalid_number", "a gripper's width is '%.40s', which is not a finite number",
                     cell);
    return KF_OBJECT(KF_PAIR("state", gripper->is_closed ? "closed" : "open"), KF_PAIR("width", width),
                     KF_PAIR("gripper", gripper->link));
}

void read_gripper_cells(const kf_csv *csv, gripper_columns *grippers, int point, json_t *body,
                        kf_error *error)
{
    for (gripper_column *g = grippers->items; g < grippers->items + grippers->count; g++) {
        const char *cell = kf_csv_cell(csv, g->state);
        if (!is_state(cell))
            kf_error_set(error, "invalid_value", "a gripper is '%.40s', and must be 'open' or 'closed'",
                         cell);
        bool was_closed = g->is_closed;
        g->is_closed = strcasecmp(cell, "closed") == 0;
        if (point == 0 && !g->link) {
            json_object_set_new(body, "gripper_at_start", state_to_json(csv, g, error));
        } else if (point > 0 && g->is_closed != was_closed) {
            json_t *command = state_to_json(csv, g, error);
            json_object_set_new(command, "point", json_integer(point));
            if (!json_object_get(body, "gripper_commands"))
                json_object_set_new(body, "gripper_commands", json_array());
            json_array_append_new(json_object_get(body, "gripper_commands"), command);
        }
    }
}
