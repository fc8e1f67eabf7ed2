/* Collects a recording's frames from any format, and makes the checks that all formats share. */
#pragma once

#include "codec/common/limits.h"
#include "codec/recording/frames/gripper_channel.h"
#include "codec/text/text.h"
#include "codec/text/text_list.h"
#include "learn/recording.h"
#include "robot/kinematics.h"

typedef enum {
    KF_ANGLES_UNDECLARED,
    KF_ANGLES_RADIANS,
    KF_ANGLES_DEGREES,
    KF_ANGLES_NORMALIZED, /* LeRobot's: -100 to 100 over each joint's range. */
} kf_angle_unit;
#define KF_ANGLE_UNIT_NAMES "radians degrees normalized"

#define KF_ASSUMED_PERIOD 0.1 /* Between frames without times, s. */

typedef enum {
    KF_UPLOADED, /* Its jumps are repaired, and one that cannot be is refused. */
    /* A stored recording must open, so such a jump only gets a warning. One that has `warnings` was
     * repaired before. */
    KF_STORED,
    KF_VERBATIM, /* Its frames are taken as they are. */
} kf_recording_origin;

typedef struct {
    const kf_kinematics *kinematics; /* NULL to read poses. */
    const kf_limits *limits;
    kf_angle_unit angles; /* What the sender declared, if anything. */
    kf_recording_origin origin;
    const kf_constraints *constraints; /* The skill's, whose ids a table need not quote. May be NULL. */
    bool may_be_poses;        /* A file that names none of the joints is read as poses, if it has those, or
                                 positions. */
    bool prefers_poses;       /* Even if joints under other names are beside them. */
    bool ignores_orientation; /* Poses are read as positions alone, whatever else the file has. */
    bool poses_are_of_object; /* The sender said so. */
    const kf_scene *scene; /* The one that it was shown in, whose obstacles a bag may track. May be NULL. */
    const char *topics;    /* The only ones of a bag to read, between commas. NULL to choose by content. */
    const char *columns;   /* A JSON object that says which column has what. NULL to go by the titles. */
    double start, end;     /* The part to keep, in s from the first frame or message. An end of 0 is none. */
    bool splits;           /* That part has several takes. Only for kf_recording_read_file. */
    bool needs_poses;      /* It is read as poses, whatever joints it has. */
} kf_recording_options;

static inline double kf_end_of_range(const kf_recording_options *options)
{
    return options->end > 0 ? options->end : INFINITY;
}

typedef struct {
    const char *name, *type;
    int64_t messages;
    bool is_used;
} kf_topic;

enum { KF_MOST_GRIPPER_CHANNELS = 16 };

typedef struct kf_uncut_frames kf_uncut_frames; /* See frames/range.h. */

/* It is kept to 24 bytes, since the bound on the memory of reading counts on that. */
typedef struct {
    double time; /* NAN where there is none. */
    kf_constraint_bits annotations;
    int place;      /* Its line in the file, or its index in a JSON array. */
    uint8_t object; /* Among the recording's, if it is of poses. */
    bool is_grasped;
    bool is_stray; /* About to be left out. */
} kf_frame;

/* What a file has for a joint that is not planned. */
typedef struct {
    double least, most; /* In the file's unit. */
    double scale;       /* As in kf_frames. */
    bool is_recorded;
} kf_recorded_range;

typedef struct {
    kf_recording_options options;
    kf_arena *scratch;
    const kf_kinematics *kinematics; /* The robot's, or the seven joints of a pose. */
    kf_recording *recording;
    kf_angle_unit angles;
    double scales[KF_MAX_JOINTS]; /* To radians or metres; 0 unless the joint's column declares its unit. */
    double time_scale;            /* To seconds; 0 unless declared. */
    kf_recorded_range *resting;   /* One for each of the kinematics' resting joints. */
    const char *array;            /* The JSON Pointer of the array of frames; NULL if places are lines. */
    /* These two are on the heap, since a list in an arena keeps every copy that it has outgrown. */
    KF_LIST(kf_frame) frames;
    double *positions;
    /* Where a file of poses seems to have joints too: a title for each, or a member of each JSON frame.
     * Reading the poses finds these, and reading the joints uses them. Both may be NULL. */
    const char **aliases, *joint_member;
    kf_gripper_channel gripper_channels[KF_MOST_GRIPPER_CHANNELS];
    int gripper_channel_count, rows_of_other_joints;
    int first_of_other_joints;      /* The place of the first such row. */
    const char *unread_orientation; /* A title that seems to give an orientation, but not as a quaternion. */
    const char *noun;         /* What a place is, if neither a line nor a JSON frame: "message", "row". */
    KF_LIST(kf_topic) topics; /* All of a bag's, also if it is refused. */
    /* If it is set, this gives `recording` the poses that the objects had at `time`, that of its first frame.
     */
    void (*place_objects)(const void *context, double time, kf_recording *recording);
    const void *objects_context;
    /* The titles of a table, and the joints that have no column in it, for a sender who must map them. */
    kf_texts titles, unmatched;
    /* Of a bag, by place: when each frame was recorded, s from the first message. A range counts those, since
     * the frames' own times may be a simulator's. */
    const double *log_times;
    const kf_uncut_frames *uncut; /* If it is to be split. */
    kf_error *error;
    bool has_grasp_flags;
    bool has_no_joint;    /* The error is that the file names none of them. */
    bool is_repaired;     /* Jumps are not to be looked for. */
    bool is_of_lerobot;   /* Its titles end in ".pos", so its unit is seldom radians. */
    bool borrows_gripper; /* The channels' samples are another's. */
} kf_frames;

static inline double *kf_frames_row(const kf_frames *frames, int frame)
{
    return KF_ROW(frames->positions, frame, frames->kinematics->dof);
}

/* Frees all but the recording. */
void kf_frames_release(kf_frames *frames);

/* "line", "frame" or the format's own noun. */
const char *kf_frames_noun(const kf_frames *frames);

enum { KF_NO_PLACE = -1 };

/* Records an error about the frame at `place`, and returns false. */
bool kf_frames_refuse(const kf_frames *frames, int place, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

void kf_frames_warn(const kf_frames *frames, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same, of a repair or a doubt that bears on the motion. It is stored with the frames, for models to
 * repeat. */
void kf_frames_warn_of_motion(const kf_frames *frames, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* What turns the file's times into seconds, given one of them and the usual difference between two. */
double kf_frames_time_scale(const kf_frames *frames, double time, double period);

/* The planned joint of this name, in any letter case unless that is ambiguous, or -1. */
int kf_frames_joint(const kf_frames *frames, const char *name);

/* Adds a constraint's id to the frame. */
bool kf_frames_annotate(const kf_frames *frames, kf_frame *frame, const char *id);

/* Reads a word in lower case for true or false. Returns whether it is one. */
bool kf_frames_boolean(const char *word, bool *value);

/* Whether a frame may lack this "joint", since it is of a quaternion and positions alone will do. */
bool kf_frames_may_lack(const kf_frames *frames, int joint);

/* Takes note of a column or a member that is not read, in case it is an orientation. */
void kf_frames_note_unread(kf_frames *frames, const char *title);

/* Adds a frame. q has NAN for a joint that it lacks, which is an error; but one that lacks all of them is
 * passed over, since on a ROS topic it is another publisher's. */
bool kf_frames_add(kf_frames *frames, kf_frame frame, double *q);

/* The same for a frame that is known to be whole. */
bool kf_frames_append(kf_frames *frames, kf_frame frame, const double *q);

/* Then this moves the frames into the recording. Returns whether the file had them newest first. */
bool kf_frames_fill(kf_frames *frames);
