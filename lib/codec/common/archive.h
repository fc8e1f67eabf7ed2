/* The files in a tar or a zip, by libarchive. A tar may be compressed with gzip. Nothing is written to a
 * path that the archive names. */
#pragma once

#include "codec/common/limits.h"
#include "codec/common/source.h"

typedef KF_LIST(kf_source) kf_sources;

/* By its first 512 bytes, or fewer if it has no more. */
bool kf_is_archive(const char *bytes, size_t size);

/* Appends the regular files in the archive's order, each named by its path there. They last as long as the
 * arena: in memory, with a NUL after each, if the archive is in memory, and otherwise on the disk. Those that
 * macOS adds
 * (__MACOSX/, ._name) are left out. Together they are held to limits->unpacked and to the memory guard. */
bool kf_archive_unpack(kf_arena *arena, const kf_source *archive, const kf_limits *limits, kf_sources *files,
                       kf_error *error);
