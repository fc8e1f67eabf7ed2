#include "codec/text/base64.h"

#include <stdint.h>
#include <string.h>

static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

char *kf_base64_encode(kf_arena *arena, const void *bytes, size_t size)
{
    const uint8_t *in = bytes;
    char *text = kf_arena_alloc(arena, (size + 2) / 3 * 4 + 1, 1), *out = text;
    for (size_t i = 0; i < size; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < size ? in[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            *out++ = (char)(i + k <= size ? DIGITS[group >> (18 - 6 * k) & 63] : '=');
    }
    return text;
}

char *kf_base64_decode(kf_arena *arena, const char *text, size_t *size)
{
    uint8_t values[256] = {['-'] = 63, ['_'] = 64}; /* One more than each digit's value. */
    for (int i = 0; i < 64; i++)
        values[(uint8_t)DIGITS[i]] = (uint8_t)(i + 1);
    char *bytes = kf_arena_alloc(arena, strlen(text) / 4 * 3 + 3, 1);
    uint32_t group = 0;
    int bits = 0;
    for (*size = 0; *text && *text != '='; text++) {
        uint8_t value = values[(uint8_t)*text];
        if (!value && strchr(" \t\r\n", *text))
            continue;
        if (!value)
            return NULL;
        group = group << 6 | (value - 1U);
        bits += 6;
        if (bits >= 8) {
            bits -= 8;
            bytes[(*size)++] = (char)(group >> bits);
        }
    }
    return bits < 6 && text[strspn(text, "= \t\r\n")] == '\0' ? bytes : NULL;
}
