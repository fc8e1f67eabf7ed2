#include "codec/bag/stream.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

#include "base/error.h"

enum { WINDOW = 64 << 10, TAIL = 8 };

/* The most that these decoders allocate: two blocks of 4 MiB; and four bytes for each of a block's 900,000.
 */
enum { LZ4_MEMORY = 9 << 20, BZ2_MEMORY = 4 << 20 };

struct kf_stream {
    kf_stream_context *context;
    struct position {
        kf_source source;
        kf_stream *outer; /* NULL for a source. */
        int64_t left;     /* Of its part of the outer stream. */
        kf_compression compression;
        const uint8_t *next;
        size_t available;
        int64_t offset;
        uint8_t tail[TAIL]; /* The last bytes that were decompressed. */
        uint32_t crc;
        bool uses_crc, has_ended;
    } at;
    ZSTD_DCtx *zstd;
    LZ4F_dctx *lz4;
    bz_stream bz2;
    bool is_in_bz2;
    int64_t decoder_memory[KF_BZ2 + 1];
    uint8_t window[WINDOW];
};

/* One call of a decoder. The sizes come back as what it took and what it gave. */
typedef struct {
    const uint8_t *in;
    size_t in_size, out_size;
} decoding;

bool kf_is_zstd(const void *bytes, size_t size)
{
    return size >= 4 && memcmp(bytes, "\x28\xb5\x2f\xfd", 4) == 0;
}

static void end_bz2(kf_stream *s)
{
    if (s->is_in_bz2)
        BZ2_bzDecompressEnd(&s->bz2);
    s->is_in_bz2 = false;
}

static void release(void *stream)
{
    kf_stream *s = stream;
    ZSTD_freeDCtx(s->zstd);
    LZ4F_freeDecompressionContext(s->lz4);
    end_bz2(s);
    for (int i = 0; i < KF_COUNT(s->decoder_memory); i++)
        kf_count_heap(-s->decoder_memory[i]);
}

kf_stream *kf_stream_new(kf_arena *arena, kf_stream_context *context)
{
    kf_stream *s = KF_NEW(arena, kf_stream, 1);
    s->context = context;
    return kf_arena_defer(arena, release, s);
}

void kf_stream_open(kf_stream *stream, const kf_source *source)
{
    stream->at = (struct position){.source = *source, .next = stream->window};
}

void kf_stream_open_within(kf_stream *stream, kf_stream *outer, int64_t size, kf_compression compression)
{
    stream->at =
        (struct position){.outer = outer, .left = size, .compression = compression, .next = stream->window};
    if (stream->zstd)
        ZSTD_DCtx_reset(stream->zstd, ZSTD_reset_session_only);
    /* Before 1.9.4, a reset keeps the size that an unfinished frame still owed. */
    LZ4F_freeDecompressionContext(stream->lz4);
    stream->lz4 = NULL;
    end_bz2(stream);
}

static bool refuse(kf_stream *s, const char *format, const char *cause)
{
    return KF_FAIL(s->context->error, "invalid_bag",
                   "the bag is damaged: its %s data cannot be decompressed (%s)", format, cause);
}

static bool count_decoder(kf_stream *s, int64_t bytes)
{
    int64_t *counted = &s->decoder_memory[s->at.compression], more = bytes - *counted;
    if (more <= 0)
        return true;
    *counted = bytes;
    kf_count_heap(more);
    return kf_check_memory(0, s->context->error);
}

/* Starting a decoder takes about as long as decoding this many bytes, so it counts as those. The limit on
 * bytes then bounds the time of a file of empty chunks too. */
static bool count_start(const kf_stream *s)
{
    enum { START_AS_BYTES = 1024 };
    return kf_count_unpacked(s->context->limits, &s->context->unpacked, START_AS_BYTES, s->context->error);
}

static bool decode_zstd(kf_stream *s, decoding *d)
{
    if (!s->zstd)
        s->zstd = kf_allocated(ZSTD_createDCtx());
    ZSTD_inBuffer in = {d->in, d->in_size, 0};
    ZSTD_outBuffer out = {s->window, WINDOW, 0};
    size_t result = ZSTD_decompressStream(s->zstd, &out, &in);
    d->in_size = in.pos;
    d->out_size = out.pos;
    if (ZSTD_isError(result))
        return refuse(s, "zstd", ZSTD_getErrorName(result));
    /* The frame chooses its history, of up to 128 MiB. That has now been allocated, but hardly touched. */
    return count_decoder(s, (int64_t)ZSTD_sizeof_DCtx(s->zstd));
}

static bool decode_lz4(kf_stream *s, decoding *d)
{
    if (!s->lz4 && !(count_decoder(s, LZ4_MEMORY) && count_start(s)))
        return false;
    if (!s->lz4)
        LZ4F_createDecompressionContext(&s->lz4, LZ4F_VERSION);
    d->out_size = WINDOW;
    size_t result = LZ4F_decompress(kf_allocated(s->lz4), s->window, &d->out_size, d->in, &d->in_size, NULL);
    return !LZ4F_isError(result) || refuse(s, "lz4", LZ4F_getErrorName(result));
}

static bool decode_bz2(kf_stream *s, decoding *d)
{
    if (!s->is_in_bz2 && !(count_decoder(s, BZ2_MEMORY) && count_start(s)))
        return false;
    if (!s->is_in_bz2 && BZ2_bzDecompressInit(&s->bz2, 0, 0) != BZ_OK)
        kf_allocated(NULL);
    s->is_in_bz2 = true;
    s->bz2.next_in = (char *)d->in;
    s->bz2.avail_in = (unsigned)d->in_size;
    s->bz2.next_out = (char *)s->window;
    s->bz2.avail_out = WINDOW;
    int result = BZ2_bzDecompress(&s->bz2);
    d->in_size -= s->bz2.avail_in;
    d->out_size = WINDOW - s->bz2.avail_out;
    if (result == BZ_STREAM_END)
        end_bz2(s);
    return result == BZ_OK || result == BZ_STREAM_END || refuse(s, "bz2", "wrong checksum or structure");
}

static void consume(kf_stream *s, size_t size)
{
    if (s->at.uses_crc)
        s->at.crc = (uint32_t)crc32_z(s->at.crc, s->at.next, size);
    s->at.next += size;
    s->at.available -= size;
    s->at.offset += (int64_t)size;
}

static size_t at_most(size_t size, int64_t most)
{
    return (uint64_t)most < size ? (size_t)most : size;
}

/* The next bytes of its part of the outer stream. */
static decoding peek_outside(kf_stream *s)
{
    decoding d = {.in = s->window};
    if (s->at.left > 0)
        d.in = kf_stream_peek(s->at.outer, &d.in_size);
    d.in_size = at_most(d.in_size, s->at.left);
    return d;
}

static void consume_outside(kf_stream *s, size_t size)
{
    consume(s->at.outer, size);
    s->at.left -= (int64_t)size;
}

static void remember_tail(kf_stream *s)
{
    size_t fresh = at_most(s->at.available, TAIL);
    memmove(s->at.tail, s->at.tail + fresh, TAIL - fresh);
    memcpy(s->at.tail + TAIL - fresh, s->at.next + s->at.available - fresh, fresh);
}

/* A frame that lacks its end is no error here. rosbag2 writes such files when their size is a multiple of
 * 128 KiB, and the container can tell whether anything is missing. */
static void fill_by_decoding(kf_stream *s)
{
    static bool (*const DECODERS[])(kf_stream *, decoding *) = {
        [KF_ZSTD] = decode_zstd, [KF_LZ4] = decode_lz4, [KF_BZ2] = decode_bz2};
    kf_stream_context *context = s->context;
    decoding d;
    do {
        d = peek_outside(s);
        if (context->error->code || !DECODERS[s->at.compression](s, &d))
            return;
        consume_outside(s, d.in_size);
    } while (d.out_size == 0 && d.in_size > 0);
    if (!kf_count_unpacked(context->limits, &context->unpacked, (int64_t)d.out_size, context->error))
        return;
    s->at.next = s->window;
    s->at.available = d.out_size;
    remember_tail(s);
}

static void fill_from_source(kf_stream *s)
{
    const kf_source *source = &s->at.source;
    size_t size = at_most(WINDOW, source->size - s->at.offset);
    s->at.next = source->bytes ? (const uint8_t *)source->bytes + s->at.offset : s->window;
    if (source->bytes || kf_source_read(source, s->at.offset, s->window, size, s->context->error))
        s->at.available = size;
}

bool kf_stream_has_more(kf_stream *s)
{
    if (s->at.available > 0 || s->at.has_ended)
        return !s->at.has_ended;
    if (!s->at.outer) {
        fill_from_source(s);
    } else if (s->at.compression == KF_UNCOMPRESSED) {
        decoding d = peek_outside(s);
        s->at.next = d.in;
        s->at.available = d.in_size;
        consume_outside(s, d.in_size);
    } else {
        fill_by_decoding(s);
    }
    s->at.has_ended = s->at.available == 0;
    return !s->at.has_ended;
}

const uint8_t *kf_stream_peek(kf_stream *s, size_t *size)
{
    kf_stream_has_more(s);
    *size = s->at.available;
    return s->at.next;
}

bool kf_stream_read(kf_stream *s, void *into, size_t size)
{
    for (size_t done = 0, part; done < size; done += part) {
        if (!kf_stream_has_more(s))
            return false;
        part = at_most(s->at.available, (int64_t)(size - done));
        memcpy((char *)into + done, s->at.next, part);
        consume(s, part);
    }
    return true;
}

bool kf_stream_copy(kf_stream *s, kf_spool *into, int64_t size)
{
    for (size_t part; size > 0; size -= (int64_t)part) {
        if (!kf_stream_has_more(s))
            return false;
        part = at_most(s->at.available, size);
        if (into && !kf_spool_append(into, s->at.next, part, s->context->error))
            return false;
        consume(s, part);
    }
    return true;
}

bool kf_stream_skip(kf_stream *s, int64_t size)
{
    if (s->at.uses_crc || s->at.compression != KF_UNCOMPRESSED || (uint64_t)size <= s->at.available)
        return kf_stream_copy(s, NULL, size);
    /* Nothing needs these bytes, so they are not read. */
    size -= (int64_t)s->at.available;
    consume(s, s->at.available);
    int64_t left = s->at.outer ? s->at.left : s->at.source.size - s->at.offset,
            jump = size < left ? size : left;
    s->at.offset += jump;
    s->at.left -= jump;
    s->at.has_ended = (s->at.outer && !kf_stream_skip(s->at.outer, jump)) || jump < size;
    return !s->at.has_ended;
}

int64_t kf_stream_offset(const kf_stream *s)
{
    return s->at.offset;
}

bool kf_stream_has_ended(const kf_stream *s)
{
    return s->at.has_ended;
}

bool kf_stream_ended_with(const kf_stream *s, const char *bytes)
{
    char tail[TAIL];
    if (s->at.outer)
        return memcmp(s->at.tail, bytes, TAIL) == 0;
    return kf_source_read(&s->at.source, s->at.source.size - TAIL, tail, TAIL, &(kf_error){0}) &&
           memcmp(tail, bytes, TAIL) == 0;
}

void kf_stream_use_crc(kf_stream *s, bool uses_crc)
{
    s->at.uses_crc = uses_crc;
}

uint32_t kf_stream_crc(const kf_stream *s)
{
    return s->at.crc;
}
