/* Each message is a YAML document that ends in "---". The whole is seldom YAML, since the tools print their
 * warnings among the messages. So the lines of one message at a time are picked out, and parsed alone. */
#include "codec/recording/ros/echo_yaml.h"

#include <ctype.h>

#include "codec/recording/ros/echo_reader.h"
#include "codec/text/yaml.h"

enum { LONGEST_MESSAGE = 1 << 18, MOST_LINES_BEFORE = 200, TAB_WIDTH = 8 };

typedef struct {
    kf_echo_reader echo;
    size_t margin;       /* By which all lines are indented, as in text from a web page. */
    KF_LIST(char) lines; /* Of the message so far. */
    int first_line;      /* Its first. */
    bool is_too_long, is_in_other_text;
} reader;

static size_t size_of(kf_text_view line)
{
    return (size_t)(line.end - line.begin);
}

static size_t indent_of(kf_text_view line)
{
    const char *c = line.begin;
    while (c < line.end && (*c == ' ' || *c == '\t' || (line.end - c > 1 && memcmp(c, "\u00a0", 2) == 0)))
        c += *c & 0x80 ? 2 : 1;
    return (size_t)(c - line.begin);
}

static kf_text_view trimmed(kf_text_view line)
{
    line.begin += indent_of(line);
    while (line.end > line.begin && isspace((unsigned char)line.end[-1]))
        line.end--;
    return line;
}

static bool begins_with(kf_text_view line, const char *text)
{
    return size_of(line) >= strlen(text) && memcmp(line.begin, text, strlen(text)) == 0;
}

/* Whether these two lines begin a message of a type that is read. */
static bool is_opening(kf_text_view first, kf_text_view second)
{
    static const char *const OPENINGS[][2] = {{"header:", "stamp:"},
                                              {"header:", "seq:"},
                                              {"transforms:", "-"},
                                              {"position:", "x:"},
                                              {"translation:", "x:"}};
    first = trimmed(first);
    for (int i = 0; i < KF_COUNT(OPENINGS); i++)
        if ((size_of(first) == strlen(OPENINGS[i][0]) && begins_with(first, OPENINGS[i][0]) &&
             begins_with(trimmed(second), OPENINGS[i][1])))
            return true;
    return begins_with(first, "header: {");
}

/* Gives the indent of the first message. */
static bool find_opening(kf_text_view text, size_t *margin)
{
    kf_text_view last = {text.begin, text.begin}, line;
    for (int i = 0; i < MOST_LINES_BEFORE && kf_next_line(&text, &line); i++) {
        if (size_of(trimmed(line)) == 0)
            continue;
        *margin = indent_of(last);
        if (is_opening(last, line))
            return true;
        last = line;
    }
    return false;
}

bool kf_is_yaml_echo(kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, &(kf_error){0});
    return text.begin && find_opening(text, &(size_t){0});
}

static const kf_yaml_node *either(const kf_yaml_node *mapping, const char *first, const char *second)
{
    return kf_yaml_member(mapping, first) ? kf_yaml_member(mapping, first) : kf_yaml_member(mapping, second);
}

static const char *text_of(const kf_yaml_node *node)
{
    return node ? node->text : "";
}

static bool read_stamp(const kf_yaml_node *root, int64_t *stamp)
{
    const kf_yaml_node *node = kf_yaml_member(kf_yaml_member(root, "header"), "stamp");
    return !node || kf_echo_stamp(text_of(either(node, "sec", "secs")),
                                  text_of(either(node, "nanosec", "nsecs")), stamp);
}

static bool has_items(const kf_yaml_node *mapping, const char *key)
{
    const kf_yaml_node *list = kf_yaml_member(mapping, key);
    return list && list->entries.count > 0;
}

/* Each of these returns what is wrong with the message, or NULL. */
static const char *read_joints(kf_arena *arena, const kf_yaml_node *root, kf_ros_message *m)
{
    const kf_yaml_node *names = either(root, "name", "joint_names"),
                       *measured = has_items(kf_yaml_member(root, "feedback"), "positions")
                                       ? kf_yaml_member(root, "feedback")
                                       : either(root, "actual", "feedback"),
                       *positions = measured ? kf_yaml_member(measured, "positions")
                                             : kf_yaml_member(root, "position");
    if (!positions || positions->kind != KF_YAML_SEQUENCE || names->kind != KF_YAML_SEQUENCE)
        return "has no lists of names and positions";
    if (!read_stamp(root, &m->stamp))
        return "has no valid stamp";
    m->kind = KF_ROS_JOINTS;
    m->frame = text_of(kf_yaml_member(kf_yaml_member(root, "header"), "frame_id"));
    m->has_velocities = has_items(root, "velocity");
    m->has_efforts = has_items(root, "effort");
    for (int i = 0; i < names->entries.count; i++)
        *KF_APPEND(arena, m->names) = names->entries.items[i].value->text;
    for (int i = 0; i < positions->entries.count; i++) {
        const char *text = positions->entries.items[i].value->text;
        /* ros2 ends an array of over 128 items with "...". */
        if (!kf_echo_number(text, KF_APPEND(arena, m->positions)) && strcmp(text, "...") != 0)
            return "has a position that is no number";
    }
    return NULL;
}

static const char *read_transform(kf_arena *arena, const kf_yaml_node *root, kf_ros_message *m)
{
    kf_ros_transform transform = {.parent =
                                      text_of(kf_yaml_member(kf_yaml_member(root, "header"), "frame_id")),
                                  .child = text_of(kf_yaml_member(root, "child_frame_id"))};
    const kf_yaml_node *pose = root;
    while (either(pose, "pose", "transform"))
        pose = either(pose, "pose", "transform");
    const kf_yaml_node *parts[] = {either(pose, "position", "translation"),
                                   either(pose, "orientation", "rotation")};
    if (!parts[0] || !parts[1])
        return "has neither joint states nor a pose";
    for (int i = 0; i < KF_POSE_NUMBERS; i++)
        if (!kf_echo_number(text_of(kf_yaml_member(parts[i >= 3], (char[]){"xyzxyzw"[i], '\0'})),
                            &transform.pose[i]))
            return "has no valid pose";
    if (!read_stamp(root, &transform.stamp))
        return "has no valid stamp";
    *KF_APPEND(arena, m->transforms) = transform;
    return NULL;
}

static const char *read_message(kf_arena *arena, const kf_yaml_node *root, kf_ros_message *m)
{
    if (either(root, "name", "joint_names"))
        return read_joints(arena, root, m);
    const kf_yaml_node *transforms = kf_yaml_member(root, "transforms");
    m->kind = transforms ? KF_ROS_TRANSFORMS : KF_ROS_POSE;
    const char *fault = transforms ? NULL : read_transform(arena, root, m);
    for (int i = 0; transforms && i < transforms->entries.count && !fault; i++)
        fault = read_transform(arena, transforms->entries.items[i].value, m);
    return fault;
}

/* Without its "---", a message's last number may have lost digits, unless a field or a line's end follows it.
 */
static void end_message(reader *r, bool is_whole, bool ends_line)
{
    if (r->lines.count == 0)
        return;
    kf_arena *arena = kf_arena_new();
    const char *text = kf_arena_copy(arena, r->lines.items, (size_t)r->lines.count);
    const kf_yaml_node *root =
        r->is_too_long ? NULL
                       : kf_yaml_parse(arena, text, r->echo.log->frames->options.limits, &(kf_error){0});
    kf_ros_message message = {0};
    const char *fault = root ? read_message(arena, root, &message) : "is not YAML";
    if (!is_whole && (fault || message.names.count != message.positions.count ||
                      !(ends_line || either(root, "velocity", "error"))))
        fault = "is cut short";
    if (fault)
        kf_echo_leave_out(&r->echo, r->first_line, r->is_too_long ? "is too long" : fault);
    else
        kf_echo_add(&r->echo, r->first_line, &message);
    kf_arena_free(arena);
    r->lines.count = 0;
    r->is_too_long = false;
}

/* A field's name, or an item of a list. */
static bool is_yaml(kf_text_view line)
{
    const char *c = line.begin;
    if (begins_with(line, "-"))
        return size_of(line) == 1 || c[1] == ' ';
    while (c < line.end && (islower((unsigned char)*c) || *c == '_'))
        c++;
    return c > line.begin && c < line.end && *c == ':' && (c + 1 == line.end || c[1] == ' ');
}

/* YAML has no tabs in its indents, though an editor may have put them there. */
static void keep_line(reader *r, kf_text_view line)
{
    if (r->lines.count == 0)
        r->first_line = r->echo.line;
    r->is_too_long |= size_of(line) + (size_t)r->lines.count > LONGEST_MESSAGE;
    for (const char *c = line.begin; c < line.end && !r->is_too_long; c++)
        for (int i = 0; i < (*c == '\t' ? TAB_WIDTH : 1); i++)
            *KF_APPEND(r->echo.log->arena, r->lines) = (char)(*c == '\t' ? ' ' : *c);
    if (!r->is_too_long || r->lines.count == 0)
        *KF_APPEND(r->echo.log->arena, r->lines) = '\n';
}

/* "A message was lost!!!" has indented lines of its own, the last of which ends in "---". */
static void read_line(reader *r, kf_text_view line)
{
    size_t indent = indent_of(line);
    kf_text_view content = trimmed(line);
    if (size_of(content) == 0 || begins_with(content, "#"))
        return;
    bool ends_message = size_of(content) >= 3 && memcmp(content.end - 3, "---", 3) == 0;
    if (indent <= r->margin)
        r->is_in_other_text = !is_yaml(content);
    if (ends_message) {
        end_message(r, size_of(content) == 3, true);
    } else if (r->is_in_other_text) {
        kf_echo_pass_over(&r->echo);
    } else {
        /* A message that was cut short may be followed by another run's. */
        if (indent <= r->margin && begins_with(content, "header:"))
            end_message(r, false, false);
        keep_line(r, (kf_text_view){line.begin + (indent < r->margin ? indent : r->margin), content.end});
    }
}

bool kf_frames_from_yaml_echo(kf_frames *frames, kf_recording_file *file)
{
    kf_text_view text = kf_text_of_file(file, frames->error), line;
    reader r = {.echo = kf_echo_open(frames, text)};
    find_opening(text, &r.margin);
    while (!frames->error->code && kf_next_line(&r.echo.rest, &line)) {
        r.echo.line++;
        read_line(&r, line);
    }
    end_message(&r, false, text.end[-1] == '\n' || text.end[-1] == '\r');
    return kf_echo_finish(&r.echo);
}
