#include "codec/common/obj_text.h"

#include <ctype.h>
#include <string.h>

#include "base/error.h"

typedef struct {
    const char *at, *end;
} span;

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

/* Past its line break, unless a backslash continues the line. */
static const char *end_of_line(span text)
{
    for (const char *c = text.at; c < text.end; c++) {
        bool is_continued = c > text.at && c[-1] == '\\';
        if (*c == '\r' && c + 1 < text.end && c[1] == '\n')
            c++;
        if (is_one_of(*c, "\r\n") && !is_continued)
            return c + 1;
    }
    return text.end;
}

/* Takes the next word from the line. It is empty at the line's end. */
static span next_word(span *line)
{
    static const char GAPS[] = " \t\r\n\\";
    while (line->at < line->end && is_one_of(*line->at, GAPS))
        line->at++;
    const char *begin = line->at;
    while (line->at < line->end && !is_one_of(*line->at, GAPS))
        line->at++;
    return (span){begin, line->at};
}

static bool is_number(span word)
{
    if (word.end - word.at >= 3 &&
        (strncasecmp(word.at, "nan", 3) == 0 || strncasecmp(word.at, "inf", 3) == 0))
        return true;
    return word.at < word.end && (isdigit((unsigned char)*word.at) || is_one_of(*word.at, "+-."));
}

/* Takes what follows the "v". Returns the end of the output, or NULL if a coordinate is missing. */
static char *write_vertex(char *out, span line)
{
    /* A fourth number is a weight, unless there is a fifth: then they are a colour, which is left out. */
    span numbers[5];
    int count = 0;
    for (span word = next_word(&line); count < KF_COUNT(numbers) && is_number(word); word = next_word(&line))
        numbers[count++] = word;
    if (count < 3)
        return NULL;
    *out++ = 'v';
    for (int i = 0; i < (count == 4 ? 4 : 3); i++) {
        out = stpcpy(out, *numbers[i].at == '.' ? " 0" : " ");
        out = mempcpy(out, numbers[i].at, (size_t)(numbers[i].end - numbers[i].at));
    }
    return stpcpy(out, "\n");
}

const char *kf_normalize_obj(kf_arena *arena, const char *text, size_t *size, kf_error *error)
{
    /* A word grows by one byte at most, and takes two with the gap before it. */
    char *normal = KF_NEW(arena, char, *size + *size / 2 + 2), *out = normal;
    span rest = {text, text + *size};
    for (int vertices = 0; rest.at < rest.end;) {
        span line = {rest.at, end_of_line(rest)};
        rest.at = line.end;
        while (line.at < line.end && is_one_of(*line.at, " \t"))
            line.at++;
        if (line.end - line.at < 2 || line.at[0] != 'v' || !is_one_of(line.at[1], " \t")) {
            out = mempcpy(out, line.at, (size_t)(line.end - line.at));
            continue;
        }
        vertices++;
        out = write_vertex(out, (span){line.at + 1, line.end});
        if (!out) {
            kf_error_set(error, "invalid_mesh", "vertex %d does not have three numbers", vertices);
            return NULL;
        }
    }
    *size = (size_t)(out - normal);
    return normal;
}
