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

typedef struct {
    kf_folder *folder;
    json_t *indices; /* By origin and path, as a bag may be both in a folder and named after it. */
} listing;

static const char *key_of(kf_arena *arena, const kf_file *beside, const char *name, const char *suffix)
{
    return kf_arena_format(arena, "%d%s%s", beside->origin, kf_path_beside(arena, beside, name), suffix);
}

/* The file of that name and suffix in the other one's folder, unless it is in a bag already. */
static kf_file *find_beside(const listing *l, const kf_file *beside, const char *name, const char *suffix)
{
    kf_arena *scratch = kf_arena_new();
    const json_t *index = json_object_get(l->indices, key_of(scratch, beside, kf_base_name(name), suffix));
    kf_arena_free(scratch);
    kf_file *file = index ? l->folder->files.items[json_integer_value(index)] : NULL;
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
static void add_with_log(const listing *l, kf_file *first, kf_file *part)
{
    add_part(l->folder, first, part);
    kf_file *log = find_beside(l, part, part->path, "-wal");
    if (log)
        add_part(l->folder, first, log);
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
static kf_file *find_named_part(const listing *l, const kf_file *metadata, const char *name)
{
    kf_file *file = find_beside(l, metadata, name, "");
    return file ? file : find_beside(l, metadata, name, ".zstd");
}

static void join_by_metadata(const listing *l, kf_file *metadata)
{
    kf_folder *folder = l->folder;
    kf_arena *scratch = kf_arena_new();
    kf_error error = {0};
    const char *text = kf_read_as_text(folder, scratch, metadata, &error);
    const kf_yaml_node *root = text ? kf_yaml_parse(scratch, text, folder->limits, &error) : NULL,
                       *names = kf_yaml_member(kf_yaml_member(root, "rosbag2_bagfile_information"),
                                               "relative_file_paths");
    if (!names && text && strstr(text, "rosbag2_bagfile_information"))
        kf_add_warning(folder, "%s cannot be read, so its bag's files are told by their names",
                       metadata->path);
    kf_file *first = NULL;
    kf_texts missing = {0};
    for (int i = 0; names && i < names->entries.count; i++) {
        const char *name = names->entries.items[i].value->text;
        kf_file *part = find_named_part(l, metadata, name);
        if (part && is_open_bag(part)) {
            first = first ? first : part;
            add_with_log(l, first, part);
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

static void join_series(const listing *l, const numbered_file *series, int count)
{
    kf_folder *folder = l->folder;
    kf_file *first = series->file;
    bool has_folder = is_in_bag_folder(folder->arena, series);
    for (int i = 0; i < count; i++)
        add_with_log(l, first, series[i].file);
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
    listing l = {folder, kf_json_owned_by(folder->arena, json_object())};
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (file->is_bag || kf_has_extension(file->path, "db3-wal"))
            json_object_set_new_nocheck(l.indices, key_of(folder->arena, file, kf_base_name(file->path), ""),
                                        json_integer(i));
    }
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (strcmp(kf_base_name(file->path), "metadata.yaml") == 0 && file->kind != KF_FILE_BAG_PART)
            join_by_metadata(&l, file);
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
        join_series(&l, &files[first], end - first);
    }
}
