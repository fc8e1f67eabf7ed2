/* The sender's own word on which column has what: `columns` in the options. */
#pragma once

#include "codec/json/json.h"
#include "codec/recording/table/table.h"

/* NULL if the options have none, or with an error if it is not an object of titles and numbers. */
json_t *kf_read_column_map(const kf_frames *frames);

/* The column that a value of the map names, or -1 with an error. */
int kf_mapped_column(const kf_frames *frames, const kf_table *table, const char *key, const json_t *value);
