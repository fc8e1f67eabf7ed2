/* jansson prints each real with snprintf, which for a plan takes several times as long as finding it. So this
 * walks the value itself, prints reals by integer arithmetic, and leaves only unusual values to jansson. */
#include "codec/json.h"

#include <stdlib.h>

#include "base/joints.h"

enum { SHORT_DIGITS = 15, ALL_DIGITS = 17, MOST_DECIMALS = 22, LONGEST_NUMBER = 32 };

typedef struct {
    char *text;
    size_t size, capacity;
} output;

/* Exact, both as doubles and times a 53-bit mantissa in 128 bits. */
static const double TENS[MOST_DECIMALS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                               1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                               1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static int put(const char *bytes, size_t size, void *context)
{
    output *out = context;
    if (out->size + size > out->capacity) {
        out->capacity = 2 * (out->size + size) + 256;
        out->text = kf_allocated(realloc(out->text, out->capacity));
    }
    memcpy(out->text + out->size, bytes, size);
    out->size += size;
    return 0;
}

/* size * 10^decimals, to the nearest integer. */
static uint64_t scaled(double size, int decimals)
{
    int exponent = 0, first = kf_min_int(decimals, SHORT_DIGITS);
    uint64_t mantissa = (uint64_t)(frexp(size, &exponent) * 0x1p53);
    __uint128_t product = (__uint128_t)mantissa * (uint64_t)TENS[first] * (uint64_t)TENS[decimals - first];
    return (uint64_t)(((product >> (52 - exponent)) + 1) >> 1);
}

/* With 15 digits if those read back as it, and otherwise with 17, which always do. */
static bool put_real(output *out, double value)
{
    double size = fabs(value);
    if (size != 0 && (size < 1e-5 || size >= 1e13))
        return false;
    int decimals = size == 0 ? 1 : SHORT_DIGITS - 1;
    while (size != 0 && size * TENS[decimals] < TENS[SHORT_DIGITS - 1])
        decimals++;
    while (size * TENS[decimals] >= TENS[SHORT_DIGITS])
        decimals--;
    uint64_t digits = (uint64_t)(size * TENS[decimals] + 0.5);
    if ((double)digits / TENS[decimals] != size) {
        /* The product may have been rounded up to a power of ten, and then there is one digit less. */
        decimals += ALL_DIGITS - SHORT_DIGITS + (digits == (uint64_t)TENS[SHORT_DIGITS - 1]);
        digits = scaled(size, decimals);
    }
    for (; decimals > 1 && digits % 10 == 0; decimals--)
        digits /= 10;
    char text[LONGEST_NUMBER], *end = text + sizeof text, *first = end;
    for (; decimals > 0; decimals--, digits /= 10)
        *--first = (char)('0' + digits % 10);
    *--first = '.';
    do
        *--first = (char)('0' + digits % 10);
    while (digits /= 10);
    if (signbit(value))
        *--first = '-';
    put(first, (size_t)(end - first), out);
    return true;
}

static void put_by_jansson(output *out, const json_t *json)
{
    json_dump_callback(json, put, out, JSON_ENCODE_ANY);
}

static void put_text(output *out, const char *text, size_t size)
{
    bool is_plain = true;
    for (size_t i = 0; i < size; i++)
        is_plain &= (unsigned char)text[i] >= ' ' && text[i] != '"' && text[i] != '\\';
    if (is_plain) {
        put("\"", 1, out);
        put(text, size, out);
        put("\"", 1, out);
        return;
    }
    json_t *string = json_stringn_nocheck(text, size);
    put_by_jansson(out, string);
    json_decref(string);
}

static void put_value(output *out, const json_t *json)
{
    if (json_is_array(json)) {
        put("[", 1, out);
        for (size_t i = 0, count = json_array_size(json); i < count; i++) {
            put(",", i > 0, out);
            put_value(out, json_array_get(json, i));
        }
        put("]", 1, out);
    } else if (json_is_object(json)) {
        put("{", 1, out);
        size_t count = 0;
        const char *key = NULL;
        json_t *member = NULL;
        json_object_foreach((json_t *)json, key, member) {
            put(",", count++ > 0, out);
            put_text(out, key, strlen(key));
            put(":", 1, out);
            put_value(out, member);
        }
        put("}", 1, out);
    } else if (json_is_string(json)) {
        put_text(out, json_string_value(json), json_string_length(json));
    } else if (!json_is_real(json) || !put_real(out, json_real_value(json))) {
        put_by_jansson(out, json);
    }
}

char *kf_json_dump(kf_arena *arena, const json_t *json)
{
    output out = {0};
    put_value(&out, json);
    put("", 1, &out);
    return kf_arena_defer(arena, free, out.text);
}
