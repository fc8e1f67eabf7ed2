/* Reads the fields of a record that has a stated length, as both MCAP and ROS 1 bags have. Failure is sticky:
 * after the first, nothing more is read, and the fields come back as zeros. */
#pragma once

#include "codec/bag/reading.h"

typedef struct {
    kf_bag_reading *reading;
    kf_stream *stream;
    int64_t left;    /* Bytes. */
    bool has_failed; /* The error is set, or the stream has ended. */
} kf_record;

/* A little-endian number of up to 8 bytes. */
uint64_t kf_little_endian(const void *bytes, int size);

bool kf_record_read(kf_record *record, void *into, size_t size);
uint64_t kf_record_number(kf_record *record, int size);

/* The next `size` bytes as a record of their own, which must be read to its end before the outer one goes on.
 */
kf_record kf_record_part(kf_record *record, uint64_t size);

/* Skips what is left. Returns whether all of the record was there. */
bool kf_record_finish(kf_record *record);

/* What is left, as a message. */
bool kf_record_message(kf_record *record, int64_t channel, int64_t log_time);

/* What is left, as a chunk of records, each of which `read_one` takes from the record that it is given.
 * `size` is what they decompress to, or KF_ENDLESS if that is not known. `crc` is theirs, or 0. */
typedef bool kf_record_reader(void *context, kf_record *within);
bool kf_record_chunk(kf_record *record, kf_compression compression, int64_t size, uint32_t crc,
                     kf_record_reader *read_one, void *context);
