#include "codec/folder/recognise.h"

#include <ctype.h>
#include <string.h>

#include "codec/bag/bag.h"
#include "codec/folder/robot_outline.h"
#include "codec/json/json_scan.h"
#include "codec/recording/ros/echo_yaml.h"
#include "codec/text/csv.h"
#include "codec/text/text.h"

/* Bytes. The short head tells most files apart. The long one reaches past a licence, title rows or a large
 * first member. */
enum { SHORT_HEAD = 1 << 12, LONG_HEAD = 1 << 18 };

typedef struct {
    kf_file_kind kind;
    const char *reason; /* For leaving out one of KF_FILE_OTHER. NULL if the content says nothing. */
    bool needs_more;    /* A longer head may change the verdict. */
    bool is_bag;
    const kf_robot_outline *outline;
} verdict;

static kf_file_kind kind_by_name(const char *path)
{
    if (strcasecmp(kf_base_name(path), "task.json") == 0)
        return KF_FILE_TASK;
    if (strcasecmp(kf_base_name(path), "robot.json") == 0)
        return KF_FILE_ROBOT;
    if (kf_has_extension(path, "urdf"))
        return KF_FILE_URDF;
    if (kf_has_extension(path, "srdf"))
        return KF_FILE_SRDF;
    if (strcasecmp(kf_base_name(path), "joint_limits.yaml") == 0)
        return KF_FILE_JOINT_LIMITS;
    return kf_has_extension(path, "csv tsv json jsonl ndjson") ? KF_FILE_RECORDING : KF_FILE_OTHER;
}

static bool begins_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Whether an object has any of the keys, which are separated by spaces. */
static bool has_member(kf_arena *arena, const char *object, const char *keys)
{
    char *rest = NULL;
    for (char *key = strtok_r(kf_arena_text(arena, keys), " ", &rest); key; key = strtok_r(NULL, " ", &rest))
        if (kf_json_find_member(object, NULL, key))
            return true;
    return false;
}

static verdict recognise_object(kf_arena *arena, const kf_file *file, const char *text)
{
    const char *format = kf_json_find_member(text, NULL, "format"),
               *after = kf_json_skip_space(kf_json_measure(text).end, NULL);
    /* An export whose keys were sorted has its `format` after all of its demos. */
    if ((format && begins_with(format, "\"keyframed-skill\"")) ||
        (has_member(arena, text, "demos") && strstr(text, "\"original\"")))
        return (verdict){.kind = KF_FILE_EXPORT};
    if (has_member(arena, text, "frames points trajectory joint_trajectory"))
        return (verdict){.kind = KF_FILE_RECORDING};
    kf_file_kind kind = kind_by_name(file->path);
    if (kind == KF_FILE_TASK || kind == KF_FILE_ROBOT)
        return (verdict){.kind = kind, .needs_more = true};
    if (*after == '{')
        return (verdict){.kind = KF_FILE_RECORDING}; /* JSON Lines */
    kind = KF_FILE_OTHER;
    if (has_member(arena, text, "urdf urdf_file parts tip mesh_files fixed_joints"))
        kind = KF_FILE_ROBOT;
    else if (has_member(arena, text, "obstacles"))
        kind = KF_FILE_SCENE;
    else if (has_member(arena, text, "scenes constraints") && !format && !has_member(arena, text, "asset"))
        kind = KF_FILE_TASK; /* A certificate has a `format`, and glTF an `asset`. */
    return (verdict){kind, "it is JSON, but no recording, task, robot, scene or exported skill",
                     .needs_more = true};
}

/* A URDF and an SRDF have the same root, so only the whole file tells. */
static verdict recognise_robot_xml(const kf_folder *folder, kf_arena *arena, const kf_file *file)
{
    const char *text = kf_read_as_text(folder, arena, file, &(kf_error){0});
    if (!text)
        return (verdict){0};
    const kf_robot_outline *outline = kf_outline_robot(folder, file->path, text);
    if (outline->kind == KF_FILE_OTHER && (outline->is_xacro || kf_has_extension(file->path, "xacro")))
        return (verdict){.reason = "it is xacro for other files to include", .outline = outline};
    return (verdict){.kind = outline->kind, .outline = outline};
}

static bool is_row_of_numbers(char *line)
{
    int cells = 0, numbers = 0;
    char *rest = NULL;
    for (char *cell = strtok_r(line, ",;|\t \"'", &rest); cell; cell = strtok_r(NULL, ",;|\t \"'", &rest)) {
        cells++;
        numbers += kf_csv_number(cell, &(double){0});
    }
    return numbers >= 2 && 3 * numbers >= cells;
}

/* Whether the text ends in rows of numbers, whatever titles are above them. */
static bool is_table(char *text)
{
    enum { LAST_LINES = 8 };
    unsigned last = 0; /* A bit for each line, the latest lowest. */
    int lines = 0;
    char *rest = NULL;
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        if (line[strspn(line, ",;|\t ")]) {
            last = (last << 1 | is_row_of_numbers(line)) & ((1U << LAST_LINES) - 1);
            lines++;
        }
    }
    int rows = __builtin_popcount(last);
    return rows >= 2 && 2 * rows >= (lines < LAST_LINES ? lines : LAST_LINES);
}

/* PLY, STL or OBJ, whose rows of numbers would pass for a table. */
static bool is_mesh(const char *text)
{
    return (begins_with(text, "ply") && strstr(text, "end_header")) ||
           (begins_with(text, "solid") && strstr(text, "facet normal")) || strstr(text, "\nv ");
}

/* Whether a line of YAML begins with the key `joint_limits`, and the file gives a limit. */
static bool has_joint_limits(const char *text)
{
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, "\r\n\t ");
        if (begins_with(line, "joint_limits:"))
            return strstr(text, "max_") || strstr(text, "min_position");
    }
    return false;
}

/* A line of dashes ends each message, which tells it from a pose in a file of settings. */
static bool is_echo(kf_arena *arena, const char *text)
{
    return strstr(text, "---") &&
           kf_is_yaml_echo(&(kf_recording_file){.bytes = text, .size = strlen(text), .arena = arena});
}

/* JSON under a comment or a Markdown fence is still taken for what it is, so that its reader names the line.
 */
static const char *skip_remarks(const char *text)
{
    text = kf_json_skip_space(text, NULL);
    while (begins_with(text, "//") || begins_with(text, "```"))
        text = kf_json_skip_space(text + strcspn(text, "\r\n"), NULL);
    return text;
}

static verdict recognise_text(const kf_folder *folder, kf_arena *arena, const kf_file *file, char *text)
{
    const char *first = skip_remarks(text);
    if (*first == '{')
        return recognise_object(arena, file, first);
    if (*first == '[' && *kf_json_skip_space(first + 1, NULL) == '{')
        return (verdict){.kind = KF_FILE_RECORDING};
    const char *root = *first == '<' ? kf_skip_xml_prolog(first) : first;
    if (begins_with(root, "<robot") && !isalnum((unsigned char)root[strlen("<robot")]))
        return recognise_robot_xml(folder, arena, file);
    if (begins_with(root, "<COLLADA") || (is_mesh(first) && !kf_has_extension(file->path, "csv tsv")))
        return (verdict){.reason = "it is a mesh, whose name must end in .stl, .obj, .dae or .ply"};
    if (*first == '<')
        return (verdict){.needs_more = strlen(root) <= strlen("<robot")};
    if (kf_has_extension(file->path, "yaml yml txt") && has_joint_limits(text))
        return (verdict){.kind = KF_FILE_JOINT_LIMITS};
    if (is_echo(arena, text))
        return (verdict){.kind = KF_FILE_RECORDING};
    if (is_table(text) && kind_by_name(file->path) != KF_FILE_JOINT_LIMITS)
        return (verdict){.kind = KF_FILE_RECORDING};
    return (verdict){.needs_more = kf_has_extension(file->path, "txt dat log yaml yml")};
}

/* SQLite and zstd hold other things than bags too, and so does zip than arrays. Their names must agree. */
static verdict recognise_binary(kf_arena *arena, const kf_file *file, const char *bytes, size_t size)
{
    const char *name = kf_has_extension(file->path, "zst zstd") ? kf_stem(arena, file->path) : file->path;
    bool is_only_for_bags = size > 0 && (*bytes == '#' || *bytes == '\x89'); /* ROS 1's, and MCAP. */
    if (kf_is_bag(bytes, size) && (is_only_for_bags || file->origin == KF_NAMED_RECORDING ||
                                   kf_has_extension(name, "db3 sqlite3 mcap bag")))
        return (verdict){.kind = KF_FILE_RECORDING, .is_bag = true};
    bool is_array = size >= 6 && (memcmp(bytes, "\x93NUMPY", 6) == 0 ||
                                  (memcmp(bytes, "PK\3\4", 4) == 0 && kf_has_extension(file->path, "npz")));
    return (verdict){.kind =
                         is_array || file->origin == KF_NAMED_RECORDING ? KF_FILE_RECORDING : KF_FILE_OTHER};
}

static verdict recognise_head(const kf_folder *folder, const kf_file *file, size_t most)
{
    kf_arena *arena = kf_arena_new();
    kf_error error = {0};
    size_t size = file->size < most ? file->size : most;
    const char *bytes = folder->read(folder, arena, file, most, &error);
    verdict found = recognise_binary(arena, file, bytes, bytes ? size : 0);
    if (found.kind) {
        kf_arena_free(arena);
        return found;
    }
    char *text = bytes ? kf_decode_text(arena, bytes, size, &error) : NULL;
    /* The head may end between the halves of a UTF-16 pair. */
    if (bytes && !text && size < file->size)
        text = kf_decode_text(arena, bytes, size - 2, &(kf_error){0});
    if (text)
        found = recognise_text(folder, arena, file, text);
    else if (!kf_has_extension(file->path, "csv tsv json jsonl ndjson urdf srdf"))
        found.reason = kf_arena_text(folder->arena, error.detail);
    kf_arena_free(arena);
    return found;
}

/* The mesh importer and the browser choose their readers by the extension too. */
static verdict recognise_without_reading(const kf_file *file)
{
    /* A named one without a size may be a pipe, which can be read only once. */
    if (file->origin == KF_NAMED_RECORDING)
        return (verdict){.kind = file->size > 0 ? KF_FILE_OTHER : KF_FILE_RECORDING};
    if (kf_is_among(kf_base_name(file->path), "package.xml " KF_SETUP_ASSISTANT))
        return (verdict){.kind = KF_FILE_PACKAGE};
    if (kf_has_extension(file->path, "stl obj dae ply glb"))
        return (verdict){.kind = KF_FILE_MESH};
    if (kf_has_extension(file->path, "png jpg jpeg"))
        return (verdict){.kind = KF_FILE_TEXTURE};
    if (kf_has_extension(file->path, "mtl pcd"))
        return (verdict){.reason = "materials in .mtl and point clouds in .pcd are not read"};
    if (kf_has_extension(file->path, "bak orig old") || (*file->path && strchr(file->path, '\0')[-1] == '~'))
        return (verdict){.reason = "it is a backup copy"};
    return (verdict){0};
}

void kf_recognise_file(const kf_folder *folder, kf_file *file)
{
    verdict found = recognise_without_reading(file);
    if (!found.kind && !found.reason)
        found = recognise_head(folder, file, SHORT_HEAD);
    if (found.needs_more && file->size > SHORT_HEAD)
        found = recognise_head(folder, file, LONG_HEAD);
    file->kind = found.kind || found.reason ? found.kind : kind_by_name(file->path);
    file->is_bag = found.is_bag;
    file->outline = found.outline;
    if (!found.outline && (file->kind == KF_FILE_URDF || file->kind == KF_FILE_SRDF))
        file->outline = kf_outline_robot(folder, file->path, "");
    file->is_guess = file->kind == KF_FILE_RECORDING && file->origin != KF_NAMED_RECORDING && !found.is_bag &&
                     !kf_has_extension(file->path, "csv tsv txt json jsonl ndjson");
    if (file->kind == KF_FILE_OTHER)
        file->left_out = found.reason ? found.reason : "it is no recording, and no part of a robot or a task";
}
