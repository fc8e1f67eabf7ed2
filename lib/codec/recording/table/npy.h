/* NumPy's .npy format, versions 1 to 3, as columns of values. Pickled objects are never read. */
#pragma once

#include "codec/common/limits.h"
#include "codec/common/source.h"

/* One field of a structured array, or all of a plain one. */
typedef struct {
    const char *name; /* Empty for a plain array. */
    char kind;        /* As in NumPy's array interface: b, i, u, f, m, M, S or U; any other is not read. */
    int size;         /* Of a value, bytes. */
    bool is_big_endian;
    double seconds; /* Of one step of a datetime64 or a timedelta64. */
    /* Its values are a matrix, in which axes of length 1 do not count. */
    int64_t rows, width, row_stride, column_stride;
    bool is_matrix; /* False if it has more than two axes. */
    const unsigned char *first;
} kf_npy_field;

typedef KF_LIST(kf_npy_field) kf_npy_fields;

bool kf_is_npy(const char *bytes, size_t size);

/* The fields point into the file, which must be in memory. One of kind 'O' has no values. */
bool kf_npy_read(kf_arena *arena, const kf_source *file, const kf_limits *limits, kf_npy_fields *fields,
                 kf_error *error);

bool kf_npy_has_numbers(const kf_npy_field *field);
bool kf_npy_has_text(const kf_npy_field *field);

/* Times are in seconds. */
double kf_npy_number(const kf_npy_field *field, int64_t row, int64_t column);

/* As UTF-8, in `text`, which has room for field->size + 1 bytes. */
char *kf_npy_text(const kf_npy_field *field, int64_t row, int64_t column, char *text);
