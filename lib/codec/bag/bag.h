/* Streams the messages of a bag: MCAP, ROS 2's SQLite or ROS 1's format, plain or compressed, in one file or
 * several. It knows no types of message. */
#pragma once

#include "codec/bag/message.h"
#include "codec/common/limits.h"
#include "codec/common/source.h"

/* Whether a file that begins with these bytes is one of a bag. An archive may hold a bag too: see
 * kf_is_archive. */
bool kf_is_bag(const char *bytes, size_t size);

/* Reads the files of one bag, in the order of the numbers in their names. Each may also be a tar or a zip of
 * such files. The summary and the topics live in the arena.
 *
 * Of a file that was cut short, all that is whole is read, with a warning. Other damage is the error
 * invalid_bag, and the messages that were visited before it must then not be used. Files whose names or times
 * do not follow on are the error several_bags. */
bool kf_bag_read(kf_arena *arena, const kf_source *files, int file_count, const kf_limits *limits,
                 const kf_bag_visitor *visitor, kf_bag_summary *summary, kf_error *error);
