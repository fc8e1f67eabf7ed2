/* Writes an extract: a plain MCAP file with some of a bag's messages, and what lib/codec/bag/mcap.h lists of
 * the rest. Channel N is the bag's topic N. After an error, these functions do nothing. */
#pragma once

#include "codec/bag/message.h"
#include "codec/common/spool.h"

typedef struct bag_writer bag_writer;

/* Into a temporary file, which lasts as long as the arena. */
bag_writer *begin_extract(kf_arena *arena, kf_error *error);

/* Topics must come in their order, and each before its messages. */
void write_topic(bag_writer *w, const kf_bag_topic *topic);
void write_message(bag_writer *w, const kf_bag_message *message);

/* The bag's times, the range that is kept, and the warnings. */
void write_origin(bag_writer *w, const kf_bag_summary *bag);

/* Says how many messages of each topic were not written, and ends the file. Returns NULL after an error. */
const kf_source *finish_extract(bag_writer *w, const kf_bag_summary *bag);
