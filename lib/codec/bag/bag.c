#include "codec/bag/bag.h"

#include <math.h>

#include "base/error.h"
#include "codec/bag/mcap.h"
#include "codec/bag/parts.h"
#include "codec/bag/rosbag.h"
#include "codec/bag/sqlite_bag.h"

bool kf_is_bag(const char *bytes, size_t size)
{
    return kf_container_of(bytes, size) != KF_NO_BAG;
}

/* rosbag2's `--compression-mode file`. */
static bool read_compressed(kf_bag_reading *r, const kf_bag_part *part, kf_stream *file)
{
    kf_stream *content = kf_stream_new(r->file.arena, &r->streams);
    kf_stream_open(file, &part->file);
    kf_stream_open_within(content, file, KF_ENDLESS, KF_ZSTD);
    size_t size = 0;
    const uint8_t *head = kf_stream_peek(content, &size);
    kf_bag_container container = kf_container_of(head, size);
    if (container == KF_BAG_MCAP)
        return kf_read_mcap(r, content, NULL);
    if (container == KF_BAG_ROS1)
        return kf_read_rosbag(r, content);
    if (container != KF_BAG_SQLITE)
        return KF_FAIL(
            r->error, "invalid_bag",
            "this zstd file is cut short or holds no bag; if it holds something else, decompress it first");
    /* A database cannot be read in order. */
    kf_spool *database = kf_spool_like(r->file.arena, &part->file, r->error);
    if (database)
        kf_stream_copy(content, database, KF_ENDLESS);
    return database && !r->error->code && kf_read_sqlite_bag(r, &database->source, &part->log);
}

static bool read_by_container(kf_bag_reading *r, const kf_bag_part *part)
{
    if (part->container == KF_BAG_SQLITE)
        return kf_read_sqlite_bag(r, &part->file, &part->log);
    kf_stream *file = kf_stream_new(r->file.arena, &r->streams);
    if (part->container == KF_BAG_ZSTD)
        return read_compressed(r, part, file);
    kf_source written = kf_source_without_zero_tail(&part->file);
    kf_stream_open(file, &written);
    if (part->container == KF_BAG_MCAP)
        return kf_read_mcap(r, file, &written);
    if (part->container == KF_BAG_ROS1)
        return kf_read_rosbag(r, file);
    /* A crash just after a split leaves an empty file. */
    if (written.size == 0)
        return kf_bag_accept_cut(r);
    return KF_FAIL(r->error, "invalid_bag", "this is no bag, or its beginning is damaged");
}

static bool read_part(kf_bag_reading *r, const kf_bag_part *part, bool is_one_of_several)
{
    r->file = (struct kf_bag_file){.arena = kf_arena_new(), .name = part->name ? part->name : "the bag"};
    bool is_read = read_by_container(r, part);
    kf_arena_free(r->file.arena);
    if (r->error->code && is_one_of_several) {
        kf_error cause = *r->error;
        r->error->code = NULL;
        kf_error_set(r->error, cause.code, "%s: %s", r->file.name, cause.detail);
    }
    return is_read;
}

/* People also number separate takes, and joining those would make up a motion from one to the next. */
static bool follows_on(const kf_bag_reading *r, const struct kf_bag_file *before)
{
    /* A split loses no time; but on a slow topic, the next message may be some periods away. */
    static const double LONGEST_PAUSE = 1, MOST_PERIODS = 5;
    if (before->message_count == 0 || r->file.message_count == 0)
        return true;
    double period = 1e-9 * (double)(before->end - before->start) / (double)before->message_count;
    double pause = 1e-9 * (double)(r->file.start - before->end);
    return fabs(pause) <= fmax(LONGEST_PAUSE, MOST_PERIODS * period) ||
           KF_FAIL(r->error, "several_bags",
                   "%s begins %.1f s %s %s ends, so they are separate recordings, or motion between them is "
                   "lost; "
                   "give each by itself",
                   r->file.name, fabs(pause), pause > 0 ? "after" : "before", before->name);
}

static bool read_parts(kf_bag_reading *r, const kf_bag_parts *parts)
{
    struct kf_bag_file before = {0};
    for (int i = 0; i < parts->count; i++) {
        if (!read_part(r, &parts->items[i], parts->count > 1) || !follows_on(r, &before))
            return false;
        if (r->file.message_count > 0)
            before = r->file;
    }
    return true;
}

static bool add_files(kf_bag_reading *r, const kf_source *file, kf_sources *files)
{
    char head[512];
    size_t size = kf_source_head(file, head, sizeof head, r->error);
    if (r->error->code)
        return false;
    if (kf_is_bag(head, size) || !kf_is_archive(head, size)) {
        *KF_APPEND(r->scratch, *files) = *file;
        return true;
    }
    int first = files->count;
    if (!kf_archive_unpack(r->scratch, file, r->streams.limits, files, r->error))
        return false;
    for (int i = first; i < files->count; i++)
        r->streams.unpacked += files->items[i].size;
    return true;
}

bool kf_bag_read(kf_arena *arena, const kf_source *files, int file_count, const kf_limits *limits,
                 const kf_bag_visitor *visitor, kf_bag_summary *summary, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_bag_reading *r = kf_bag_begin(arena, scratch, limits, visitor, summary, error);
    kf_sources unpacked = {0};
    kf_bag_parts parts = {0};
    bool is_read = true;
    for (int i = 0; is_read && i < file_count; i++)
        is_read = add_files(r, &files[i], &unpacked);
    is_read = is_read && kf_find_parts(r, &unpacked, &parts) && read_parts(r, &parts);
    kf_arena_free(scratch);
    return is_read;
}
