#include "codec/text.h"

#include <iconv.h>
#include <jansson.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

typedef struct {
    const char *bytes;
    size_t size;
    const char *meaning;
} signature;

static const signature MARKS[] = {
    {"\xff\xfe\0\0", 4, "UTF-32LE"},
    {"\0\0\xfe\xff", 4, "UTF-32BE"},
    {"\xff\xfe", 2, "UTF-16LE"},
    {"\xfe\xff", 2, "UTF-16BE"},
};

static const signature BINARY_FILES[] = {
    {"PK\3\4", 4, "a zip file or a workbook; unpack it, or save it as CSV"},
    {"\x1f\x8b", 2, "compressed with gzip; unpack it"},
    {"#ROSBAG", 7, "a ROS bag; export it with: rostopic echo -b FILE -p /joint_states"},
};

static const signature *match(const signature *signatures, int count, const char *bytes, size_t size)
{
    for (const signature *s = signatures; s < signatures + count; s++)
        if (size >= s->size && memcmp(bytes, s->bytes, s->size) == 0)
            return s;
    return NULL;
}

bool kf_is_utf8(const char *text, size_t size)
{
    json_t *string = json_stringn(text, size);
    json_decref(string);
    return string != NULL;
}

static const char *encoding_of(const char *bytes, size_t size)
{
    const signature *mark = match(MARKS, KF_COUNT(MARKS), bytes, size);
    if (mark)
        return mark->meaning;
    /* Without a mark, UTF-16 shows by the zero in each ASCII character. */
    if (size >= 4 && !bytes[0] != !bytes[1] && !bytes[0] == !bytes[2] && !bytes[1] == !bytes[3])
        return bytes[0] ? "UTF-16LE" : "UTF-16BE";
    return kf_is_utf8(bytes, size) ? NULL : "WINDOWS-1252";
}

static char *convert(kf_arena *arena, const char *encoding, const char *bytes, size_t *size)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t left = *size, room = 3 * left;
    char *text = kf_arena_alloc(arena, room + 1, 1), *in = (char *)bytes, *out = text;
    bool converted = iconv(converter, &in, &left, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (converted)
        *size = (size_t)(out - text);
    return converted ? text : NULL;
}

char *kf_decode_text(kf_arena *arena, const char *bytes, size_t size, kf_error *error)
{
    const signature *binary = match(BINARY_FILES, KF_COUNT(BINARY_FILES), bytes, size);
    if (binary) {
        kf_error_set(error, "not_text", "the file is %s", binary->meaning);
        return NULL;
    }
    /* A tool that appends in a code page leaves the mark of the one that began the file. */
    for (; size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0; size -= 3)
        bytes += 3;
    const char *encoding = size ? encoding_of(bytes, size) : NULL;
    char *text = encoding ? convert(arena, encoding, bytes, &size) : kf_arena_copy(arena, bytes, size);
    /* Other code pages use bytes that this one lacks. Their numbers are the same, and Latin-1 has every byte.
     */
    if (!text && encoding && strcmp(encoding, "WINDOWS-1252") == 0)
        text = convert(arena, "ISO-8859-1", bytes, &size);
    /* Some loggers pad a file with NULs, and DOS ends one with Ctrl-Z. */
    while (text && size > 0 && (text[size - 1] == '\0' || text[size - 1] == '\x1a'))
        text[--size] = '\0';
    if (!text || strlen(text) < size) {
        kf_error_set(error, "not_text", "the file is not text in UTF-8, UTF-16 or Windows-1252");
        return NULL;
    }
    while (strncmp(text, "\xef\xbb\xbf", 3) == 0)
        text += 3;
    return text;
}

bool kf_scan_number(const char **text, double *number)
{
    locale_t plain = kf_allocated(newlocale(LC_ALL_MASK, "C", NULL));
    char *end = NULL;
    *number = strtod_l(*text, &end, plain);
    freelocale(plain);
    size_t size = (size_t)(end - *text);
    bool is_decimal = size > 0 && isfinite(*number) && !memchr(*text, 'x', size) && !memchr(*text, 'X', size);
    if (is_decimal)
        *text = end;
    return is_decimal;
}

static size_t space_at(const char *text)
{
    static const char *const SPACES[] = {" ", "\t", "\r", "\n", "\u00a0", "\u202f", "\u200b", "\ufeff"};
    if (*text > ' ' && *text < 0x7f)
        return 0;
    for (int i = 0; i < KF_COUNT(SPACES); i++)
        if (strncmp(text, SPACES[i], strlen(SPACES[i])) == 0)
            return strlen(SPACES[i]);
    return 0;
}

char *kf_trim(char *text)
{
    while (space_at(text))
        text += space_at(text);
    char *end = text;
    for (char *at = text; *at;) {
        size_t space = space_at(at);
        at += space ? space : 1;
        end = space ? end : at;
    }
    *end = '\0';
    return text;
}

int kf_word_index(const char *word, const char *list)
{
    size_t wanted = strlen(word);
    for (int index = 0; *list; index++) {
        size_t size = strcspn(list, " ");
        if (size == wanted && memcmp(list, word, size) == 0)
            return index;
        list += size + (list[size] == ' ');
    }
    return -1;
}

bool kf_is_among(const char *word, const char *list)
{
    return kf_word_index(word, list) >= 0;
}
