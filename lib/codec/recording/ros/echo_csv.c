/* A row is a message's fields with no titles: the stamp's seconds and nanoseconds, the frame, and then the
 * seven numbers of a PoseStamped, or the names, positions, velocities and efforts of a JointState. An empty
 * array is one empty cell. Other types cannot be told apart in this form, and are not read. */
#include "codec/recording/ros/echo_csv.h"

#include "codec/recording/ros/echo_reader.h"
#include "codec/text/csv.h"

enum { FIRST_FIELD = 3, MOST_LINES_BEFORE = 200 };

/* A spreadsheet may have saved it with others than commas. */
static const char SEPARATORS[] = ",;\t";

/* Each line is split alone, since a warning among the rows may have any quotes. */
static bool split(kf_csv *csv, kf_text_view line)
{
    csv->rest = line.begin;
    csv->end = line.end;
    return kf_csv_next(csv);
}

static bool read_stamp(const kf_csv *csv, int64_t *stamp)
{
    return kf_echo_stamp(kf_csv_cell(csv, 0), kf_csv_cell(csv, 1), stamp);
}

static bool is_number(const kf_csv *csv, int column)
{
    return kf_echo_number(kf_csv_cell(csv, column), &(double){0});
}

static int count_names(const kf_csv *csv)
{
    int count = 0;
    while (*kf_csv_cell(csv, FIRST_FIELD + count) && !is_number(csv, FIRST_FIELD + count))
        count++;
    return count;
}

static bool read_pose(kf_arena *arena, const kf_csv *csv, kf_ros_message *m)
{
    kf_ros_transform transform = {.stamp = m->stamp, .parent = kf_csv_cell(csv, 2), .child = ""};
    bool is_pose = csv->cells.count == FIRST_FIELD + KF_POSE_NUMBERS;
    for (int i = 0; i < KF_POSE_NUMBERS && is_pose; i++)
        is_pose = kf_echo_number(kf_csv_cell(csv, FIRST_FIELD + i), &transform.pose[i]);
    m->kind = KF_ROS_POSE;
    *KF_APPEND(arena, m->transforms) = transform;
    return is_pose;
}

/* Each of the three arrays is whole or empty, or this is another type. A row that is cut short needs only its
 * positions. */
static bool read_joints(kf_arena *arena, const kf_csv *csv, bool is_cut, kf_ros_message *m)
{
    int count = count_names(csv), column = FIRST_FIELD + count;
    m->kind = KF_ROS_JOINTS;
    m->frame = kf_csv_cell(csv, 2);
    for (int i = 0; i < count; i++)
        *KF_APPEND(arena, m->names) = kf_csv_cell(csv, FIRST_FIELD + i);
    for (int array = 0; array < (is_cut ? 1 : 3); array++) {
        bool is_empty = !*kf_csv_cell(csv, column);
        for (int i = 0; i < count && !is_empty; i++) {
            double number = 0;
            if (!kf_echo_number(kf_csv_cell(csv, column + i), &number))
                return false;
            if (array == 0)
                *KF_APPEND(arena, m->positions) = number;
        }
        m->has_velocities |= array == 1 && !is_empty;
        m->has_efforts |= array == 2 && !is_empty;
        column += is_empty ? 1 : count;
    }
    return is_cut ? column < csv->cells.count : column >= csv->cells.count;
}

static bool read_message(kf_arena *arena, const kf_csv *csv, bool is_cut, kf_ros_message *m)
{
    if (!read_stamp(csv, &m->stamp) || is_number(csv, 2))
        return false;
    if (count_names(csv) == 0)
        return !is_cut && read_pose(arena, csv, m);
    return read_joints(arena, csv, is_cut, m);
}

/* A table of objects may also have two counts and then words, as in 0,0,cup,true,x,y,z. */
static bool is_message(kf_arena *arena, const kf_csv *csv)
{
    kf_ros_message m = {0};
    if (!read_message(arena, csv, false, &m))
        return false;
    if (m.kind == KF_ROS_POSE)
        return *kf_csv_cell(csv, 2) &&
               fabs(kf_joints_distance(4, m.transforms.items->pose + 3, (double[4]){0}) - 1) < 1e-3;
    return csv->cells.count > FIRST_FIELD + m.names.count &&
           !kf_is_among(m.names.items[0], "true false True False TRUE FALSE");
}

/* Returns NUL unless a message comes before any row that could be a header. One alone may be a table's title,
 * so such a row must not follow it either. */
static char find_separator(kf_text_view text)
{
    kf_arena *arena = kf_arena_new();
    kf_csv csv = kf_csv_open(arena, text, ',');
    kf_text_view line;
    char found = '\0';
    bool has_header = false;
    int messages = 0;
    for (int i = 0; i < MOST_LINES_BEFORE && !has_header && messages < 2 && kf_next_line(&text, &line); i++) {
        for (const char *separator = SEPARATORS; *separator; separator++) {
            csv.separator = *separator;
            if (!split(&csv, line) || csv.cells.count <= FIRST_FIELD + 1)
                continue;
            has_header |= !read_stamp(&csv, &(int64_t){0});
            if (is_message(arena, &csv)) {
                found = *separator;
                messages++;
                has_header = false; /* Under another separator, as with decimal commas. */
                break;
            }
        }
    }
    kf_arena_free(arena);
    return (char)(has_header ? '\0' : found);
}

bool kf_is_csv_echo(kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, &(kf_error){0});
    return text.begin && find_separator(text);
}

/* The last row may have lost digits if nothing follows its last number. */
static void read_row(kf_echo_reader *echo, const kf_csv *csv, bool is_cut)
{
    kf_arena *arena = kf_arena_new();
    kf_ros_message message = {0};
    if (read_message(arena, csv, is_cut, &message))
        kf_echo_add(echo, echo->line, &message);
    else
        kf_echo_leave_out(echo, echo->line,
                          echo->rest.begin == echo->rest.end ? "is cut short"
                                                             : "is no JointState or PoseStamped");
    kf_arena_free(arena);
}

bool kf_frames_from_csv_echo(kf_frames *frames, kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, frames->error), line;
    kf_echo_reader echo = kf_echo_open(frames, text);
    kf_csv csv = kf_csv_open(frames->scratch, text, find_separator(text));
    while (!frames->error->code && kf_next_line(&echo.rest, &line)) {
        echo.line++;
        if (!split(&csv, line))
            continue;
        if (read_stamp(&csv, &(int64_t){0}))
            read_row(&echo, &csv, line.end == text.end && line.end[-1] != csv.separator);
        else
            kf_echo_pass_over(&echo);
    }
    return kf_echo_finish(&echo);
}
