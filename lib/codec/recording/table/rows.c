#include "codec/recording/table/rows.h"

#include <ctype.h>
#include <stdio.h>

#include "codec/recording/frames/cell_ids.h"
#include "codec/recording/frames/gripper.h"
#include "codec/recording/frames/objects.h"
#include "codec/recording/frames/resting.h"
#include "codec/text/csv.h"

enum { NUMBER_SIZE = 32 };

static kf_cell cell_at(const kf_table_reader *r, int column)
{
    return r->table->cell(r->table->source, column);
}

static bool read_number(kf_cell cell, double *number)
{
    if (cell.text)
        return kf_csv_number(cell.text, number);
    if (isfinite(cell.number))
        *number = cell.number;
    return isfinite(cell.number);
}

static char *text_of(kf_cell cell, char buffer[NUMBER_SIZE])
{
    if (cell.text)
        return cell.text;
    *buffer = '\0';
    if (!isnan(cell.number))
        snprintf(buffer, NUMBER_SIZE, "%.15g", cell.number);
    return buffer;
}

/* As spreadsheets, pandas, R and MATLAB write a value that is missing. */
static bool is_blank(kf_cell cell)
{
    if (!cell.text)
        return isnan(cell.number);
    return !*cell.text || (!isdigit((unsigned char)*cell.text) &&
                           kf_is_among(cell.text, "nan -nan NaN NA N/A #N/A null None -"));
}

static bool read_position(const kf_table_reader *r, int place, int joint, int column, double *q)
{
    kf_cell cell = cell_at(r, column);
    if (read_number(cell, &q[joint]))
        return true;
    char buffer[NUMBER_SIZE];
    const char *text = text_of(cell, buffer), *name = r->frames->kinematics->joints[joint].name;
    return *text ? kf_frames_refuse(r->frames, place, "invalid_number",
                                    "joint '%s' is '%.40s', which is not a finite number", name, text)
                 : kf_frames_refuse(r->frames, place, "missing_joint", "there is no position for '%s'", name);
}

static void read_resting(const kf_table_reader *r, int joint, int column)
{
    double value = 0;
    if (read_number(cell_at(r, column), &value))
        kf_frames_note_resting(r->frames, joint, value);
}

static void read_gripper(const kf_table_reader *r, int place, kf_gripper_channel *channel, int column)
{
    char buffer[NUMBER_SIZE];
    kf_frames_gripper_cell(r->frames, channel, place, text_of(cell_at(r, column), buffer));
}

/* NULL where the names end. */
static const char *joint_name_at(const kf_table_reader *r, int column)
{
    const char *text = cell_at(r, column).text;
    return text && *text && !kf_csv_number(text, &(double){0}) && !kf_is_among(text, "nan inf -inf") ? text
                                                                                                     : NULL;
}

static bool read_named_position(const kf_table_reader *r, int place, const char *name, int column, double *q)
{
    int joint = kf_frames_joint(r->frames, name);
    read_resting(r, kf_frames_resting_joint(r->frames, name), column);
    read_gripper(r, place, kf_frames_gripper_channel(r->frames, name), column);
    return joint < 0 || read_position(r, place, joint, column, q);
}

/* The header is that of the first message, so a row of other joints does not line up with it. But in every
 * row the names come first, and then as many positions. The names may be one cell, as Python prints a list.
 */
static bool read_joint_state(const kf_table_reader *r, int place, double *q)
{
    static const char MARKS[] = "[](),'\" ";
    int first = r->columns.first_name, count = 0;
    char *list = cell_at(r, first).text, *rest = NULL;
    if (list && (*list == '[' || *list == '(')) {
        for (const char *name = strtok_r(list, MARKS, &rest); name; name = strtok_r(NULL, MARKS, &rest))
            if (!read_named_position(r, place, name, first + ++count, q))
                return false;
        return true;
    }
    while (joint_name_at(r, first + count))
        count++;
    for (int i = 0; i < count; i++)
        if (!read_named_position(r, place, joint_name_at(r, first + i), first + count + i, q))
            return false;
    return true;
}

static bool is_wanted(const kf_table_reader *r, int joint)
{
    return r->columns.joints[joint] >= 0 &&
           !(r->frames->options.ignores_orientation && kf_frames_may_lack(r->frames, joint));
}

/* Gives no joint until each has had a value. */
static bool read_held_columns(kf_table_reader *r, int place, double *q)
{
    uint64_t wanted = 0;
    for (int j = 0; j < r->frames->kinematics->dof; j++) {
        wanted |= (uint64_t)is_wanted(r, j) << j;
        if (!is_wanted(r, j) || is_blank(cell_at(r, r->columns.joints[j])))
            continue;
        if (!read_position(r, place, j, r->columns.joints[j], r->held))
            return false;
        r->is_held |= (uint64_t)1 << j;
    }
    for (int j = 0; j < r->frames->kinematics->dof && r->is_held == wanted; j++)
        if (is_wanted(r, j))
            q[j] = r->held[j];
    return true;
}

static bool read_columns(kf_table_reader *r, int place, double *q)
{
    for (int j = 0; j < r->frames->kinematics->resting.count; j++)
        read_resting(r, j, r->columns.resting[j]);
    /* The row is another sensor's, or a tracker has lost its object. */
    bool is_empty = true;
    for (int j = 0; j < r->frames->kinematics->dof && is_empty; j++)
        is_empty = !is_wanted(r, j) || is_blank(cell_at(r, r->columns.joints[j]));
    if (r->columns.holds_values && !is_empty)
        return read_held_columns(r, place, q);
    for (int j = 0; j < r->frames->kinematics->dof && !is_empty; j++)
        if (is_wanted(r, j) && !read_position(r, place, j, r->columns.joints[j], q))
            return false;
    return true;
}

/* Takes a number, or a time of day with or without a date before it. */
static bool read_time(const kf_table_reader *r, kf_frame *frame)
{
    kf_cell cell = cell_at(r, r->columns.time);
    if (read_number(cell, &frame->time))
        return true;
    char buffer[NUMBER_SIZE];
    const char *text = text_of(cell, buffer), *clock = strchr(text, ':');
    if (!*text)
        return true;
    while (clock && clock > text && clock[-1] >= '0' && clock[-1] <= '9')
        clock--;
    frame->time = 0;
    for (double part = 0; clock && kf_scan_number(&clock, &part); clock++) {
        frame->time = 60 * frame->time + part;
        if (*clock != ':')
            return true;
    }
    return kf_frames_refuse(r->frames, frame->place, "invalid_number",
                            "the time is '%.40s', which is not a finite number", text);
}

static bool read_observation(const kf_table_reader *r, kf_frame *frame)
{
    char buffer[NUMBER_SIZE], *flag = text_of(cell_at(r, r->columns.grasped), buffer);
    for (char *c = flag; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    double number = 0;
    bool is_true = false;
    if (*flag && !kf_frames_boolean(flag, &is_true) && !kf_csv_number(flag, &number))
        return kf_frames_refuse(r->frames, frame->place, "invalid_value",
                                "'grasped' is '%.40s', which is neither true nor false", flag);
    double index = 0;
    if (r->columns.time < 0 && r->columns.grasped >= 0 && read_number(cell_at(r, r->columns.frame), &index))
        frame->time = index * KF_ASSUMED_PERIOD;
    r->frames->has_grasp_flags = r->columns.grasped >= 0;
    return kf_frames_observe(r->frames, frame, text_of(cell_at(r, r->columns.object), buffer),
                             is_true || number != 0);
}

bool kf_read_table_row(kf_table_reader *r, int place)
{
    kf_frame frame = {.time = NAN, .place = place};
    for (int i = 0; i < r->columns.gripper_count; i++)
        read_gripper(r, place, &r->frames->gripper_channels[i], r->columns.grippers[i]);
    double q[KF_MAX_JOINTS];
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        q[j] = NAN;
    char buffer[NUMBER_SIZE];
    bool has_joints = r->columns.first_name >= 0 ? read_joint_state(r, place, q) : read_columns(r, place, q);
    return has_joints && read_time(r, &frame) &&
           kf_ids_from_cell(r->frames, text_of(cell_at(r, r->columns.constraints), buffer), &frame) &&
           (!r->frames->recording->is_of_poses || read_observation(r, &frame)) &&
           kf_frames_add(r->frames, frame, q);
}
