/* How large an input may be. Each limit is checked before the work that it guards. */
#pragma once

#include "codec/common/mesh_import.h"

/* Reads the rows of a SQLite bag: see bag/sqlite_rows.h. */
typedef struct kf_bag_query kf_bag_query;
typedef bool kf_bag_querier(const kf_bag_query *query, kf_error *error);

typedef struct {
    int nesting;          /* Of JSON and XML. */
    int values;           /* Of JSON or XML that is read as one tree. A recording is read frame by frame. */
    int frames;           /* Of one recording. */
    int links;            /* Of one robot; and likewise its joints, and its collision shapes. */
    int triangles;        /* Of one robot, or with the points and primitives of one scene. */
    int constraint_depth; /* Of all_of and any_of within each other. */
    int64_t unpacked;     /* Bytes that one upload may decompress to. */
    kf_mesh_importer *import_mesh;
    kf_bag_querier *query_bag; /* NULL to run SQLite in this process. */
} kf_limits;

/* The highest that each can be. What was stored, and what a program reads for itself, is held only to these.
 */
extern const kf_limits KF_CEILINGS;

/* Whether count is at most `most`. The error reads "<whole> may have at most <most> <parts>", and names the
 * limit. */
bool kf_check_limit(int64_t count, int most, const char *limit, const char *whole, const char *parts,
                    kf_error *error);

/* Adds bytes that are about to be decompressed to *total, unless that would pass limits->unpacked. */
bool kf_count_unpacked(const kf_limits *limits, int64_t *total, int64_t bytes, kf_error *error);

/* Is asked before `bytes` are allocated beyond what this thread's arenas and JSON hold, and may refuse that
 * with an error. */
typedef bool kf_memory_guard(int64_t bytes, kf_error *error);

/* Sets this thread's guard, which at first is NULL, and returns the one that it had. It is not among the
 * limits, since it also guards what is read without them. */
kf_memory_guard *kf_swap_memory_guard(kf_memory_guard *guard);

/* Asks the guard, for what the size of the input does not bound, such as what is decompressed. */
bool kf_check_memory(int64_t bytes, kf_error *error);

/* Adds to the bytes that this thread holds outside arenas and JSON, or takes from them, for the guard to
 * count. */
void kf_count_heap(int64_t bytes);

/* For JSON and XML alike. It asks the guard too. */
bool kf_check_tree(const kf_limits *limits, int depth, int64_t values, kf_error *error);
