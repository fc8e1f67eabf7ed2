/* See numpy/lib/format.py. A file is a signature, a Python dict that describes the array, and its values. */
#include "codec/recording/table/npy.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/json/json.h"
#include "codec/text/text.h"

static const char SIGNATURE[] = "\x93NUMPY";

enum {
    SIGNATURE_SIZE = sizeof SIGNATURE - 1,
    LONGEST_HEADER = 1 << 18,
    DEEPEST_FIELD = 8,
    LONGEST_NAME = 256
};

/* No file is as large, and sums of a header's worth of such sizes cannot overflow. */
static const int64_t MOST_VALUES = (int64_t)1 << 40;

bool kf_is_npy(const char *bytes, size_t size)
{
    return size >= SIGNATURE_SIZE && memcmp(bytes, SIGNATURE, SIGNATURE_SIZE) == 0;
}

static uint64_t bits_at(const unsigned char *bytes, int size, bool is_big_endian)
{
    uint64_t bits = 0;
    for (int i = 0; i < size; i++)
        bits = bits << 8 | bytes[is_big_endian ? i : size - 1 - i];
    return bits;
}

/* Moves past a Python string, which it writes as one of JSON. */
static const char *translate_string(const char *c, char **out)
{
    char quote = *c++;
    *(*out)++ = '"';
    for (; *c && *c != quote; c++) {
        if (*c == '\\' && c[1] == 'x') {
            *out = stpcpy(*out, "\\u00");
            c++;
            continue;
        }
        bool is_escape = *c == '\\' && c[1];
        c += is_escape;
        if (*c == '"' || (is_escape && *c != '\''))
            *(*out)++ = '\\';
        *(*out)++ = *c;
    }
    *(*out)++ = '"';
    return *c ? c + 1 : c;
}

/* The header is a Python literal, which differs from JSON only in its spelling. Python 2 wrote u'name' and
 * 7L.
 */
static char *as_json(kf_arena *arena, const char *c)
{
    char *json = KF_NEW(arena, char, 2 * strlen(c) + 3), *out = json;
    while (*c) {
        if (*c == '\'' || *c == '"') {
            c = translate_string(c, &out);
            continue;
        }
        if (strchr(")]}", *c) && out > json && out[-1] == ',')
            out--;
        bool is_dropped = isspace((unsigned char)*c) || *c == 'L' || (*c == 'u' && c[1] == '\'');
        if (*c == '(' || *c == ')')
            *out++ = *c == '(' ? '[' : ']';
        else if (!is_dropped)
            *out++ = (char)tolower((unsigned char)*c);
        c++;
    }
    return json;
}

typedef struct {
    int64_t count, lengths[2];
    int axes; /* Those that are longer than 1. */
} shape;

static bool read_shape(const json_t *json, shape *s)
{
    *s = (shape){.count = 1, .lengths = {1, 1}};
    for (size_t i = 0; i < json_array_size(json); i++) {
        const json_t *item = json_array_get(json, i);
        int64_t length = json_integer_value(item);
        if (!json_is_integer(item) || length < 0 || length > MOST_VALUES ||
            (length > 0 && s->count > MOST_VALUES / length))
            return false;
        s->count *= length;
        if (length != 1 && s->axes++ < 2)
            s->lengths[s->axes - 1] = length;
    }
    return json_is_array(json);
}

static double seconds_in(const char *unit)
{
    static const double SECONDS[] = {3600, 60, 1, 1e-3, 1e-6, 1e-9};
    int index = kf_word_index(unit, "[h] [m] [s] [ms] [us] [ns]");
    return index < 0 ? 0 : SECONDS[index];
}

/* Takes a type such as "<f8", "|b1", "<U12" or "<M8[ns]". */
static bool read_type(const char *text, kf_npy_field *field)
{
    if (!text || !*text || !strchr("<>|=", *text) || !isalpha((unsigned char)text[1]))
        return false;
    char *unit = NULL;
    long size = strtol(text + 2, &unit, 10);
    if (size < 0 || size > INT_MAX / 4)
        return false;
    field->kind = text[1];
    field->is_big_endian = *text == '>';
    field->seconds = seconds_in(unit);
    field->size = (int)size * (field->kind == 'U' ? 4 : 1);
    return true;
}

typedef struct {
    kf_arena *arena;
    kf_npy_fields *fields;
    int64_t record_size; /* So far. */
} field_reader;

/* A field's `column_stride` stands for its place in the record, until that is whole. */
static bool read_fields(field_reader *r, const json_t *type, const char *name, const shape *s, int depth)
{
    if (!json_is_array(type)) {
        kf_npy_field field = {
            .name = name, .width = s->count, .is_matrix = s->axes < 2, .column_stride = r->record_size};
        if (!read_type(json_string_value(type), &field) ||
            (field.size > 0 && s->count > MOST_VALUES / field.size))
            return false;
        r->record_size += field.size * s->count;
        *KF_APPEND(r->arena, *r->fields) = field;
        return true;
    }
    for (size_t i = 0; i < json_array_size(type); i++) {
        const json_t *item = json_array_get(type, i), *label = json_array_get(item, 0);
        const char *own = json_string_value(json_is_array(label) ? json_array_get(label, 1) : label);
        shape inner = {.count = 1};
        if (!own || depth == DEEPEST_FIELD || s->count != 1 ||
            (json_array_size(item) > 2 && !read_shape(json_array_get(item, 2), &inner)) ||
            !read_fields(
                r, json_array_get(item, 1),
                kf_arena_format(r->arena, "%s%s%.*s", name, *name && *own ? "." : "", LONGEST_NAME, own),
                &inner, depth + 1))
            return false;
    }
    return json_array_size(type) > 0;
}

static void place_field(kf_npy_field *field, const unsigned char *values, const shape *s, int64_t record_size,
                        bool is_fortran, bool is_structured)
{
    field->first = values + field->column_stride;
    field->rows = s->lengths[0];
    field->row_stride = record_size;
    field->column_stride = field->size;
    field->is_matrix &= s->axes <= (is_structured ? 1 : 2) && s->count > 0 && field->width > 0;
    if (is_structured)
        return;
    field->width = s->lengths[1];
    if (is_fortran)
        field->column_stride = record_size * field->rows;
    else
        field->row_stride = record_size * field->width;
}

static json_t *read_header(kf_arena *arena, const kf_source *file, const kf_limits *limits, int64_t *end)
{
    const unsigned char *bytes = (const unsigned char *)file->bytes;
    int version = file->size > SIGNATURE_SIZE ? bytes[SIGNATURE_SIZE] : 0, length_size = version == 1 ? 2 : 4,
        begin = SIGNATURE_SIZE + 2 + length_size;
    if (!kf_is_npy(file->bytes, (size_t)file->size) || version < 1 || version > 3 || file->size < begin)
        return NULL;
    int64_t size = (int64_t)bits_at(bytes + begin - length_size, length_size, false);
    *end = begin + size;
    if (size > LONGEST_HEADER || *end > file->size)
        return NULL;
    const char *text = kf_decode_text(arena, file->bytes + begin, (size_t)size, &(kf_error){0}),
               *json = text ? as_json(arena, text) : "";
    return kf_json_parse_within(arena, json, strlen(json), limits, &(kf_error){0});
}

bool kf_npy_read(kf_arena *arena, const kf_source *file, const kf_limits *limits, kf_npy_fields *fields,
                 kf_error *error)
{
    const char *name = file->name ? kf_arena_format(arena, "'%.100s'", file->name) : "the file";
    int64_t begin = 0;
    const json_t *header = read_header(arena, file, limits, &begin), *type = json_object_get(header, "descr"),
                 *order = json_object_get(header, "fortran_order");
    *fields = (kf_npy_fields){0};
    field_reader r = {.arena = arena, .fields = fields};
    shape s;
    if (!json_is_boolean(order) || !read_shape(json_object_get(header, "shape"), &s) ||
        !read_fields(&r, type, "", &(shape){.count = 1}, 0))
        return KF_FAIL(
            error, "invalid_recording",
            "%s has no sound header of a NumPy array of version 1, 2 or 3; save it again with np.save", name);
    for (int i = 0; i < fields->count; i++) {
        if (fields->items[i].kind == 'O') {
            fields->items[0] = (kf_npy_field){.name = "", .kind = 'O'};
            fields->count = 1;
            return true;
        }
    }
    if (s.count > 0 && r.record_size > (file->size - begin) / s.count)
        return KF_FAIL(error, "invalid_recording",
                       "%s is cut short: it has %lld bytes for %lld values of %lld bytes each", name,
                       (long long)(file->size - begin), (long long)s.count, (long long)r.record_size);
    if (s.count == 0)
        fields->count = 0;
    for (int i = 0; i < fields->count; i++)
        place_field(&fields->items[i], (const unsigned char *)file->bytes + begin, &s, r.record_size,
                    json_is_true(order), json_is_array(type));
    return true;
}

bool kf_npy_has_numbers(const kf_npy_field *field)
{
    int size = field->size;
    if (field->kind == 'm' || field->kind == 'M')
        return size == 8 && field->seconds > 0;
    return strchr("biuf", field->kind) &&
           (size == 2 || size == 4 || size == 8 || (size == 1 && field->kind != 'f'));
}

bool kf_npy_has_text(const kf_npy_field *field)
{
    return (field->kind == 'S' || field->kind == 'U') && field->size > 0;
}

static double half_precision(uint64_t bits)
{
    int exponent = (int)(bits >> 10 & 0x1f);
    double fraction = (double)(bits & 0x3ff), size = ldexp(fraction + 1024, exponent - 25);
    if (exponent == 0)
        size = ldexp(fraction, -24);
    if (exponent == 0x1f)
        size = fraction > 0 ? NAN : INFINITY;
    return bits >> 15 ? -size : size;
}

static const unsigned char *value_at(const kf_npy_field *field, int64_t row, int64_t column)
{
    return field->first + row * field->row_stride + column * field->column_stride;
}

double kf_npy_number(const kf_npy_field *field, int64_t row, int64_t column)
{
    uint64_t bits = bits_at(value_at(field, row, column), field->size, field->is_big_endian),
             sign = (uint64_t)1 << (8 * field->size - 1);
    if (field->kind == 'f' && field->size == 2)
        return half_precision(bits);
    if (field->kind == 'f' && field->size == 4)
        return (union {
                   uint32_t bits;
                   float number;
               }){(uint32_t)bits}
            .number;
    if (field->kind == 'f')
        return (union {
                   uint64_t bits;
                   double number;
               }){bits}
            .number;
    if (field->kind == 'u' || field->kind == 'b')
        return (double)bits;
    double number = (double)(int64_t)((bits ^ sign) - sign);
    if (field->kind == 'i')
        return number;
    return bits == sign ? NAN : number * field->seconds; /* The least integer is NaT. */
}

static char *put_utf8(char *out, uint32_t code)
{
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
        code = 0xfffd;
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(more ? 0xff80U >> more | code >> 6 * more : code);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

char *kf_npy_text(const kf_npy_field *field, int64_t row, int64_t column, char *text)
{
    const unsigned char *value = value_at(field, row, column);
    char *out = text;
    for (int i = 0; field->kind == 'U' && i < field->size; i += 4)
        out = put_utf8(out, (uint32_t)bits_at(value + i, 4, field->is_big_endian));
    if (field->kind == 'S')
        out = mempcpy(out, value, (size_t)field->size);
    *out = '\0';
    /* Bytes have no declared encoding. */
    for (char *c = field->kind == 'S' && !kf_is_utf8(text, strlen(text)) ? text : out; *c; c++)
        *c = (char)(*c & 0x80 ? '?' : *c);
    return kf_trim(text);
}
