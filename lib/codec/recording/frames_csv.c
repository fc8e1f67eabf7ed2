/* Recordings in CSV: a column for each joint, or the joint states of `rostopic echo -p`. */
#include "codec/recording/frames_csv.h"

#include <ctype.h>

#include "codec/recording/csv_header.h"
#include "codec/recording/csv_ids.h"
#include "codec/recording/frames_gripper.h"
#include "codec/recording/frames_objects.h"
#include "codec/recording/frames_resting.h"
#include "codec/text/text.h"

typedef struct {
    kf_frames *frames;
    kf_csv csv;
    kf_csv_columns columns;
} reader;

static bool read_position(const reader *r, int joint, int column, double *q)
{
    const char *cell = kf_csv_cell(&r->csv, column), *name = r->frames->kinematics->joints[joint].name;
    if (kf_csv_number(cell, &q[joint]))
        return true;
    return *cell ? kf_frames_refuse(r->frames, r->csv.line, "invalid_number",
                                    "joint '%s' is '%.40s', which is not a finite number", name, cell)
                 : kf_frames_refuse(r->frames, r->csv.line, "missing_joint", "there is no position for '%s'",
                                    name);
}

static void read_resting(const reader *r, int joint, int column)
{
    double value = 0;
    if (kf_csv_number(kf_csv_cell(&r->csv, column), &value))
        kf_frames_note_resting(r->frames, joint, value);
}

/* rostopic takes its header from the first message, so a row of other joints does not line up with it. But in
 * every row the names come first, and then as many positions. */
static bool read_joint_state(const reader *r, double *q)
{
    int first = r->columns.first_name, count = 0;
    double number = 0;
    for (const char *cell; *(cell = kf_csv_cell(&r->csv, first + count)) && !kf_csv_number(cell, &number) &&
                           !kf_is_among(cell, "nan inf -inf");)
        count++;
    for (int i = 0; i < count; i++) {
        const char *name = kf_csv_cell(&r->csv, first + i);
        int joint = kf_frames_joint(r->frames, name);
        read_resting(r, kf_frames_resting_joint(r->frames, name), first + count + i);
        kf_frames_gripper_cell(r->frames, kf_frames_gripper_channel(r->frames, name), r->csv.line,
                               kf_csv_cell(&r->csv, first + count + i));
        if (joint >= 0 && !read_position(r, joint, first + count + i, q))
            return false;
    }
    return true;
}

static bool is_wanted(const reader *r, int joint)
{
    return r->columns.joints[joint] >= 0 &&
           !(r->frames->options.ignores_orientation && kf_frames_may_lack(r->frames, joint));
}

static bool read_columns(const reader *r, double *q)
{
    if (r->csv.cells.count > r->columns.count)
        return kf_frames_refuse(r->frames, r->csv.line, "invalid_recording",
                                "there are %d cells under %d titles; a cell with a '%c' in it, such as a "
                                "decimal comma, needs quotes",
                                r->csv.cells.count, r->columns.count, r->csv.separator);
    for (int j = 0; j < r->frames->kinematics->resting.count; j++)
        read_resting(r, j, r->columns.resting[j]);
    /* A tracker leaves the pose blank where it has lost an object. */
    bool is_lost = r->columns.grasped >= 0;
    for (int j = 0; j < r->frames->kinematics->dof; j++)
        is_lost &= !*kf_csv_cell(&r->csv, r->columns.joints[j]);
    for (int j = 0; j < r->frames->kinematics->dof && !is_lost; j++)
        if (is_wanted(r, j) && !read_position(r, j, r->columns.joints[j], q))
            return false;
    return true;
}

/* Takes a number, or a time of day with or without a date before it. */
static bool read_time(const reader *r, kf_frame *frame)
{
    const char *cell = kf_csv_cell(&r->csv, r->columns.time), *clock = strchr(cell, ':');
    if (!*cell || kf_csv_number(cell, &frame->time))
        return true;
    while (clock && clock > cell && clock[-1] >= '0' && clock[-1] <= '9')
        clock--;
    frame->time = 0;
    for (double part = 0; clock && kf_scan_number(&clock, &part); clock++) {
        frame->time = 60 * frame->time + part;
        if (*clock != ':')
            return true;
    }
    return kf_frames_refuse(r->frames, frame->place, "invalid_number",
                            "the time is '%.40s', which is not a finite number", cell);
}

static bool read_observation(const reader *r, kf_frame *frame)
{
    char *flag = kf_csv_cell(&r->csv, r->columns.grasped);
    for (char *c = flag; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    double number = 0;
    bool is_true = false;
    if (*flag && !kf_frames_boolean(flag, &is_true) && !kf_csv_number(flag, &number))
        return kf_frames_refuse(r->frames, frame->place, "invalid_value",
                                "'grasped' is '%.40s', which is neither true nor false", flag);
    double index = 0;
    if (r->columns.time < 0 && r->columns.grasped >= 0 &&
        kf_csv_number(kf_csv_cell(&r->csv, r->columns.frame), &index))
        frame->time = index * KF_ASSUMED_PERIOD;
    r->frames->has_grasp_flags = r->columns.grasped >= 0;
    return kf_frames_observe(r->frames, frame, kf_csv_cell(&r->csv, r->columns.object),
                             is_true || number != 0);
}

static bool read_row(const reader *r)
{
    const char *first = kf_csv_cell(&r->csv, 0);
    if (r->csv.has_open_quote)
        return kf_frames_refuse(r->frames, r->csv.line, "invalid_recording", "a quote is never closed");
    if (r->csv.is_too_long)
        return kf_frames_refuse(r->frames, r->csv.line, "limit_exceeded", "a row may have at most %d bytes",
                                KF_LONGEST_ROW);
    if (*first && strcmp(first, r->columns.first_title) == 0)
        return kf_frames_refuse(r->frames, r->csv.line, "invalid_recording",
                                "the header comes again; send each recording as a file of its own");
    if (*first == '#' && (r->csv.cells.count < r->frames->kinematics->dof || first[1] == ' ' || !first[1]))
        return true;
    kf_frame frame = {.time = NAN, .place = r->csv.line};
    for (int i = 0; i < r->columns.gripper_count; i++)
        kf_frames_gripper_cell(r->frames, &r->frames->gripper_channels[i], frame.place,
                               kf_csv_cell(&r->csv, r->columns.grippers[i]));
    double q[KF_MAX_JOINTS];
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        q[j] = NAN;
    return (r->columns.first_name >= 0 ? read_joint_state : read_columns)(r, q) && read_time(r, &frame) &&
           kf_ids_from_cell(r->frames, kf_csv_cell(&r->csv, r->columns.constraints), &frame) &&
           (!r->frames->recording->is_of_poses || read_observation(r, &frame)) &&
           kf_frames_add(r->frames, frame, q);
}

/* A table has no signature, so this takes any file, and the reader says what is wrong with it. */
bool kf_is_csv_recording(kf_recording_file *file)
{
    (void)file;
    return true;
}

bool kf_frames_from_csv(kf_frames *frames, kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, frames->error);
    if (!text.begin)
        return false;
    reader r = {.frames = frames};
    bool read = kf_csv_read_header(frames, text, &r.csv, &r.columns);
    while (read && kf_csv_next(&r.csv))
        read = read_row(&r);
    return read;
}
