/* Which of a folder's files make up a bag, and in what order. Recorders split a bag into NAME_0, NAME_1 and
 * so on; ROS 1 may put a date into each name, and newer ROS 2 releases write N_NAME_DATE. */
#pragma once

#include "codec/bag/reading.h"
#include "codec/common/archive.h"

typedef enum { KF_NO_BAG, KF_BAG_MCAP, KF_BAG_SQLITE, KF_BAG_ROS1, KF_BAG_ZSTD } kf_bag_container;

/* By a file's first 16 bytes. */
kf_bag_container kf_container_of(const void *bytes, size_t size);

typedef struct {
    kf_source file;
    kf_source log;    /* SQLite's write-ahead log; empty if there is none. */
    const char *name; /* UTF-8, without its folder. NULL if the file has no name. */
    kf_bag_container container;
    const char *family; /* The same for all parts of one bag. */
    long number;        /* In its name, or -1. */
} kf_bag_part;

typedef KF_LIST(kf_bag_part) kf_bag_parts;

/* Refuses files of several bags, and a gap in the numbers. Warns of parts that only metadata.yaml tells of.
 * Files that are no part of a bag are passed over. */
bool kf_find_parts(kf_bag_reading *r, const kf_sources *files, kf_bag_parts *parts);
