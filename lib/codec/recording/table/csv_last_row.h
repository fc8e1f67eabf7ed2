/* A logger that is killed leaves its last line unfinished. If that ends within a number, what is left is
 * still a number, and a wrong one: 5.14e-01 becomes 5.1. But many whole files lack their last line end too,
 * so the line is judged by those before it. */
#pragma once

#include "codec/recording/table/table.h"
#include "codec/text/csv.h"

/* Of the rows so far. It starts as zeros. */
typedef struct {
    int rows_of_width, width;     /* How many rows on end have had this many cells. */
    int rows_of_format, decimals; /* Likewise, the characters after the point in their last cells. */
    char last_cell[40], cell_before[40];
} kf_row_habits;

void kf_note_row(kf_row_habits *habits, const kf_csv *csv);

/* Whether the present row is the last, and is not whole. */
bool kf_is_cut_short(const kf_row_habits *habits, const kf_csv *csv, const kf_table_columns *columns);
