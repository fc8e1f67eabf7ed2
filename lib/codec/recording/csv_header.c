#include "codec/recording/csv_header.h"

#include <ctype.h>

#include "base/error.h"
#include "codec/recording/frames_aliases.h"
#include "codec/recording/frames_gripper.h"
#include "codec/recording/frames_resting.h"

enum { MOST_TITLE_ROWS = 100 };

typedef enum { ANGLE, LENGTH, TIME } quantity;

typedef struct {
    const char *names;
    quantity measures;
    double scale;
} unit;

static const unit UNITS[] = {
    {"rad radian radians", ANGLE, 1},
    {"deg degree degrees \u00b0", ANGLE, M_PI / 180},
    {"m", LENGTH, 1},
    {"cm", LENGTH, 1e-2},
    {"mm", LENGTH, 1e-3},
    {"s sec secs seconds", TIME, 1},
    {"ms", TIME, 1e-3},
    {"us \u00b5s", TIME, 1e-6},
    {"ns", TIME, 1e-9},
};

typedef struct {
    char *name, *lower; /* Without the unit. */
    const unit *unit;
} title;

static char *lower_case(kf_arena *arena, const char *text)
{
    char *lower = kf_arena_text(arena, text);
    for (char *c = lower; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return lower;
}

/* Takes "deg", "(deg)" or "[deg]". */
static const unit *unit_named(kf_arena *arena, const char *text)
{
    char *name = lower_case(arena, text + strspn(text, "([ "));
    name[strcspn(name, ")] ")] = '\0';
    for (const unit *u = UNITS; u < UNITS + KF_COUNT(UNITS); u++)
        if (kf_is_among(name, u->names))
            return u;
    return NULL;
}

/* Splits "elbow (deg)", "elbow [deg]" or "elbow_deg", unless all of it is a joint's name. */
static title read_title(const kf_frames *frames, kf_arena *arena, const char *cell)
{
    if (kf_frames_joint(frames, cell) < 0)
        cell += strspn(cell, "#% ");
    title t = {.name = kf_arena_text(arena, cell)};
    char *mark = strpbrk(t.name, "([");
    mark = mark ? mark : strrchr(t.name, '_');
    if (mark && kf_frames_joint(frames, t.name) < 0) {
        t.unit = unit_named(arena, mark + 1);
        if (t.unit)
            *mark = '\0';
    }
    t.name = kf_trim(t.name);
    t.lower = lower_case(arena, t.name);
    return t;
}

/* How much a row looks like the header. */
static int score_row(const kf_frames *frames, const kf_csv *csv)
{
    int score = 0;
    for (int column = 0; column < csv->cells.count; column++) {
        title t = read_title(frames, csv->arena, csv->cells.items[column]);
        if (strcmp(t.lower, "field.name0") == 0)
            return KF_MAX_JOINTS;
        score += kf_frames_joint(frames, t.name) >= 0;
    }
    return kf_min_int(score, frames->kinematics->dof);
}

/* The same place in the text, with no row read. */
static kf_csv reopened(kf_arena *arena, const kf_csv *csv)
{
    kf_csv fresh = kf_csv_open(arena, (kf_text_view){csv->rest, csv->end}, csv->separator);
    fresh.next_line = csv->next_line;
    return fresh;
}

/* The first row that names the most joints, under any separator. Above it may be titles and comments. */
static bool find_header(const kf_frames *frames, kf_text_view text, kf_csv *best)
{
    int most = 0;
    for (const char *separator = ",;\t| "; *separator && most < frames->kinematics->dof; separator++) {
        kf_csv csv = kf_csv_open(NULL, text, *separator);
        for (int row = 0; row < MOST_TITLE_ROWS && most < frames->kinematics->dof; row++) {
            kf_csv before = reopened(frames->scratch, &csv);
            csv = reopened(kf_arena_new(), &csv);
            int score = kf_csv_next(&csv) ? score_row(frames, &csv) : 0;
            kf_arena_free(csv.arena);
            if (score > most) {
                most = score;
                *best = before;
            }
        }
    }
    return most > 0 && kf_csv_next(best);
}

static bool declare_unit(kf_frames *frames, const kf_csv *csv, const kf_csv_columns *columns, int column,
                         const unit *u)
{
    if (u && column == columns->time && u->measures == TIME)
        frames->time_scale = u->scale;
    for (int j = 0; u && j < frames->kinematics->resting.count; j++)
        if (columns->resting[j] == column)
            frames->resting[j].scale = u->scale;
    for (int j = 0; u && j < frames->kinematics->dof; j++) {
        const kf_joint *joint = &frames->kinematics->joints[j];
        if (columns->joints[j] != column)
            continue;
        if (u->measures != (joint->slides ? LENGTH : ANGLE))
            return kf_frames_refuse(frames, csv->line, "invalid_recording", "joint '%s' needs a unit of %s",
                                    joint->name, joint->slides ? "length" : "angle");
        frames->scales[j] = u->scale;
    }
    return true;
}

/* Returns the member of columns that the title is for, or `unused`. */
static int *role_of(const kf_frames *frames, const title *t, kf_csv_columns *columns, int *unused)
{
    int joint = kf_frames_joint(frames, t->name);
    if (joint >= 0)
        return &columns->joints[joint];
    if (kf_is_among(t->lower, "time t timestamp stamp time_from_start") && columns->time < 0)
        return &columns->time;
    if (kf_is_among(t->lower, "constraints constraint applied_constraints"))
        return &columns->constraints;
    if (frames->recording->is_of_poses && kf_is_among(t->lower, "object object_id object_name"))
        return &columns->object;
    if (frames->recording->is_of_poses && kf_is_among(t->lower, "grasped is_grasped"))
        return &columns->grasped;
    if (frames->recording->is_of_poses && kf_is_among(t->lower, "frame frame_index"))
        return &columns->frame;
    return strcmp(t->lower, "field.name0") == 0 ? &columns->first_name : unused;
}

/* Returns the column's member of columns, or `unused` if it does not tell of the gripper. */
static int *gripper_role(kf_frames *frames, const char *cell, const title *t, kf_csv_columns *columns,
                         int *unused)
{
    kf_gripper_channel *channel = kf_frames_gripper_channel(frames, t->name);
    if (!channel)
        return unused;
    kf_read_gripper_unit(strstr(cell, t->name) + strlen(t->name), &channel->title);
    int index = (int)(channel - frames->gripper_channels);
    if (index == columns->gripper_count)
        columns->grippers[columns->gripper_count++] = -1;
    return &columns->grippers[index];
}

static bool assign_columns(kf_frames *frames, const kf_csv *csv, kf_csv_columns *columns)
{
    char unused[256] = "", missing[256] = "";
    KF_LIST(const char *) others = {0};
    columns->resting = KF_NEW(frames->scratch, int, frames->kinematics->resting.count);
    for (int j = 0; j < frames->kinematics->resting.count; j++)
        columns->resting[j] = -1;
    for (int column = 0; column < csv->cells.count; column++) {
        title t = read_title(frames, frames->scratch, csv->cells.items[column]);
        int none = -1, *role = role_of(frames, &t, columns, &none);
        if (role == &none)
            role = gripper_role(frames, csv->cells.items[column], &t, columns, &none);
        if (*role >= 0)
            return kf_frames_refuse(frames, csv->line, "invalid_recording", "two columns are named '%s'",
                                    t.name);
        *role = column;
        int resting = kf_frames_resting_joint(frames, t.name);
        if (resting >= 0)
            columns->resting[resting] = column;
        if (role == &none) {
            *KF_APPEND(frames->scratch, others) = t.name;
            kf_frames_note_unread(frames, t.name);
        }
        if (role == &none && *t.name && strncmp(t.lower, "field.", 6) != 0)
            kf_list_name(unused, sizeof unused, t.name);
        if (!declare_unit(frames, csv, columns, column, t.unit))
            return false;
    }
    for (int j = 0; j < frames->kinematics->dof && columns->first_name < 0; j++)
        if (columns->joints[j] < 0 && !kf_frames_may_lack(frames, j))
            kf_list_name(missing, sizeof missing, frames->kinematics->joints[j].name);
    if (*missing)
        return kf_frames_refuse(frames, csv->line, "missing_joint", "the header has no column for %s",
                                missing);
    kf_frames_find_aliases(frames, others.items, others.count);
    /* Annotations under a misspelt title must not vanish unseen. */
    if (*unused)
        kf_frames_warn(frames, "these columns were not used: %s", unused);
    return true;
}

/* Some loggers put the units in a row of their own. */
static bool read_unit_row(kf_frames *frames, kf_csv *csv, const kf_csv_columns *columns)
{
    kf_csv next = *csv;
    bool has_unit = false, has_number = !kf_csv_next(&next);
    for (int column = 0; column < next.cells.count; column++) {
        has_unit |= unit_named(frames->scratch, next.cells.items[column]) != NULL;
        has_number |= kf_csv_number(next.cells.items[column], &(double){0});
    }
    bool is_unit_row = has_unit && !has_number;
    for (int column = 0; is_unit_row && column < next.cells.count; column++)
        declare_unit(frames, &next, columns, column, unit_named(frames->scratch, next.cells.items[column]));
    for (int i = 0; is_unit_row && i < columns->gripper_count; i++)
        kf_read_gripper_unit(kf_csv_cell(&next, columns->grippers[i]), &frames->gripper_channels[i].title);
    if (is_unit_row)
        *csv = next;
    return !frames->error->code;
}

bool kf_csv_read_header(kf_frames *frames, kf_text_view text, kf_csv *csv, kf_csv_columns *columns)
{
    frames->has_no_joint = !find_header(frames, text, csv);
    if (frames->has_no_joint) {
        char names[256] = "";
        for (int j = 0; j < frames->kinematics->dof; j++)
            kf_list_name(names, sizeof names, frames->kinematics->joints[j].name);
        return kf_frames_refuse(frames, 1, "missing_joint",
                                "the file is neither JSON, nor CSV with a header that names the joints: %s",
                                names);
    }
    /* NumPy writes its header as a comment, and between spaces the mark would count as a column. */
    if (csv->separator == ' ' && kf_is_among(csv->cells.items[0], "# %"))
        memmove(csv->cells.items, csv->cells.items + 1,
                (size_t)--csv->cells.count * sizeof *csv->cells.items);
    *columns = (kf_csv_columns){.time = -1,
                                .constraints = -1,
                                .object = -1,
                                .grasped = -1,
                                .frame = -1,
                                .first_name = -1,
                                .count = csv->cells.count,
                                .first_title = kf_arena_text(frames->scratch, csv->cells.items[0])};
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        columns->joints[j] = -1;
    return assign_columns(frames, csv, columns) && read_unit_row(frames, csv, columns);
}
