/* MCAP, by its specification at mcap.dev. */
#pragma once

#include "codec/bag/reading.h"

#define KF_MCAP_MAGIC "\x89MCAP0\r\n"
enum { KF_MCAP_MAGIC_SIZE = 8 };

typedef enum {
    KF_MCAP_HEADER = 0x01,
    KF_MCAP_FOOTER = 0x02,
    KF_MCAP_SCHEMA = 0x03,
    KF_MCAP_CHANNEL = 0x04,
    KF_MCAP_MESSAGE = 0x05,
    KF_MCAP_CHUNK = 0x06,
    KF_MCAP_STATISTICS = 0x0B,
    KF_MCAP_METADATA = 0x0C,
    KF_MCAP_DATA_END = 0x0F,
} kf_mcap_opcode;

/* An extract is the MCAP file that kfctl makes of a bag's motion. Its metadata records of this name describe
 * the bag, with these keys, and with whole numbers in decimal:
 *   start, end             the least and the greatest log time, ns
 *   kept_from, kept_until  the range that was cut out, ns from `start`
 *   left_out.N             how many messages of channel N the extract lacks
 *   warning.N              a warning from reading the bag
 * Demonstrations keep extracts as their originals, so the keys keep their meaning. */
#define KF_EXTRACT_METADATA "keyframed.extract"

/* `source` is what the stream reads, or NULL if it is decompressed on the way. */
bool kf_read_mcap(kf_bag_reading *r, kf_stream *stream, const kf_source *source);
