#include "trajectory_csv.h"

#include <ctype.h>
#include <string.h>

#include "base/error.h"
#include "base/joints.h"
#include "codec/text/csv.h"
#include "gripper_columns.h"

enum { MOST_TITLE_ROWS = 100, QUANTITY_COUNT = 3 };

static const char *const KEYS[QUANTITY_COUNT] = {"positions", "velocities", "accelerations"};
static const char *const SUFFIXES[QUANTITY_COUNT] = {"", "_velocity", "_acceleration"};

typedef struct {
    kf_csv csv;
    KF_LIST(const char *) titles;
    int time, constraints, held; /* Columns, or -1. */
    int joint_count, columns[QUANTITY_COUNT][KF_MAX_JOINTS];
    gripper_columns grippers;
    kf_error *error;
} reader;

/* Whether it is one of the words in any case, perhaps after the mark of a comment or before "(s)". */
static bool is_title(kf_arena *arena, const char *cell, const char *words)
{
    char *title = kf_arena_text(arena, cell + strspn(cell, "#% ")), *unit = strpbrk(title, "([");
    for (char *c = title; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    if (unit && kf_is_among(unit, "(s) [s]"))
        *unit = '\0';
    title = kf_trim(title);
    return !strchr(title, ' ') && kf_is_among(title, words);
}

static int find_title(const kf_csv *csv, const char *words)
{
    for (int column = 0; column < csv->cells.count; column++)
        if (is_title(csv->arena, csv->cells.items[column], words))
            return column;
    return -1;
}

/* The first row with a time and another title, under the first separator that gives one. */
static bool find_header(kf_arena *arena, kf_text_view text, reader *r)
{
    for (const char *separator = ",;\t| "; *separator; separator++) {
        r->csv = kf_csv_open(arena, text, *separator);
        for (int row = 0; row < MOST_TITLE_ROWS && kf_csv_next(&r->csv); row++) {
            r->time = find_title(&r->csv, "time t time_from_start");
            /* Between spaces, "time (ms),a1" would pass for a time and another title. */
            if (r->time >= 0 && r->csv.cells.count > 1 &&
                (*separator != ' ' || !strpbrk(kf_csv_cell(&r->csv, r->time + 1), "([")))
                return true;
        }
    }
    return KF_FAIL(r->error, "invalid_value", "it is neither JSON, nor CSV with a 'time' column in seconds");
}

static int find_column(const reader *r, const char *name, const char *suffix)
{
    const char *title = kf_arena_format(r->csv.arena, "%s%s", name, suffix);
    for (int column = 0; column < r->titles.count; column++)
        if (strcmp(r->titles.items[column], title) == 0)
            return column;
    return -1;
}

/* Whether the column is the velocity or the acceleration of another. */
static bool is_derivative(const reader *r, const char *title)
{
    const char *mark = strrchr(title, '_');
    return mark && kf_is_among(mark, "_velocity _acceleration") &&
           find_column(r, kf_arena_format(r->csv.arena, "%.*s", (int)(mark - title), title), "") >= 0;
}

/* Any other column is taken for a joint, so that the daemon refuses one that is not. Only a first column
 * without a title is passed over: pandas and R number the rows there. */
static bool read_header(reader *r, json_t *names)
{
    /* NumPy writes its header as a comment, and between spaces the mark would count as a column. */
    int marks = r->csv.separator == ' ' && kf_is_among(r->csv.cells.items[0], "# %");
    r->csv.cells.items += marks;
    r->csv.cells.count -= marks;
    r->time -= marks;
    r->constraints = find_title(&r->csv, "constraints");
    r->held = find_title(&r->csv, "held");
    for (int column = 0; column < r->csv.cells.count; column++)
        *KF_APPEND(r->csv.arena, r->titles) = kf_arena_text(r->csv.arena, r->csv.cells.items[column]);
    r->csv.cells.items -= marks;
    r->grippers = find_gripper_columns(r->csv, r->titles.items, r->titles.count);
    for (int column = 0; column < r->titles.count; column++) {
        const char *title = r->titles.items[column];
        if (find_column(r, title, "") != column)
            return KF_FAIL(r->error, "invalid_value", "two columns are named '%.80s'", title);
        if (column == r->time || column == r->constraints || column == r->held || (column == 0 && !*title) ||
            is_derivative(r, title) || is_gripper_column(&r->grippers, column))
            continue;
        if (r->joint_count == KF_MAX_JOINTS)
            return KF_FAIL(r->error, "limit_exceeded", "there can be at most %d joints", KF_MAX_JOINTS);
        for (int q = 0; q < QUANTITY_COUNT; q++)
            r->columns[q][r->joint_count] = find_column(r, title, SUFFIXES[q]);
        r->joint_count++;
        json_array_append_new(names, kf_json_text(title));
    }
    return true;
}

static json_t *read_number(const reader *r, int column, const char *name, const char *suffix)
{
    const char *cell = kf_csv_cell(&r->csv, column);
    double number = 0;
    if (!*cell)
        kf_error_set(r->error, "missing_field", "there is no number for '%.80s%s'", name, suffix);
    else if (!kf_csv_number(cell, &number))
        kf_error_set(r->error, "invalid_number", "'%.80s%s' is '%.40s', which is not a finite number", name,
                     suffix, cell);
    return json_real(number);
}

/* NULL if they are velocities or accelerations, and all of their cells are empty. */
static json_t *read_quantity(const reader *r, int quantity)
{
    bool is_given = quantity == 0;
    for (int j = 0; j < r->joint_count; j++)
        is_given |= *kf_csv_cell(&r->csv, r->columns[quantity][j]) != '\0';
    json_t *numbers = is_given ? json_array() : NULL;
    for (int j = 0; is_given && j < r->joint_count; j++)
        json_array_append_new(numbers, read_number(r, r->columns[quantity][j],
                                                   r->titles.items[r->columns[0][j]], SUFFIXES[quantity]));
    return numbers;
}

static bool read_row(reader *r, json_t *points, trajectory_csv *file)
{
    if (r->csv.has_open_quote || r->csv.is_too_long)
        return KF_FAIL(r->error, "invalid_value", "a quote is never closed, or the row is too long");
    const char *first = kf_csv_cell(&r->csv, 0);
    /* Not a spreadsheet's error, such as #N/A. */
    if (first[0] == '#' && (first[1] == ' ' || !first[1] || r->csv.cells.count <= r->joint_count))
        return true;
    if (r->csv.cells.count > r->titles.count)
        return KF_FAIL(r->error, "invalid_value", "there are %d cells under %d titles", r->csv.cells.count,
                       r->titles.count);
    json_t *point = KF_OBJECT(KF_PAIR("time", read_number(r, r->time, "time", "")));
    for (int q = 0; q < QUANTITY_COUNT; q++)
        json_object_update_new(point, KF_OBJECT(KF_PAIR(KEYS[q], read_quantity(r, q))));
    read_gripper_cells(&r->csv, &r->grippers, (int)json_array_size(points), file->body, r->error);
    json_array_append_new(points, point);
    *KF_APPEND(r->csv.arena, file->lines) = r->csv.line;
    file->names_constraints |= *kf_csv_cell(&r->csv, r->constraints) != '\0';
    file->names_objects |= *kf_csv_cell(&r->csv, r->held) != '\0';
    return !r->error->code;
}

bool read_trajectory_csv(kf_arena *arena, kf_text_view text, trajectory_csv *file, kf_error *error)
{
    json_t *names = json_array(), *points = json_array();
    *file = (trajectory_csv){
        .body = kf_json_owned_by(arena, KF_OBJECT(KF_PAIR("joint_names", names), KF_PAIR("points", points)))};
    reader r = {.error = error};
    if (!find_header(arena, text, &r))
        return false;
    bool is_read = read_header(&r, names);
    while (is_read && kf_csv_next(&r.csv))
        is_read = read_row(&r, points, file);
    error->line = is_read ? 0 : r.csv.line;
    return is_read;
}
