/* Finds the separator and the header of a recording in CSV. */
#pragma once

#include "codec/recording/table/table.h"
#include "codec/text/csv.h"

/* Opens csv where the rows begin, and sets the table's titles and its count of columns. */
bool kf_csv_find_header(kf_frames *frames, kf_text_view text, kf_csv *csv, kf_table *table);

/* Some loggers put the units in a row of their own. If that is next, this declares them and moves past it. */
bool kf_csv_read_unit_row(kf_frames *frames, kf_csv *csv, const kf_table_columns *columns);

/* Whether the present row is a comment, in a table of that many joints. */
bool kf_csv_is_comment(const kf_csv *csv, int dof);
