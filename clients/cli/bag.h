/* Bags on the disk, of any size. `paths` are one bag's files in any order, or its folder, or a tar or zip. */
#pragma once

#include "codec/bag/message.h"
#include "codec/common/source.h"

typedef struct {
    const char *topics; /* With commas between them, or NULL for all that may hold motion. */
    double start, end;  /* s from the bag's first message; NAN for none. */
} bag_selection;

typedef struct {
    kf_source file;    /* A temporary MCAP file. The same bag and selection give the same bytes. */
    const char *bytes; /* That file, mapped. They take memory only once they are read. */
    size_t size;
    int64_t message_count;
    kf_bag_summary bag; /* Its warnings are in the file too, and the daemon repeats them. */
} bag_extract;

/* Streams the bag into an extract of only its motion, which lasts as long as the arena. With the same
 * selection, the daemon reads from it what it would read from the whole bag. */
bool extract_bag(kf_arena *arena, const char *const *paths, int count, const bag_selection *selection,
                 bag_extract *extract, kf_error *error);

/* Whether the file is a bag or an archive, and not an extract. */
bool is_recorded_bag(kf_arena *arena, const char *path);

/* Only counts the messages. */
bool summarise_bag(kf_arena *arena, const char *const *paths, int count, kf_bag_summary *summary,
                   kf_error *error);

/* The first and the last log time of one file, s. Returns false if it cannot be read, or has no messages. */
bool bag_time_span(const char *path, double *first, double *last);
