#include "codec/csv.h"

#include <string.h>

#include "codec/text.h"

#define FORMULA_STARTS "=+-@\t\r"

kf_csv kf_csv_open(kf_arena *arena, const char *text, char separator)
{
    return (kf_csv){.arena = arena, .rest = text, .separator = separator, .next_line = 1};
}

/* Of a row; any further ones are passed over. No spreadsheet has as many. */
enum { MOST_CELLS = 1 << 16 };

static size_t line_end_at(const char *c)
{
    return *c == '\r' ? 1 + (c[1] == '\n') : *c == '\n';
}

static bool ends_cell(const kf_csv *csv, char c)
{
    return c == '\0' || c == '\r' || c == '\n' || c == csv->separator || (c == '\t' && csv->separator == ' ');
}

/* Moves past one cell, and copies it to `out` unless that is NULL. Returns its size with the NUL. */
static int scan_cell(kf_csv *csv, char *out)
{
    const char *c = csv->rest + strspn(csv->rest, csv->separator == '\t' ? " " : " \t");
    c += c[0] == '=' && c[1] == '"'; /* How spreadsheets are told to keep a cell as text. */
    bool quoted = *c == '"';
    int size = 0;
    for (c += quoted; *c && (quoted || !ends_cell(csv, *c)); c++) {
        if (quoted && *c == '"' && c[1] != '"') {
            quoted = false;
            continue;
        }
        c += quoted && *c == '"';
        csv->next_line += line_end_at(c) == 1;
        if (out)
            out[size] = *c;
        size++;
    }
    if (out)
        out[size] = '\0';
    csv->has_open_quote = quoted;
    csv->rest = c;
    return size + 1;
}

static int scan_row(kf_csv *csv, char *out)
{
    int size = 0;
    for (bool more = true; more;) {
        int cell = size;
        size += scan_cell(csv, out ? out + cell : NULL);
        if (out && csv->cells.count < MOST_CELLS) {
            char *text = kf_trim(out + cell);
            /* An apostrophe, too, keeps a cell as text. */
            *KF_APPEND(csv->arena, csv->cells) = text + (text[0] == '\'' && !strchr(text + 1, '\''));
        }
        more = *csv->rest && !line_end_at(csv->rest);
        csv->rest += more ? 1 : line_end_at(csv->rest);
    }
    csv->next_line++;
    return size;
}

bool kf_csv_next(kf_csv *csv)
{
    for (csv->cells.count = 0; csv->cells.count == 0 && *csv->rest;) {
        kf_csv measuring = *csv;
        csv->buffer =
            kf_arena_reserve(csv->arena, csv->buffer, &csv->capacity, scan_row(&measuring, NULL), 1);
        csv->line = csv->next_line;
        scan_row(csv, csv->buffer);
        while (csv->cells.count > 0 && !*csv->cells.items[csv->cells.count - 1])
            csv->cells.count--;
    }
    return csv->cells.count > 0;
}

char *kf_csv_cell(const kf_csv *csv, int column)
{
    return column >= 0 && column < csv->cells.count ? csv->cells.items[column] : "";
}

bool kf_csv_number(const char *cell, double *number)
{
    /* With both marks, the first groups the thousands. One mark alone is the decimal one. */
    const char *point = strrchr(cell, '.'), *comma = strrchr(cell, ',');
    int grouping = point && comma ? (point < comma ? '.' : ',') : '\0';
    char plain[64];
    int size = 0;
    for (const char *c = cell; *c; c++) {
        if (size == KF_COUNT(plain) - 1)
            return false;
        if (strncmp(c, "\u2212", 3) == 0 || strncmp(c, "\u2013", 3) == 0) {
            plain[size++] = '-';
            c += 2;
        } else if (*c != grouping || strspn(c + 1, "0123456789") != 3) {
            plain[size++] = (char)(*c == ',' ? '.' : *c);
        }
    }
    plain[size] = '\0';
    const char *text = plain;
    return kf_scan_number(&text, number) && *text == '\0';
}

void kf_csv_write_text(FILE *out, const char *text)
{
    bool quoted = strpbrk(text, ",;\"\r\n\t") != NULL;
    fprintf(out, "%s%s", quoted ? "\"" : "", *text && strchr(FORMULA_STARTS, *text) ? "'" : "");
    for (; *text; text++)
        fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
    fputs(quoted ? "\"" : "", out);
}
