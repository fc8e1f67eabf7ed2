/* A time range counts from the bag's first message, which is known only once all have been seen. So the bag
 * is read once, into a first extract of the wanted topics, and the range is then cut from that small file. */
#include "bag.h"

#include <errno.h>
#include <math.h>
#include <search.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bag_writer.h"
#include "base/error.h"
#include "codec/bag/bag.h"
#include "codec/bag/mcap.h"
#include "codec/common/archive.h"
#include "codec/recording/ros/bag_topics.h"
#include "files.h"

/* Kept on both sides of a range, for what is interpolated at its ends, s. */
static const double MARGIN = 2;

/* Log times in ns cannot span much more, s. */
static const double LONGEST_RANGE = 9e9;

/* The last message before the range, of one topic and about the same joints or frames. */
typedef struct {
    struct subject {
        uint64_t topic, hash;
    } subject;
    int64_t log_time;
} latest_message;

typedef struct {
    kf_arena *arena;
    const bag_selection *selection;
    bag_writer *writer;
    kf_bag_summary bag;
    void *latest; /* A tsearch tree of latest_message. */
    int64_t kept_count;
} extraction;

static bool read_paths(kf_arena *arena, const char *const *paths, int count, const kf_bag_visitor *visitor,
                       kf_bag_summary *summary, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    path_list all = {0};
    for (int i = 0; i < count; i++) {
        const char *log = kf_arena_format(scratch, "%s-wal", paths[i]);
        if (is_folder(paths[i]))
            list_folder(scratch, paths[i], &all);
        else
            *KF_APPEND(scratch, all) = paths[i];
        if (access(log, F_OK) == 0)
            *KF_APPEND(scratch, all) = log;
    }
    KF_LIST(kf_source) files = {0};
    for (int i = 0; i < all.count && !error->code; i++)
        if (!is_folder(all.items[i]))
            kf_source_open(scratch, all.items[i], KF_APPEND(scratch, files), error);
    bool is_read =
        !error->code && kf_bag_read(arena, files.items, files.count, &KF_CEILINGS, visitor, summary, error);
    kf_arena_free(scratch);
    return is_read;
}

bool is_recorded_bag(kf_arena *arena, const char *path)
{
    char head[512];
    kf_source file;
    kf_error error = {0};
    if (!kf_source_open(arena, path, &file, &error))
        return false;
    size_t size = kf_source_head(&file, head, sizeof head, &error);
    return (kf_is_bag(head, size) || kf_is_archive(head, size)) &&
           !memmem(head, size, KF_EXTRACT_METADATA, strlen(KF_EXTRACT_METADATA));
}

static bool wants_none(void *context, const kf_bag_topic *topic)
{
    (void)context;
    (void)topic;
    return false;
}

bool summarise_bag(kf_arena *arena, const char *const *paths, int count, kf_bag_summary *summary,
                   kf_error *error)
{
    return read_paths(arena, paths, count, &(kf_bag_visitor){.wants = wants_none}, summary, error);
}

bool bag_time_span(const char *path, double *first, double *last)
{
    kf_arena *arena = kf_arena_new();
    kf_bag_summary summary = {0};
    bool is_read = summarise_bag(arena, &path, 1, &summary, &(kf_error){0});
    kf_arena_free(arena);
    *first = 1e-9 * (double)summary.start;
    *last = 1e-9 * (double)summary.end;
    return is_read && summary.end > 0;
}

static bool note_topic(void *context, const kf_bag_topic *topic)
{
    const extraction *x = context;
    write_topic(x->writer, topic);
    return kf_is_wanted_topic(x->selection->topics, topic);
}

static bool is_needed(void *context, const kf_bag_topic *topic)
{
    const extraction *x = context;
    return kf_is_needed_topic(x->selection->topics, &x->bag, topic);
}

static bool copy_message(void *context, const kf_bag_message *message, kf_error *error)
{
    write_message(((const extraction *)context)->writer, message);
    return !error->code;
}

static double time_of(const extraction *x, const kf_bag_message *message)
{
    return 1e-9 * (double)(message->log_time - x->bag.start);
}

static bool is_superseded_early(const extraction *x, const kf_bag_message *message)
{
    return time_of(x, message) < x->bag.kept_from - MARGIN && !kf_is_lasting_topic(message->topic);
}

static int compare_subjects(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct subject));
}

static latest_message *latest_like(extraction *x, const kf_bag_message *message)
{
    latest_message key = {.subject = {(uint64_t)message->topic->index, kf_message_subject(message)}};
    latest_message **found = tfind(&key, &x->latest, compare_subjects);
    if (!found)
        found = kf_allocated(tsearch(KF_COPY(x->arena, &key, 1), &x->latest, compare_subjects));
    return *found;
}

static bool note_latest(void *context, const kf_bag_message *message, kf_error *error)
{
    (void)error;
    latest_message *latest = is_superseded_early(context, message) ? latest_like(context, message) : NULL;
    if (latest && message->log_time > latest->log_time)
        latest->log_time = message->log_time;
    return true;
}

static bool copy_if_in_range(void *context, const kf_bag_message *message, kf_error *error)
{
    extraction *x = context;
    if (is_superseded_early(x, message) && latest_like(x, message)->log_time != message->log_time)
        return true;
    if (time_of(x, message) > x->bag.kept_until + MARGIN && !kf_is_lasting_topic(message->topic))
        return true;
    x->kept_count++;
    return copy_message(context, message, error);
}

static bool narrow_range(extraction *x, kf_error *error)
{
    /* fmax and fmin pass over a NAN. */
    double duration = 1e-9 * (double)(x->bag.end - x->bag.start);
    x->bag.kept_from = fmax(x->bag.kept_from, x->selection->start);
    x->bag.kept_until = fmin(x->bag.kept_until, x->selection->end > LONGEST_RANGE ? NAN : x->selection->end);
    if (x->selection->start < 0 || x->bag.kept_until <= fmax(0, x->bag.kept_from) ||
        x->bag.kept_from > duration)
        return KF_FAIL(
            error, "invalid_value",
            "nothing is between that start and end: they count from the bag's first message, and it lasts "
            "%.1f s",
            duration);
    return true;
}

static void keep_node(void *node)
{
    (void)node;
}

static const kf_source *cut_range(kf_arena *arena, extraction *x, const kf_source *motion, kf_error *error)
{
    kf_bag_summary again;
    kf_bag_visitor visitor = {.wants = is_needed, .visit = note_latest, .context = x};
    if (x->bag.kept_from > MARGIN)
        kf_bag_read(x->arena, motion, 1, &KF_CEILINGS, &visitor, &again, error);
    /* The origin goes first, so that the times keep their meaning even in a piece of the file. */
    x->writer = begin_extract(arena, error);
    write_origin(x->writer, &x->bag);
    for (int i = 0; i < x->bag.topics.count; i++)
        write_topic(x->writer, x->bag.topics.items[i]);
    visitor.visit = copy_if_in_range;
    if (!error->code)
        kf_bag_read(x->arena, motion, 1, &KF_CEILINGS, &visitor, &again, error);
    tdestroy(x->latest, keep_node);
    return finish_extract(x->writer, &x->bag);
}

static void unmap(void *mapped)
{
    const kf_source *file = mapped;
    munmap((void *)file->bytes, (size_t)file->size);
}

static const char *map_file(kf_arena *arena, const kf_source *file, kf_error *error)
{
    kf_source mapped = *file;
    mapped.bytes = mmap(NULL, (size_t)file->size, PROT_READ, MAP_PRIVATE, file->descriptor, 0);
    if (mapped.bytes == MAP_FAILED) {
        kf_error_set(error, "storage_failed", "cannot read the extract back: %s", strerror(errno));
        return NULL;
    }
    kf_arena_defer(arena, unmap, KF_COPY(arena, &mapped, 1));
    return mapped.bytes;
}

bool extract_bag(kf_arena *arena, const char *const *paths, int count, const bag_selection *selection,
                 bag_extract *extract, kf_error *error)
{
    extraction x = {.arena = kf_arena_new(), .selection = selection};
    x.writer = begin_extract(x.arena, error);
    kf_bag_visitor visitor = {.wants = note_topic, .visit = copy_message, .context = &x};
    const kf_source *file = NULL;
    if (read_paths(arena, paths, count, &visitor, &x.bag, error) && narrow_range(&x, error))
        file = finish_extract(x.writer, &x.bag);
    if (file)
        file = cut_range(arena, &x, file, error);
    kf_arena_free(x.arena);
    if (file)
        *extract = (bag_extract){.file = *file,
                                 .bytes = map_file(arena, file, error),
                                 .size = (size_t)file->size,
                                 .message_count = x.kept_count,
                                 .bag = x.bag};
    return !error->code;
}
