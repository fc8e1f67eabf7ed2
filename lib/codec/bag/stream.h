/* Bytes that are read once, in order, through a small window: those of a source, or what a part of another
 * stream decompresses to. So no chunk and no image is ever whole in memory. */
#pragma once

#include "codec/common/limits.h"
#include "codec/common/spool.h"

typedef enum { KF_UNCOMPRESSED, KF_ZSTD, KF_LZ4, KF_BZ2 } kf_compression;

/* More than any file has: for a part that goes on to the end of the stream that it is in. */
#define KF_ENDLESS (INT64_C(1) << 62)

/* What the streams of one bag share. */
typedef struct {
    const kf_limits *limits;
    int64_t unpacked; /* Bytes so far. */
    kf_error *error;
} kf_stream_context;

typedef struct kf_stream kf_stream;

/* It can be opened many times, and keeps its buffer and its decoders until the arena is freed. */
kf_stream *kf_stream_new(kf_arena *arena, kf_stream_context *context);

void kf_stream_open(kf_stream *stream, const kf_source *source);

/* On the next `size` bytes of `outer`, which must not be read otherwise until this stream has ended. */
void kf_stream_open_within(kf_stream *stream, kf_stream *outer, int64_t size, kf_compression compression);

/* These fail at the end of the stream, and when they set the error. */
bool kf_stream_has_more(kf_stream *stream);
bool kf_stream_read(kf_stream *stream, void *into, size_t size);
bool kf_stream_skip(kf_stream *stream, int64_t size);
bool kf_stream_copy(kf_stream *stream, kf_spool *into, int64_t size);

/* The bytes in the window, which stay unread. There is at least one, unless the stream has ended. */
const uint8_t *kf_stream_peek(kf_stream *stream, size_t *size);

/* How many bytes have been read or skipped. */
int64_t kf_stream_offset(const kf_stream *stream);

/* Whether more has been asked for than it had. */
bool kf_stream_has_ended(const kf_stream *stream);

/* Whether these 8 bytes were its last, once it has ended. */
bool kf_stream_ended_with(const kf_stream *stream, const char *bytes);

/* Starts or stops a CRC-32 of what is read or skipped. */
void kf_stream_use_crc(kf_stream *stream, bool uses_crc);
uint32_t kf_stream_crc(const kf_stream *stream);

bool kf_is_zstd(const void *bytes, size_t size);
