#include "codec/folder/bag_files.h"

#include <ctype.h>
#include <stdlib.h>

#include "codec/text/yaml.h"

/* A file whose path is PREFIX_NUMBER.EXTENSIONS. */
typedef struct {
    kf_file *file;
    const char *prefix, *extensions;
    long number;
} numbered_file;

static bool is_open_bag(const kf_file *file)
{
    return file->is_bag && kf_is_undecided(file, KF_FILE_RECORDING) && file->parts.count == 0;
}

static kf_file *find_listed(kf_folder *folder, const char *path)
{
    kf_file *file = folder->locate(folder, path);
    return file && file->kind != KF_FILE_BAG_PART ? file : NULL;
}

static void add_part(kf_folder *folder, kf_file *first, kf_file *part)
{
    *KF_APPEND(folder->arena, first->parts) = part;
    if (part != first) {
        part->kind = KF_FILE_BAG_PART;
        part->left_out = NULL;
    }
}

/* After a crash, SQLite's last messages are in its write-ahead log. */
static void add_with_log(kf_folder *folder, kf_file *first, kf_file *part)
{
    add_part(folder, first, part);
    kf_file *log = find_listed(folder, kf_arena_format(folder->arena, "%s-wal", part->path));
    if (log)
        add_part(folder, first, log);
}

/* The folder of a file without its last slash, or `otherwise` if the path does not name one. */
static const char *named_folder(kf_arena *arena, const kf_file *file, const char *otherwise)
{
    size_t size = (size_t)(kf_base_name(file->path) - file->path);
    while (size > 0 && file->path[size - 1] == '/')
        size--;
    const char *folder = kf_arena_copy(arena, file->path, size), *name = kf_base_name(folder);
    return name[strspn(name, ".")] ? folder : otherwise;
}

/* Early releases of rosbag2 put the bag's folder into these paths, and leave out a compressed file's ending.
 */
static kf_file *find_named_part(kf_folder *folder, const kf_file *metadata, const char *name)
{
    const char *path = kf_path_beside(folder->arena, metadata, kf_base_name(name));
    kf_file *file = find_listed(folder, path);
    return file ? file : find_listed(folder, kf_arena_format(folder->arena, "%s.zstd", path));
}

static void join_by_metadata(kf_folder *folder, kf_file *metadata)
{
    kf_arena *scratch = kf_arena_new();
    kf_error error = {0};
    const char *text = kf_read_as_text(folder, scratch, metadata, &error);
    const kf_yaml_node *root = text ? kf_yaml_parse(scratch, text, folder->limits, &error) : NULL,
                       *names = kf_yaml_member(kf_yaml_member(root, "rosbag2_bagfile_information"),
                                               "relative_file_paths");
    kf_file *first = NULL;
    kf_texts missing = {0};
    for (int i = 0; names && i < names->entries.count; i++) {
        const char *name = names->entries.items[i].value->text;
        kf_file *part = find_named_part(folder, metadata, name);
        if (part && is_open_bag(part)) {
            first = first ? first : part;
            add_with_log(folder, first, part);
        } else {
            *KF_APPEND(folder->arena, missing) = kf_arena_text(folder->arena, kf_base_name(name));
        }
    }
    kf_arena_free(scratch);
    if (!first && missing.count > 0)
        metadata->left_out = "the files of its bag are missing";
    if (!first)
        return;
    if (missing.count > 0)
        kf_add_warning(folder, "%s lists %s, which is missing or no bag, so the recording lacks that part",
                       metadata->path, kf_join(folder->arena, &missing, ", "));
    add_part(folder, first, metadata);
    first->recording_path = named_folder(folder->arena, first, first->path);
}

static bool read_number(kf_arena *arena, kf_file *file, numbered_file *numbered)
{
    const char *name = kf_base_name(file->path), *mark = strrchr(name, '_');
    char *end = NULL;
    long number = mark && isdigit((unsigned char)mark[1]) ? strtol(mark + 1, &end, 10) : 0;
    if (!end || *end != '.')
        return false;
    /* ROS 1 renames a file when it has closed it. */
    const char *extensions = kf_has_extension(end, "active") ? kf_stem(arena, end) : end;
    *numbered = (numbered_file){file, kf_arena_copy(arena, file->path, (size_t)(mark - file->path)),
                                extensions, number};
    return true;
}

static int compare_series(const numbered_file *a, const numbered_file *b)
{
    int order = strcmp(a->prefix, b->prefix);
    return order ? order : strcmp(a->extensions, b->extensions);
}

static int compare_numbered(const void *first, const void *second)
{
    const numbered_file *a = first, *b = second;
    int order = compare_series(a, b);
    return order ? order : (a->number > b->number) - (a->number < b->number);
}

/* rosbag2 names its files after their folder, and writes no metadata.yaml if it is killed. */
static bool is_in_bag_folder(kf_arena *arena, const numbered_file *part)
{
    return !kf_has_extension(part->extensions, "bag") &&
           strcmp(kf_base_name(named_folder(arena, part->file, "")), kf_base_name(part->prefix)) == 0;
}

/* People number separate takes in the same way, so the files' times decide wherever they can be had.
 * Otherwise a series that starts at 0, as a split does, is taken for one. */
static bool continues(const kf_folder *folder, const numbered_file *first, const numbered_file *next)
{
    if (compare_series(first, next) != 0 || next->number - 1 != next[-1].number)
        return false;
    if (is_in_bag_folder(folder->arena, first))
        return true;
    return folder->continues ? folder->continues(next[-1].file, next->file) : first->number == 0;
}

static void join_series(kf_folder *folder, const numbered_file *series, int count)
{
    kf_file *first = series->file;
    bool has_folder = is_in_bag_folder(folder->arena, series);
    for (int i = 0; i < count; i++)
        add_with_log(folder, first, series[i].file);
    if (has_folder && series->number == 0 && first->origin != KF_NAMED_RECORDING)
        first->recording_path = named_folder(folder->arena, first, first->path);
    else if (count > 1 && series->number == 0)
        first->recording_path = kf_arena_format(folder->arena, "%s%s", series->prefix, series->extensions);
    if (first->parts.count == 1)
        first->parts.count = 0;
    if (count > 1 && !has_folder && !folder->continues)
        kf_add_warning(
            folder,
            "%s to %s are taken for the parts of one bag; if they are separate takes, add them one at a time",
            first->path, series[count - 1].file->path);
}

void kf_join_bag_files(kf_folder *folder)
{
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (strcmp(kf_base_name(file->path), "metadata.yaml") == 0 && file->kind != KF_FILE_BAG_PART)
            join_by_metadata(folder, file);
    }
    numbered_file *files = KF_NEW(folder->arena, numbered_file, folder->files.count);
    int count = 0;
    for (int i = 0; i < folder->files.count; i++)
        count += is_open_bag(folder->files.items[i]) &&
                 read_number(folder->arena, folder->files.items[i], &files[count]);
    qsort(files, (size_t)count, sizeof *files, compare_numbered);
    for (int first = 0, end = 1; first < count; first = end++) {
        while (end < count && continues(folder, &files[first], &files[end]))
            end++;
        join_series(folder, &files[first], end - first);
    }
}
