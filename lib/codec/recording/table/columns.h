/* What a table's columns mean: by the sender's map, by their titles, or else by a guess. */
#pragma once

#include "codec/recording/table/column_title.h"
#include "codec/recording/table/table.h"

/* Also declares the units in the titles, and lists the titles in `frames`. */
bool kf_assign_columns(kf_frames *frames, const kf_table *table, kf_table_columns *columns);

/* `unit` may be NULL. `place` is for the error. */
bool kf_declare_column_unit(kf_frames *frames, const kf_table_columns *columns, int column,
                            const kf_column_unit *unit, int place);
