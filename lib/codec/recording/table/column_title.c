#include "codec/recording/table/column_title.h"

#include <ctype.h>

static const kf_column_unit UNITS[] = {
    {"rad radian radians", KF_MEASURES_ANGLE, 1},
    {"deg degree degrees \u00b0", KF_MEASURES_ANGLE, M_PI / 180},
    {"m", KF_MEASURES_LENGTH, 1},
    {"cm", KF_MEASURES_LENGTH, 1e-2},
    {"mm", KF_MEASURES_LENGTH, 1e-3},
    {"s sec secs seconds", KF_MEASURES_TIME, 1},
    {"ms", KF_MEASURES_TIME, 1e-3},
    {"us \u00b5s", KF_MEASURES_TIME, 1e-6},
    {"ns", KF_MEASURES_TIME, 1e-9},
};

static char *lower_case(kf_arena *arena, const char *text)
{
    char *lower = kf_arena_text(arena, text);
    for (char *c = lower; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return lower;
}

const kf_column_unit *kf_column_unit_named(kf_arena *arena, const char *text)
{
    char *name = lower_case(arena, text + strspn(text, "([ "));
    name[strcspn(name, ")] ")] = '\0';
    for (const kf_column_unit *u = UNITS; u < UNITS + KF_COUNT(UNITS); u++)
        if (kf_is_among(name, u->names))
            return u;
    return NULL;
}

kf_column_title kf_read_column_title(const kf_frames *frames, kf_arena *arena, const char *cell)
{
    if (kf_frames_joint(frames, cell) < 0)
        cell += strspn(cell, "#% ");
    kf_column_title t = {.name = kf_arena_text(arena, cell)};
    char *mark = strpbrk(t.name, "([");
    mark = mark ? mark : strrchr(t.name, '_');
    if (mark && kf_frames_joint(frames, t.name) < 0) {
        t.unit = kf_column_unit_named(arena, mark + 1);
        if (t.unit)
            *mark = '\0';
    }
    t.name = kf_trim(t.name);
    t.lower = lower_case(arena, t.name);
    return t;
}

int kf_first_name_column(const kf_frames *frames, const kf_column_title *titles, int count)
{
    for (int first = 0, next = 1; first < count; first = next++) {
        if (strcmp(titles[first].lower, "field.name0") == 0)
            return first;
        if (!kf_is_among(titles[first].lower, "name name0 name_0 name.0") || frames->recording->is_of_poses)
            continue;
        while (next < count && strncmp(titles[next].lower, "name", strlen("name")) == 0)
            next++;
        if (next < count && kf_is_among(titles[next].lower, "position0 position_0 position.0"))
            return first;
    }
    return -1;
}
