/* Recordings in JSON: native, Sawyer logs, ROS 1 and 2 JointTrajectory and JointState, and JSON Lines of any
 * of their frames. They differ only in what they call things, so one reader tries each name in turn. */
#include "codec/recording/json_reader.h"

#include <stdio.h>

#include "base/error.h"
#include "codec/json/field.h"
#include "codec/json/json_scan.h"
#include "codec/recording/frames/aliases.h"
#include "codec/recording/frames/frames.h"
#include "codec/recording/frames/gripper.h"
#include "codec/recording/frames/object_poses.h"
#include "codec/recording/frames/objects.h"
#include "codec/recording/frames/pose_joints.h"
#include "codec/recording/frames/resting.h"

#define FIRST_OF(object, ...) first_of((object), (const char *const[]){__VA_ARGS__, NULL})

enum { SAWYER_JOINTS = 7 };

enum { LARGEST_TREE_TEXT = 1 << 18 }; /* Bytes that may be parsed as one tree, to place a syntax error. */

static json_t *first_of(const json_t *object, const char *const *keys)
{
    for (; *keys; keys++)
        if (json_object_get(object, *keys) && !json_is_null(json_object_get(object, *keys)))
            return json_object_get(object, *keys);
    return NULL;
}

/* Python writes NaN and Infinity, which are not JSON. As strings they pass in the fields that nobody reads,
 * and give a clear error in the others. */
static void quote_non_numbers(char *text)
{
    static const char *const WORDS[] = {"NaN", "Infinity", "-Infinity"};
    for (char *c = text; *c; c++) {
        if (*c == '"')
            for (c++; *c && *c != '"'; c++)
                c += *c == '\\' && c[1];
        if (!*c)
            return;
        for (int i = 0; i < KF_COUNT(WORDS); i++) {
            size_t size = *c == *WORDS[i] ? strlen(WORDS[i]) : 0;
            if (size > 0 && strncmp(c, WORDS[i], size) == 0) {
                c[0] = c[size - 1] = '"';
                c += size - 1;
            }
        }
    }
}

static bool read_time(const kf_frames *frames, const json_t *json, kf_frame *frame)
{
    const json_t *time = FIRST_OF(json, "time", "time_from_start", "timestamp", "stamp");
    time = time ? time : json_object_get(json_object_get(json, "header"), "stamp");
    const json_t *seconds = FIRST_OF(time, "secs", "sec"),
                 *nanoseconds = FIRST_OF(time, "nsecs", "nanosec", "nsec");
    if (json_is_number(time))
        frame->time = json_number_value(time);
    else if (json_is_number(seconds) || json_is_number(nanoseconds))
        frame->time = json_number_value(seconds) + 1e-9 * json_number_value(nanoseconds);
    else if (time)
        return kf_frames_refuse(frames, frame->place, "invalid_number",
                                "the time must be a finite number, or a ROS stamp");
    return true;
}

static bool read_annotations(const kf_frames *frames, const json_t *json, kf_frame *frame)
{
    json_t *ids = FIRST_OF(json, "constraints", "applied_constraints");
    kf_error fault = {0};
    kf_field list = kf_root(ids, &fault);
    EACH_ITEM(id, &list)
        kf_frames_annotate(frames, frame, kf_read_id(id));
    if (fault.code)
        kf_frames_refuse(frames, frame->place, "invalid_value", "the constraints must be a list of ids");
    return !frames->error->code;
}

static bool set_position(const kf_frames *frames, int place, int joint, const json_t *value, double *q)
{
    if (joint < 0)
        return true;
    const char *name = frames->kinematics->joints[joint].name;
    if (!isnan(q[joint]))
        return kf_frames_refuse(frames, place, "invalid_recording", "joint '%s' is named twice", name);
    q[joint] = json_number_value(value);
    return json_is_number(value) ||
           kf_frames_refuse(frames, place, "invalid_number",
                            "joint '%s' is NaN, or otherwise not a finite number", name);
}

static bool set_named_position(kf_frames *frames, int place, const char *name, json_t *value, double *q)
{
    kf_frames_gripper_member(frames, place, name, value);
    if (json_is_number(value))
        kf_frames_note_resting(frames, kf_frames_resting_joint(frames, name), json_number_value(value));
    return set_position(frames, place, kf_frames_joint(frames, name), value, q);
}

/* A Sawyer log has its own order of joints. Another robot takes the positions in its order. */
static int unnamed_joint(const kf_frames *frames, bool is_sawyer, int index)
{
    char name[24];
    snprintf(name, sizeof name, "right_j%d", index);
    return is_sawyer && kf_find_joint(frames->kinematics, "right_j1") >= 0
               ? kf_find_joint(frames->kinematics, name)
           : index < frames->kinematics->dof ? index
                                             : -1;
}

static bool read_listed_positions(kf_frames *frames, int place, const json_t *names, const json_t *positions,
                                  bool is_sawyer, double *q)
{
    int count = (int)json_array_size(positions),
        wanted = names ? (int)json_array_size(names) : frames->kinematics->dof;
    if (count != wanted &&
        !(is_sawyer && count == SAWYER_JOINTS && kf_find_joint(frames->kinematics, "right_j1") >= 0))
        return kf_frames_refuse(frames, place, "missing_joint", "there are %d positions for %d joints", count,
                                wanted);
    for (int i = 0; i < count; i++) {
        const char *name = json_string_value(json_array_get(names, (size_t)i));
        json_t *value = json_array_get(positions, (size_t)i);
        bool is_set = names ? set_named_position(frames, place, name ? name : "", value, q)
                            : set_position(frames, place, unnamed_joint(frames, is_sawyer, i), value, q);
        if (!is_set)
            return false;
    }
    return true;
}

/* As the API has a pose, or a ROS transform. */
static void read_pose(const kf_frames *frames, int place, const json_t *pose, double *q)
{
    const json_t *parts[] = {FIRST_OF(pose, "position", "translation"),
                             FIRST_OF(pose, "orientation", "rotation")};
    bool is_position = kf_frames_may_lack(frames, 3) && (!parts[1] || frames->options.ignores_orientation);
    if (!is_position && !json_is_object(parts[1]))
        kf_frames_refuse(frames, place, "invalid_value", "an orientation must be {x, y, z, w}");
    for (int j = 0; j < (is_position ? 3 : KF_POSE_NUMBERS); j++) {
        const json_t *part = parts[j >= 3];
        const char key[] = {"xyzxyzw"[j], '\0'};
        set_position(frames, place, j,
                     json_is_array(part) ? json_array_get(part, (size_t)j) : json_object_get(part, key), q);
    }
}

/* `key` is the object's name, if that is not in the row. */
static bool read_observation(kf_frames *frames, json_t *row, const char *key, kf_frame *frame)
{
    kf_error fault = {0};
    json_t *name = FIRST_OF(row, "object", "id", "name"), *flag = FIRST_OF(row, "grasped");
    bool is_named = !key && flag && name && !(json_is_string(name) && json_string_length(name) == 0);
    const char *object = is_named ? kf_read_id(kf_root(name, &fault)) : key;
    if (fault.code || (flag && !json_is_boolean(flag) && !json_is_number(flag)))
        return kf_frames_refuse(frames, frame->place, "invalid_value",
                                "an object's name must be text, and 'grasped' true or false");
    frames->has_grasp_flags |= flag != NULL;
    return kf_frames_observe(frames, frame, object, json_is_true(flag) || json_number_value(flag) != 0);
}

/* Looks in the first frame of poses. */
static void find_joints_beside_pose(kf_frames *frames, json_t *json)
{
    static const char *const MEMBERS[] = {
        "joints",      "joint_positions", "joint_position", "joint_pos", "joint_angles",
        "joint_angle", "joint_state",     "joint_states",   "q",         "qpos"};
    if (!frames->options.kinematics || frames->options.prefers_poses)
        return;
    for (int i = 0; i < KF_COUNT(MEMBERS) && !frames->joint_member; i++)
        if (json_is_array(json_object_get(json, MEMBERS[i])) ||
            json_is_object(json_object_get(json, MEMBERS[i])))
            frames->joint_member = MEMBERS[i];
    json_t *holder = frames->joint_member ? json_object_get(json, frames->joint_member) : json, *value = NULL;
    KF_LIST(const char *) keys = {0};
    const char *key = NULL;
    json_object_foreach(holder, key, value)
        *KF_APPEND(frames->scratch, keys) = key;
    kf_frames_find_aliases(frames, keys.items, keys.count);
}

/* As in a pose, and unlike the `position` of a JointState, which has names beside it. */
static bool has_point(const json_t *json, const json_t *names)
{
    const json_t *position = FIRST_OF(json, "position", "translation");
    return json_object_get(position, "x") || (json_array_size(position) == 3 && !json_is_array(names));
}

static void note_unread(kf_frames *frames, json_t *json)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(json, key, value)
        if (kf_pose_joint(key) < 0 && !json_is_null(value))
            kf_frames_note_unread(frames, key);
}

static bool read_row(kf_frames *frames, json_t *json, const json_t *names, const char *object, kf_frame frame)
{
    int place = frame.place;
    double q[KF_MAX_JOINTS];
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        q[j] = NAN;
    if (frames->recording->is_of_poses && frames->frames.count + frames->rows_of_other_joints == 0)
        find_joints_beside_pose(frames, json);
    json_t *beside = NULL;
    if (frames->joint_member && !frames->recording->is_of_poses)
        beside = json_object_get(json, frames->joint_member);
    if (json_is_object(beside))
        json = beside;
    json_t *logged = FIRST_OF(json_object_get(json, "robot"), "joint_angle", "joints");
    json_t *positions = logged ? logged : FIRST_OF(json, "positions", "position"),
           *own_names = FIRST_OF(json, "joint_names", "names", "name");
    if (json_is_array(beside))
        positions = beside;
    json_t *nested = FIRST_OF(json, "pose", "transform"), *pose = nested ? nested : json;
    names = json_is_array(own_names) ? own_names : names;
    if (frames->recording->is_of_poses && frames->frames.count == 0) {
        note_unread(frames, json);
        note_unread(frames, nested);
    }
    if (frames->recording->is_of_poses &&
        (FIRST_OF(pose, "orientation", "rotation") || has_point(pose, names))) {
        read_pose(frames, place, pose, q);
    } else if (json_is_array(positions)) {
        if (!read_listed_positions(frames, place, names, positions, logged != NULL, q))
            frames->has_no_joint =
                frames->frames.count == 0 && frames->kinematics->dof != 3 && has_point(json, names);
    } else {
        const char *key = NULL;
        json_t *value = NULL;
        json_object_foreach(json_is_object(positions) ? positions : json, key, value)
            set_named_position(frames, place, key, value, q);
    }
    return !frames->error->code &&
           (!frames->recording->is_of_poses || read_observation(frames, json, object, &frame)) &&
           kf_frames_add(frames, frame, q);
}

static void read_gripper(kf_frames *frames, json_t *json, int place)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(json, key, value)
        kf_frames_gripper_member(frames, place, key, value);
    /* In a Sawyer log, the state is whether the fingers hold something. */
    json_object_foreach(json_object_get(json, "robot"), key, value)
        kf_frames_gripper_member(frames, place, strcmp(key, "gripper_state") == 0 ? "gripping" : key, value);
}

/* A frame is one row, or has a row for each of its objects, in a list or by name. */
static bool read_frame(kf_frames *frames, json_t *json, const json_t *names, int place)
{
    if (!json_is_object(json))
        return kf_frames_refuse(frames, place, "invalid_recording",
                                "a frame must be an object with 'positions'");
    kf_frame frame = {.time = NAN, .place = place};
    if (!read_time(frames, json, &frame) || !read_annotations(frames, json, &frame))
        return false;
    read_gripper(frames, json, place);
    json_t *objects = frames->recording->is_of_poses ? FIRST_OF(json, "objects") : NULL, *row = NULL;
    if (!objects)
        return read_row(frames, json, names, NULL, frame);
    const char *key = NULL;
    size_t index = 0;
    json_object_foreach(objects, key, row)
        read_row(frames, row, names, key, frame);
    json_array_foreach(objects, index, row)
        read_row(frames, row, names, NULL, frame);
    return !frames->error->code;
}

/* Returns the joint names that hold for all frames, if any. */
static json_t *read_header(kf_frames *frames, const kf_field *header)
{
    kf_field units = kf_member(header, "units"), names = kf_member(header, "joint_names");
    /* Lengths are always metres, and some files say so. */
    const char *both = json_string_value(units.json);
    if (both && (strcmp(both, "metres, radians") == 0 || strcmp(both, "meters, radians") == 0))
        json_string_set(units.json, "radians");
    kf_angle_unit declared =
        units.json ? (kf_angle_unit)(1 + kf_read_choice(units, KF_ANGLE_UNIT_NAMES)) : frames->angles;
    if (frames->angles != KF_ANGLES_UNDECLARED && declared != frames->angles)
        kf_refuse(units, "invalid_value", "the file declares other units than the request");
    frames->angles = declared;
    EACH_ITEM(name, &names)
        kf_read_text(name);
    kf_frames_read_object_poses(frames, kf_member(header, "object_poses"));
    kf_field warnings = kf_member(header, "warnings");
    if (frames->options.origin == KF_UPLOADED || !warnings.json)
        return names.json;
    frames->is_repaired = true;
    EACH_ITEM(warning, &warnings)
        kf_frames_warn_of_motion(frames, "%s", kf_read_text(warning));
    return names.json;
}

/* The first of two members that the text of an object has. */
static const char *find_either(kf_text_view object, const char *first, const char *second, const char **value)
{
    const char *keys[] = {first, second};
    for (int i = 0; i < KF_COUNT(keys); i++) {
        const char *found = kf_json_find_member(object.begin, object.end, keys[i]);
        if (found) {
            *value = found;
            return keys[i];
        }
    }
    return NULL;
}

static int count_newlines(const char *text, const char *end)
{
    int count = 0;
    for (; text < end; text++)
        count += *text == '\n';
    return count;
}

/* Parses the value that the text begins with on line *line, and moves both past it and any white space. */
static json_t *parse_next(const kf_frames *frames, kf_arena *arena, kf_text_view *text, int *line)
{
    const char *end = kf_json_measure_until(text->begin, text->end).end;
    size_t size = (size_t)(end - text->begin) + (end == text->begin && end < text->end);
    char *copy = kf_arena_copy(arena, text->begin, size);
    quote_non_numbers(copy);
    const char *rest = copy;
    json_t *json = kf_json_parse_next(arena, &rest, &size, line, frames->options.limits, frames->error);
    end = text->begin + (rest - copy);
    text->begin = kf_json_skip_space(end, text->end);
    *line += count_newlines(end, text->begin);
    return json;
}

/* The document without the content of its array of frames. */
static json_t *parse_around(const kf_frames *frames, kf_text_view text, const char *array)
{
    kf_text_view gap = {text.end, text.end};
    if (kf_json_peek(array, text.end) == '[' && array + 1 < text.end)
        gap = (kf_text_view){array + 1, kf_json_measure_until(array, text.end).end - 1};
    size_t before = (size_t)(gap.begin - text.begin), after = (size_t)(text.end - gap.end);
    char *copy = KF_NEW(frames->scratch, char, before + after + 1);
    memcpy(copy, text.begin, before);
    memcpy(copy + before, gap.end, after);
    quote_non_numbers(copy);
    kf_error fault = {0};
    const kf_limits *limits = frames->options.limits;
    json_t *json = kf_json_parse_within(frames->scratch, copy, before + after, limits, &fault);
    if (json)
        return json;
    /* Again, for a message with the line's number in the whole text. */
    int line = 1;
    if (fault.line > count_newlines(text.begin, gap.begin))
        line += count_newlines(gap.begin, gap.end);
    kf_json_parse_next(frames->scratch, &(const char *){copy}, &(size_t){before + after}, &line, limits,
                       frames->error);
    if (!frames->error->code)
        *frames->error = fault;
    return NULL;
}

/* One at a time, since as a tree they would take ten times the memory of their text. */
static void read_frames(kf_frames *frames, kf_text_view text, const char *array, const json_t *names)
{
    kf_text_view rest = {kf_json_skip_space(array + 1, text.end), text.end};
    int line = 1 + count_newlines(text.begin, rest.begin);
    bool has_more = kf_json_peek(rest.begin, rest.end) != ']';
    for (int index = 0; has_more && !frames->error->code; index++) {
        kf_arena *arena = kf_arena_new();
        json_t *json = parse_next(frames, arena, &rest, &line);
        char next = kf_json_peek(rest.begin, rest.end);
        has_more = next == ',';
        if (json && !has_more && next != ']')
            kf_frames_refuse(frames, index, "invalid_json", "invalid JSON: ',' or ']' must follow it");
        else if (json)
            read_frame(frames, json, names, index);
        rest.begin += has_more;
        kf_arena_free(arena);
    }
}

static void read_document(kf_frames *frames, kf_text_view text)
{
    const char *array = kf_json_skip_space(text.begin, text.end);
    /* ROS actions and MoveIt wrap the trajectory. */
    const char *wrapper =
        find_either((kf_text_view){array, text.end}, "trajectory", "joint_trajectory", &array);
    const char *key = find_either((kf_text_view){array, text.end}, "points", "frames", &array);
    kf_field root = kf_root(parse_around(frames, text, array), frames->error);
    kf_field header = wrapper ? kf_member(&root, wrapper) : root;
    kf_field list = json_is_array(root.json) ? root : kf_member(&header, key ? key : "frames");
    const json_t *names = read_header(frames, &header);
    if (wrapper)
        kf_frames_read_object_poses(frames, kf_member(&root, "object_poses"));
    if (!json_is_array(list.json) || kf_json_peek(array, text.end) != '[')
        kf_refuse(list, "invalid_recording",
                  "a recording in JSON is an array of frames, or an object with 'frames' or 'points'");
    frames->array = kf_arena_format(frames->scratch, "%s%s%s%s", wrapper ? "/" : "", wrapper ? wrapper : "",
                                    list.key ? "/" : "", list.key ? list.key : "");
    if (!frames->error->code)
        read_frames(frames, text, array, names);
}

/* Whether the first of JSON Lines is about the rest, and is no frame itself. */
static bool is_header(const json_t *json)
{
    if (FIRST_OF(json, "positions", "position"))
        return false;
    return FIRST_OF(json, "joint_names", "units") ||
           (FIRST_OF(json, "object_poses") && json_object_size(json) == 1);
}

/* Whether the text is one line, of a value that is never closed. The comma after a closed one would end it.
 */
static bool is_unfinished_line(kf_text_view text)
{
    if (*text.begin != '{' || kf_json_measure_until(text.begin, text.end).end < text.end)
        return false;
    while (strchr(" \t\r\n", text.end[-1]))
        text.end--;
    kf_arena *arena = kf_arena_new();
    size_t size = (size_t)(text.end - text.begin);
    char *longer = KF_NEW(arena, char, size + 2);
    memcpy(longer, text.begin, size);
    longer[size] = ',';
    bool is_open = kf_json_measure(longer).end > longer + size;
    kf_arena_free(arena);
    return is_open && count_newlines(text.begin, text.end) == 0;
}

static void read_lines(kf_frames *frames, kf_text_view text)
{
    const json_t *names = NULL;
    const char *first = kf_json_skip_space(text.begin, text.end);
    int line = 1 + count_newlines(text.begin, first);
    text.begin = first;
    for (int count = 0; text.begin < text.end && !frames->error->code; count++) {
        if (frames->frames.count > 1 && frames->options.origin == KF_UPLOADED && is_unfinished_line(text)) {
            kf_frames_warn_of_motion(frames, "left out line %d, which is cut short", line);
            return;
        }
        /* Each line gets an arena of its own, unless it has the names. */
        kf_arena *arena = kf_arena_new();
        int place = line;
        json_t *json = parse_next(frames, arena, &text, &line);
        kf_field root = kf_root(json, frames->error);
        if (count == 0 && is_header(json))
            names = kf_json_owned_by(frames->scratch, json_incref(read_header(frames, &root)));
        else if (json)
            read_frame(frames, json, names, place);
        kf_arena_free(arena);
    }
}

/* Read in pieces, a syntax error may show far from its cause. The whole text tells. */
static void place_syntax_error(kf_frames *frames, kf_text_view text)
{
    size_t size = (size_t)(text.end - text.begin);
    if (size > LARGEST_TREE_TEXT)
        return;
    char *copy = kf_arena_copy(frames->scratch, text.begin, size);
    quote_non_numbers(copy);
    kf_error whole = {0};
    if (!kf_json_parse_within(frames->scratch, copy, size, frames->options.limits, &whole) && whole.line > 0)
        *frames->error = whole;
}

/* A title such as "[run 3]" above a table is not JSON. */
bool kf_is_json_recording(kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, &(kf_error){0});
    if (!text.begin)
        return false;
    const char *first = kf_json_skip_space(text.begin, text.end);
    return *first == '{' ||
           (*first == '[' && strchr("{[]", kf_json_peek(kf_json_skip_space(first + 1, text.end), text.end)));
}

bool kf_frames_from_json(kf_frames *frames, kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, frames->error);
    if (kf_json_skip_space(kf_json_measure_until(text.begin, text.end).end, text.end) < text.end) {
        read_lines(frames, text);
        return !frames->error->code;
    }
    read_document(frames, text);
    if (frames->error->code && strcmp(frames->error->code, "invalid_json") == 0)
        place_syntax_error(frames, text);
    return !frames->error->code;
}
