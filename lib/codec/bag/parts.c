#include "codec/bag/parts.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/bag/mcap.h"
#include "codec/bag/rosbag.h"
#include "codec/bag/sqlite_rows.h"
#include "codec/text/text.h"
#include "codec/text/yaml.h"

enum { MOST_PARTS = 1000, LARGEST_METADATA = 8 << 20 };

kf_bag_container kf_container_of(const void *bytes, size_t size)
{
    if (size >= KF_MCAP_MAGIC_SIZE && memcmp(bytes, KF_MCAP_MAGIC, KF_MCAP_MAGIC_SIZE) == 0)
        return KF_BAG_MCAP;
    if (size >= sizeof KF_SQLITE_MAGIC && memcmp(bytes, KF_SQLITE_MAGIC, sizeof KF_SQLITE_MAGIC) == 0)
        return KF_BAG_SQLITE;
    if (size >= strlen(KF_ROSBAG_MAGIC) && memcmp(bytes, KF_ROSBAG_MAGIC, strlen(KF_ROSBAG_MAGIC)) == 0)
        return KF_BAG_ROS1;
    return kf_is_zstd(bytes, size) ? KF_BAG_ZSTD : KF_NO_BAG;
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The length of a name without the extensions of a bag. */
static size_t stem_length(const char *name)
{
    static const char *const OUTERMOST_FIRST[] = {".zstd", ".zst", ".active", ".mcap", ".db3", ".bag"};
    size_t length = strlen(name);
    for (int i = 0; i < KF_COUNT(OUTERMOST_FIRST); i++) {
        size_t size = strlen(OUTERMOST_FIRST[i]);
        if (length > size && strncasecmp(name + length - size, OUTERMOST_FIRST[i], size) == 0)
            length -= size;
    }
    return length;
}

static long number_in(const char *stem)
{
    if (fnmatch("[0-9]*_*_????_??_??[-]??_??_??", stem, 0) == 0)
        return strtol(stem, NULL, 10);
    const char *last = strrchr(stem, '_');
    bool is_number = last && last[1] && last[1 + strspn(last + 1, "0123456789")] == '\0';
    return is_number ? strtol(last + 1, NULL, 10) : -1;
}

static void take_name_apart(kf_arena *arena, kf_bag_part *part)
{
    const char *path = part->file.name ? part->file.name : "", *name = base_name(path);
    if (*name)
        part->name = strlen(name) <= 255 && kf_is_utf8(name, strlen(name)) ? name : "a file of the bag";
    char *family = kf_arena_copy(arena, path, (size_t)(name - path) + stem_length(name));
    char *stem = family + (name - path), *kept = stem;
    part->number = number_in(stem);
    for (const char *c = stem; *c; c++)
        if (part->number < 0 || !isdigit((unsigned char)*c))
            *kept++ = *c;
    *kept = '\0';
    part->family = family;
}

/* Of a part that is there twice, the one that is not compressed comes first. */
static int compare_parts(const void *first, const void *second)
{
    const kf_bag_part *a = first, *b = second;
    if (a->number != b->number)
        return a->number < b->number ? -1 : 1;
    return strverscmp(a->file.name ? a->file.name : "", b->file.name ? b->file.name : "");
}

static const kf_source *find_file(const kf_sources *files, const char *name)
{
    for (int i = 0; i < files->count; i++)
        if (files->items[i].name && strcmp(files->items[i].name, name) == 0)
            return &files->items[i];
    return NULL;
}

static bool add_part(kf_bag_reading *r, const kf_sources *files, const kf_source *file, kf_bag_parts *parts)
{
    char head[16];
    size_t size = kf_source_head(file, head, sizeof head, r->error);
    if (r->error->code)
        return false;
    kf_bag_part part = {
        .file = *file, .log = kf_memory_source(NULL, "", 0), .container = kf_container_of(head, size)};
    bool is_named_like_one = file->name && stem_length(file->name) < strlen(file->name);
    if (part.container == KF_NO_BAG && !is_named_like_one)
        return true;
    if (parts->count == MOST_PARTS)
        return KF_FAIL(r->error, "limit_exceeded", "a bag may have at most %d files", MOST_PARTS);
    take_name_apart(r->scratch, &part);
    const kf_source *log =
        file->name ? find_file(files, kf_arena_format(r->scratch, "%s-wal", file->name)) : NULL;
    if (log)
        part.log = *log;
    *KF_APPEND(r->scratch, *parts) = part;
    return true;
}

/* `ros2 bag play` leaves NAME.db3 beside NAME.db3.zstd, and so does a crash during compression. */
static bool is_compressed_copy(const kf_bag_part *part, const kf_bag_part *plain)
{
    const char *name = part->file.name, *plain_name = plain->file.name;
    return name && plain_name && strncmp(name, plain_name, strlen(plain_name)) == 0 &&
           kf_is_among(name + strlen(plain_name), ".zstd .zst");
}

static bool check_sequence(const kf_bag_reading *r, kf_bag_parts *parts)
{
    int kept = 1;
    for (int i = 1; i < parts->count; i++) {
        const kf_bag_part *part = &parts->items[i], *before = &parts->items[kept - 1];
        if (is_compressed_copy(part, before))
            continue;
        const char *first = before->name ? before->name : "one",
                   *second = part->name ? part->name : "another";
        if (before->number < 0 || part->number == before->number || strcmp(part->family, before->family) != 0)
            return KF_FAIL(r->error, "several_bags",
                           "%s and %s are not parts of one bag; give each bag by itself", first, second);
        if (part->number - 1 != before->number)
            return KF_FAIL(r->error, "invalid_bag", "the bag lacks its part between %s and %s", first,
                           second);
        parts->items[kept++] = *part;
    }
    parts->count = kept;
    return true;
}

/* rosbag2 writes metadata.yaml last, so a bag may well lack it, or have only a piece of it. */
static int count_listed_parts(const kf_bag_reading *r, const kf_sources *files, const char *part_path)
{
    kf_arena *arena = kf_arena_new();
    const kf_source *file =
        find_file(files, kf_arena_format(arena, "%.*smetadata.yaml", (int)(base_name(part_path) - part_path),
                                         part_path));
    const kf_yaml_node *paths = NULL;
    if (file && file->size <= LARGEST_METADATA) {
        char *text = kf_arena_alloc(arena, (size_t)file->size + 1, 1);
        kf_error ignored = {0};
        kf_source_read(file, 0, text, (size_t)file->size, &ignored);
        const kf_yaml_node *root = kf_yaml_parse(arena, text, r->streams.limits, &ignored);
        paths = kf_yaml_member(kf_yaml_member(root, "rosbag2_bagfile_information"), "relative_file_paths");
    }
    int count = paths ? paths->entries.count : 0;
    kf_arena_free(arena);
    return count;
}

bool kf_find_parts(kf_bag_reading *r, const kf_sources *files, kf_bag_parts *parts)
{
    for (int i = 0; i < files->count; i++)
        if (!add_part(r, files, &files->items[i], parts))
            return false;
    if (parts->count == 0)
        return KF_FAIL(r->error, "not_text",
                       "there is no bag in it (MCAP, ROS 2 SQLite or ROS 1); if it is an archive of other "
                       "files, unpack it, or save a workbook as CSV");
    qsort(parts->items, (size_t)parts->count, sizeof *parts->items, compare_parts);
    if (!check_sequence(r, parts))
        return false;
    const char *path = parts->items[0].file.name;
    int listed = path ? count_listed_parts(r, files, path) : 0;
    if (listed > parts->count)
        kf_bag_warn(r,
                    "only %d of the %d files in the bag's metadata.yaml are there, so its start or its end "
                    "is missing",
                    parts->count, listed);
    return true;
}
