#include "codec/recording/table/csv_header.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/error.h"
#include "codec/recording/table/columns.h"

enum { MOST_TITLE_ROWS = 100, ROWS_TO_JUDGE = 20 };

static const char SEPARATORS[] = ",;\t| ";

/* The same place in the text, with no row read. */
static kf_csv reopened(kf_arena *arena, const kf_csv *csv)
{
    kf_csv fresh = kf_csv_open(arena, (kf_text_view){csv->rest, csv->end}, csv->separator);
    fresh.next_line = csv->next_line;
    return fresh;
}

bool kf_csv_is_comment(const kf_csv *csv, int dof)
{
    const char *first = kf_csv_cell(csv, 0);
    return *first == '#' && (csv->cells.count < dof || first[1] == ' ' || !first[1]);
}

/* NumPy writes its header as a comment, and between spaces the mark would count as a column. */
static bool has_lone_mark(const kf_csv *csv)
{
    return csv->separator == ' ' && kf_is_among(kf_csv_cell(csv, 0), "# %");
}

/* How many of the joints a row names. */
static int score_row(const kf_frames *frames, const kf_csv *csv)
{
    int score = 0;
    kf_column_title *titles = KF_NEW(csv->arena, kf_column_title, csv->cells.count);
    for (int column = 0; column < csv->cells.count; column++) {
        titles[column] = kf_read_column_title(frames, csv->arena, csv->cells.items[column]);
        score += kf_frames_joint(frames, titles[column].name) >= 0;
    }
    if (kf_first_name_column(frames, titles, csv->cells.count) >= 0)
        return KF_MAX_JOINTS;
    return kf_min_int(score, frames->kinematics->dof);
}

/* The first row that names the most joints, under any separator. Above it may be titles and comments. Returns
 * how many it names. */
static int find_named_header(const kf_frames *frames, kf_text_view text, kf_csv *best)
{
    int most = 0;
    for (const char *separator = SEPARATORS; *separator && most < frames->kinematics->dof; separator++) {
        kf_csv csv = kf_csv_open(NULL, text, *separator);
        for (int row = 0; row < MOST_TITLE_ROWS && most < frames->kinematics->dof; row++) {
            kf_csv before = reopened(frames->scratch, &csv);
            csv = reopened(kf_arena_new(), &csv);
            int score = kf_csv_next(&csv) ? score_row(frames, &csv) : 0;
            kf_arena_free(csv.arena);
            if (score > most) {
                most = score;
                *best = before;
            }
        }
    }
    return most;
}

typedef struct {
    kf_csv before;
    int cells, numbers, words;
    bool is_comment;
    bool counts_columns; /* 0, 1, 2 and so on, which pandas writes for a header. */
} row_shape;

/* The first rows under one separator. */
typedef struct {
    row_shape rows[MOST_TITLE_ROWS + ROWS_TO_JUDGE];
    int count;
    int width, most_numbers; /* Of the row that has the most numbers. */
} layout;

static row_shape shape_of(const kf_csv *before, const kf_csv *csv)
{
    row_shape shape = {.before = *before,
                       .cells = csv->cells.count - has_lone_mark(csv),
                       .is_comment = *kf_csv_cell(csv, 0) == '#' || *kf_csv_cell(csv, 0) == '%',
                       .counts_columns = csv->cells.count >= 4};
    for (int column = 0; column < csv->cells.count; column++) {
        const char *cell = csv->cells.items[column];
        double number = NAN;
        bool is_number = kf_csv_number(cell, &number);
        if (*cell || column > 0)
            shape.counts_columns &= number == shape.numbers && !cell[strspn(cell, "0123456789")];
        shape.numbers += is_number;
        shape.words += *cell && !is_number;
    }
    /* A spreadsheet's errors, such as #N/A, begin as comments do. */
    if (shape.numbers > shape.words && shape.is_comment && isupper((unsigned char)kf_csv_cell(csv, 0)[1]))
        shape.is_comment = false;
    return shape;
}

static bool is_data(const row_shape *row)
{
    return row->numbers > 0 && row->numbers >= row->words && !row->is_comment;
}

static void survey(kf_arena *arena, kf_text_view text, char separator, layout *l)
{
    kf_csv csv = kf_csv_open(NULL, text, separator);
    l->count = l->width = l->most_numbers = 0;
    for (bool has_row = true; has_row && l->count < KF_COUNT(l->rows);) {
        kf_csv before = reopened(arena, &csv);
        csv = reopened(kf_arena_new(), &csv);
        has_row = kf_csv_next(&csv);
        row_shape *row = &l->rows[l->count];
        *row = shape_of(&before, &csv);
        l->count += has_row;
        kf_arena_free(csv.arena);
        if (has_row && is_data(row) && row->numbers >= l->most_numbers) {
            l->width = row->numbers > l->most_numbers ? row->cells : kf_max_int(l->width, row->cells);
            l->most_numbers = row->numbers;
        }
    }
}

/* Of the rows above the numbers, the first that has about as many titles as they have cells; or NULL. */
static const row_shape *header_in(const layout *l, const row_shape *first_data)
{
    const row_shape *best = NULL;
    for (const row_shape *row = l->rows; row < first_data; row++) {
        /* A comment is a header only if it fits exactly, since it may be a sentence. */
        bool fits = row->is_comment ? row->cells == l->width : row->cells >= l->most_numbers;
        if (fits && row->words > row->numbers &&
            (!best || abs(row->cells - l->width) < abs(best->cells - l->width)))
            best = row;
    }
    return best;
}

/* Goes by the numbers alone: the separator is the one that gives a row the most. Returns whether there are
 * any, and sets `csv` before the header if there is one, and otherwise before them. */
static bool find_numbers(const kf_frames *frames, kf_text_view text, kf_csv *csv, kf_table *table)
{
    layout *best = KF_NEW(frames->scratch, layout, 1), *other = KF_NEW(frames->scratch, layout, 1);
    for (const char *separator = SEPARATORS; *separator; separator++) {
        survey(frames->scratch, text, *separator, other);
        if (other->most_numbers > best->most_numbers)
            *best = *other;
    }
    if (best->most_numbers == 0)
        return false;
    const row_shape *first = best->rows, *end = best->rows + best->count;
    while (!is_data(first) || first->numbers < best->most_numbers)
        first++;
    const row_shape *header = header_in(best, first);
    if (!header && first->counts_columns && first + 1 < end)
        first++;
    /* A bare table may begin with a row that lacks a value, which its reader then judges. */
    while (!header && first > best->rows && is_data(first - 1) && first[-1].cells == first->cells &&
           !first[-1].counts_columns)
        first--;
    *csv = (header ? header : first)->before;
    *table = (kf_table){.column_count = best->width, .is_bare = !header, .header_place = csv->next_line};
    return true;
}

bool kf_csv_find_header(kf_frames *frames, kf_text_view text, kf_csv *csv, kf_table *table)
{
    kf_csv named = {0};
    int score = find_named_header(frames, text, &named),
        needed = kf_frames_may_lack(frames, 3) ? 3 : frames->kinematics->dof;
    bool has_numbers = score < needed && find_numbers(frames, text, csv, table);
    if (has_numbers && table->is_bare && score == 0)
        return true;
    if (score > 0 && (!has_numbers || table->is_bare))
        *csv = named;
    frames->has_no_joint = score == 0 && !has_numbers;
    if (frames->has_no_joint || !kf_csv_next(csv)) {
        char names[256] = "";
        for (int j = 0; j < frames->kinematics->dof; j++)
            kf_list_name(names, sizeof names, frames->kinematics->joints[j].name);
        return kf_frames_refuse(frames, 1, "missing_joint",
                                "the file is neither JSON, nor a table of numbers for the joints: %s", names);
    }
    int first = has_lone_mark(csv), count = csv->cells.count - first;
    const char **titles = KF_NEW(frames->scratch, const char *, count);
    for (int column = 0; column < count; column++)
        titles[column] = kf_arena_text(frames->scratch, csv->cells.items[first + column]);
    *table = (kf_table){.column_count = count, .titles = titles, .header_place = csv->line};
    return true;
}

/* What stands for no unit, in a row of them. */
static bool is_dash(const char *cell)
{
    return kf_is_among(cell, "- -- --- [-] (-) \u2013 \u2014");
}

bool kf_csv_read_unit_row(kf_frames *frames, kf_csv *csv, const kf_table_columns *columns)
{
    kf_csv next = *csv;
    bool has_unit = false, has_number = !kf_csv_next(&next);
    for (int column = 0; column < next.cells.count; column++) {
        const char *cell = next.cells.items[column];
        has_unit |= kf_column_unit_named(frames->scratch, cell) || is_dash(cell);
        has_number |= kf_csv_number(cell, &(double){0});
    }
    if (!has_unit || has_number)
        return true;
    int first = has_lone_mark(&next);
    for (int column = first; column < next.cells.count; column++)
        kf_declare_column_unit(frames, columns, column - first,
                               kf_column_unit_named(frames->scratch, next.cells.items[column]), next.line);
    for (int i = 0; i < columns->gripper_count; i++)
        kf_read_gripper_unit(kf_csv_cell(&next, first + columns->grippers[i]),
                             &frames->gripper_channels[i].title);
    *csv = next;
    return !frames->error->code;
}
