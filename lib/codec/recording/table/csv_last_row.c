#include "codec/recording/table/csv_last_row.h"

#include <ctype.h>
#include <stdio.h>

/* Rows on end that make a habit. A spreadsheet drops the zeros at the end of one number in ten, so a few rows
 * with the same number of decimals are no evidence. */
enum { ROWS_OF_WIDTH = 3, ROWS_OF_FORMAT = 8 };

static const double SUDDEN = 4; /* Times the step before. */

static const char *last_cell(const kf_csv *csv)
{
    return kf_csv_cell(csv, csv->cells.count - 1);
}

static int decimals_in(const char *cell)
{
    const char *point = strpbrk(cell, ".,");
    return point ? (int)strlen(point + 1) : -1;
}

void kf_note_row(kf_row_habits *habits, const kf_csv *csv)
{
    int decimals = decimals_in(last_cell(csv));
    habits->rows_of_width = csv->width == habits->width ? habits->rows_of_width + 1 : 1;
    habits->width = csv->width;
    /* Once a file has shown that its numbers vary in length, no later run of them counts. */
    if (habits->rows_of_format >= 0)
        habits->rows_of_format =
            habits->rows_of_format == 0 || decimals == habits->decimals ? habits->rows_of_format + 1 : -1;
    habits->decimals = decimals;
    memcpy(habits->cell_before, habits->last_cell, sizeof habits->last_cell);
    snprintf(habits->last_cell, sizeof habits->last_cell, "%s", last_cell(csv));
}

static bool is_last_row(const kf_csv *csv)
{
    const char *c = csv->rest;
    while (c < csv->end && isspace((unsigned char)*c))
        c++;
    return c == csv->end;
}

static bool ends_within_cell(const kf_row_habits *habits, const kf_csv *csv)
{
    const char *cell = last_cell(csv);
    size_t size = strlen(cell);
    bool is_beginning = strncmp(cell, habits->last_cell, size) == 0 && habits->last_cell[size];
    double number = 0, before = 0, earlier = 0;
    if (!kf_csv_number(habits->last_cell, &before))
        return is_beginning && isalpha((unsigned char)habits->last_cell[size]);
    if (!kf_csv_number(cell, &number))
        return !cell[strspn(cell, "+-0123456789.,eE")];
    if (habits->rows_of_format >= ROWS_OF_FORMAT && habits->decimals > 1)
        return decimals_in(cell) < habits->decimals;
    return is_beginning && decimals_in(habits->last_cell) > decimals_in(cell) + 1 &&
           kf_csv_number(habits->cell_before, &earlier) &&
           fabs(number - before) > SUDDEN * fabs(before - earlier);
}

bool kf_is_cut_short(const kf_row_habits *habits, const kf_csv *csv, const kf_table_columns *columns)
{
    if (habits->width == 0 || !is_last_row(csv) || csv->next_line > csv->line + 1)
        return false;
    int needed = 0;
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        needed = kf_max_int(needed, columns->joints[j] + 1);
    if (csv->width < habits->width && csv->width < needed)
        return true;
    if (csv->rest[-1] == '\n' || csv->rest[-1] == '\r')
        return false;
    if (csv->has_open_quote || csv->cells.count < needed ||
        (csv->width < habits->width && habits->rows_of_width >= ROWS_OF_WIDTH))
        return true;
    return csv->cells.count == habits->width && ends_within_cell(habits, csv);
}
