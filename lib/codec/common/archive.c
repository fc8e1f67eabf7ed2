#include "codec/common/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "base/error.h"
#include "codec/common/spool.h"

enum { BLOCK = 64 << 10, MOST_ENTRIES = 10000, TAR_MAGIC_OFFSET = 257 };

typedef struct {
    const kf_source *source;
    const kf_limits *limits;
    int64_t offset;
    int64_t allowance; /* Bytes that may still be read. The files of a zip could all share the same ones. */
    z_stream gzip;
    int64_t inflated;
    kf_error *error;
    char block[BLOCK], inflated_block[BLOCK];
} archive_input;

static bool is_gzip(const char *bytes, size_t size)
{
    return size >= 3 && memcmp(bytes, "\x1f\x8b\x08", 3) == 0;
}

bool kf_is_archive(const char *bytes, size_t size)
{
    return is_gzip(bytes, size) ||
           (size >= 4 && (memcmp(bytes, "PK\3\4", 4) == 0 || memcmp(bytes, "PK\5\6", 4) == 0)) ||
           (size >= TAR_MAGIC_OFFSET + 8 && (memcmp(bytes + TAR_MAGIC_OFFSET, "ustar\0", 6) == 0 ||
                                             memcmp(bytes + TAR_MAGIC_OFFSET, "ustar  \0", 8) == 0));
}

static la_ssize_t read_block(struct archive *archive, void *context, const void **block)
{
    (void)archive;
    archive_input *input = context;
    int64_t left = input->source->size - input->offset, size = left < BLOCK ? left : BLOCK;
    input->allowance -= size;
    if (input->allowance < 0 ||
        !kf_source_read(input->source, input->offset, input->block, (size_t)size, input->error))
        return ARCHIVE_FATAL;
    input->offset += size;
    *block = input->block;
    return size;
}

/* libarchive's own filter would also open a gzip within a gzip, with no bound on the bytes between them. */
static la_ssize_t inflate_block(struct archive *archive, void *context, const void **block)
{
    archive_input *input = context;
    z_stream *gzip = &input->gzip;
    gzip->next_out = (Bytef *)input->inflated_block;
    gzip->avail_out = BLOCK;
    while (gzip->avail_out > 0) {
        if (gzip->avail_in == 0) {
            la_ssize_t size = read_block(archive, input, block);
            if (size <= 0)
                break;
            gzip->next_in = (Bytef *)input->block;
            gzip->avail_in = (uInt)size;
        }
        /* bsdtar pads its output with zeros after the end of the gzip. */
        if (gzip->total_in == 0 && *gzip->next_in == 0) {
            gzip->next_in++;
            gzip->avail_in--;
            continue;
        }
        int result = inflate(gzip, Z_NO_FLUSH);
        if (result == Z_STREAM_END)
            result = inflateReset(gzip);
        if (result != Z_OK) {
            kf_error_set(input->error, "invalid_archive",
                         "the archive is damaged: its gzip data is malformed");
            return ARCHIVE_FATAL;
        }
    }
    *block = input->inflated_block;
    la_ssize_t size = BLOCK - gzip->avail_out;
    return kf_count_unpacked(input->limits, &input->inflated, size, input->error) ? size : ARCHIVE_FATAL;
}

static void end_gzip(void *gzip)
{
    inflateEnd(gzip);
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    (void)archive;
    archive_input *input = context;
    int64_t size = input->source->size;
    int64_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? input->offset : size;
    input->offset = offset < -base ? 0 : offset > size - base ? size : base + offset;
    return input->offset;
}

static void free_archive(void *archive)
{
    archive_read_free(archive);
}

static bool refuse(struct archive *archive, kf_error *error)
{
    const char *cause = archive_error_string(archive);
    /* It may quote the name of a file, in any encoding. */
    for (const char *c = cause; c && *c; c++)
        if (*c & 0x80)
            cause = NULL;
    return KF_FAIL(error, "invalid_archive", "the archive is damaged, cut short, or not a tar or a zip: %s",
                   cause ? cause : "it cannot be read");
}

static bool is_from_macos(const char *path)
{
    const char *slash = strrchr(path, '/');
    return strstr(path, "__MACOSX/") || strncmp(slash ? slash + 1 : path, "._", 2) == 0;
}

/* Reading past the stated size makes libarchive check the CRC. */
static bool read_entry(kf_arena *arena, struct archive *archive, const kf_source *origin, kf_source *file,
                       kf_error *error)
{
    kf_spool *content = kf_spool_like(arena, origin, error);
    char block[16 << 10];
    for (la_ssize_t count = 1; content && count > 0 && content->source.size <= file->size;)
        if ((count = archive_read_data(archive, block, sizeof block)) < 0 ||
            !kf_spool_append(content, block, (size_t)count, error))
            return refuse(archive, error);
    if (!content || content->source.size != file->size)
        return KF_FAIL(error, "invalid_archive", "the archive is damaged: a file is not of its stated size");
    content->source.name = file->name;
    *file = content->source;
    return true;
}

static bool read_entries(kf_arena *arena, struct archive *archive, const kf_source *origin,
                         const kf_limits *limits, kf_sources *files, kf_error *error)
{
    int64_t total = 0;
    for (int entries = 1;; entries++) {
        struct archive_entry *entry = NULL;
        int status = archive_read_next_header(archive, &entry);
        if (status == ARCHIVE_EOF)
            return true;
        /* A warning is of a name that is not in the locale's character set. */
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return refuse(archive, error);
        if (entries > MOST_ENTRIES)
            return KF_FAIL(error, "limit_exceeded", "an archive may have at most %d files", MOST_ENTRIES);
        int64_t size = archive_entry_size(entry);
        if (size < 0 || !kf_count_unpacked(limits, &total, size, error))
            return refuse(archive, error);
        const char *path = archive_entry_pathname(entry);
        if (archive_entry_filetype(entry) != AE_IFREG || (path && is_from_macos(path)))
            continue;
        kf_source file = {.name = kf_arena_text(arena, path ? path : ""), .size = size};
        if (!read_entry(arena, archive, origin, &file, error))
            return false;
        *KF_APPEND(arena, *files) = file;
    }
}

/* Returns whether it is compressed with gzip. */
static bool connect_input(kf_arena *arena, struct archive *reader, archive_input *input)
{
    archive_read_support_format_tar(reader);
    archive_read_set_callback_data(reader, input);
    if (!is_gzip(input->block, kf_source_head(input->source, input->block, 3, input->error))) {
        archive_read_support_format_zip_seekable(reader);
        archive_read_set_read_callback(reader, read_block);
        archive_read_set_seek_callback(reader, seek);
        return false;
    }
    enum { WITH_GZIP_HEADER = 16 };
    if (inflateInit2(&input->gzip, MAX_WBITS + WITH_GZIP_HEADER) != Z_OK)
        kf_allocated(NULL);
    kf_arena_defer(arena, end_gzip, &input->gzip);
    archive_read_set_read_callback(reader, inflate_block);
    return true;
}

bool kf_archive_unpack(kf_arena *arena, const kf_source *archive, const kf_limits *limits, kf_sources *files,
                       kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    archive_input *input = KF_NEW(scratch, archive_input, 1);
    input->source = archive;
    input->limits = limits;
    input->allowance = 2 * archive->size + (int64_t)MOST_ENTRIES * 2 * BLOCK;
    input->error = error;
    struct archive *reader = kf_arena_defer(scratch, free_archive, kf_allocated(archive_read_new()));
    bool is_compressed = connect_input(scratch, reader, input);
    if (archive_read_open1(reader) == ARCHIVE_OK)
        read_entries(arena, reader, archive, limits, files, error);
    else
        refuse(reader, error);
    /* gzip's CRC comes after the end of the tar. */
    for (const void *block; is_compressed && !error->code && inflate_block(reader, input, &block) > 0;) {
    }
    kf_arena_free(scratch);
    return !error->code;
}
