/* The file is read once from its beginning, with no use of its index: one that a crash cut short has none,
 * and motion is in nearly every chunk anyway. The summary only serves to check the number of messages. */
#include "codec/bag/mcap.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/bag/record.h"
#include "codec/text/text.h"

enum { RECORD_HEAD = 9, FOOTER_SIZE = RECORD_HEAD + 20, DATA_END_SIZE = RECORD_HEAD + 4 };

typedef struct {
    kf_bag_reading *reading;
    KF_LIST(const char *) types; /* By the id of their schema. */
    uint32_t crc;                /* Of the file before the record at hand. */
    bool uses_crc, is_in_summary, has_footer, is_count_confirmed;
    int64_t unknown_records;
} mcap_file;

static bool read_string(kf_record *record, kf_bag_name text)
{
    uint64_t size = kf_record_number(record, 4);
    if (size > KF_LONGEST_BAG_NAME)
        record->has_failed = !kf_bag_refuse_damage(record->reading, "a name is too long");
    bool is_read = kf_record_read(record, text, (size_t)size);
    text[is_read ? size : 0] = '\0';
    return is_read;
}

static bool read_schema(mcap_file *m, kf_record *record)
{
    kf_bag_name name;
    int id = (int)kf_record_number(record, 2);
    kf_arena *arena = m->reading->file.arena;
    if (!read_string(record, name))
        return false;
    while (m->types.count <= id)
        *KF_APPEND(arena, m->types) = NULL;
    if (!m->types.items[id])
        m->types.items[id] = kf_arena_text(arena, name);
    return kf_check_memory(0, m->reading->error);
}

/* A channel of ROS 1 has its publisher among its metadata. Other entries may be of any length. */
static bool read_callerid(kf_record *record, kf_bag_name node)
{
    *node = '\0';
    kf_record entries = kf_record_part(record, kf_record_number(record, 4));
    bool follows_key = false;
    for (bool is_key = true; entries.left > 0; is_key = !is_key) {
        kf_record entry = kf_record_part(&entries, kf_record_number(&entries, 4));
        kf_bag_name text;
        size_t size = entry.left <= KF_LONGEST_BAG_NAME ? (size_t)entry.left : 0;
        if (!kf_record_read(&entry, text, size) || !kf_record_finish(&entry))
            return false;
        text[size] = '\0';
        if (follows_key)
            memcpy(node, text, size + 1);
        follows_key = is_key && strcmp(text, "callerid") == 0;
    }
    return !entries.has_failed;
}

static bool read_channel(mcap_file *m, kf_record *record)
{
    kf_bag_name name, encoding, node;
    int id = (int)kf_record_number(record, 2), schema = (int)kf_record_number(record, 2);
    if (!read_string(record, name) || !read_string(record, encoding) || !read_callerid(record, node))
        return false;
    const char *type = schema == 0 ? "" : schema < m->types.count ? m->types.items[schema] : NULL;
    /* A summary may list its channels before their schemas. */
    if (!type)
        return m->is_in_summary || kf_bag_refuse_damage(m->reading, "a topic's type is not declared");
    return kf_bag_add_channel(m->reading, id, name, type, encoding, node);
}

static bool read_message(kf_record *record)
{
    uint8_t head[22]; /* The channel, a sequence number, the log time and the publish time. */
    return kf_record_read(record, head, sizeof head) &&
           kf_record_message(record, (int64_t)kf_little_endian(head, 2),
                             (int64_t)kf_little_endian(head + 6, 8));
}

/* Those that may be in a chunk. Opcodes beyond the specification's are for extensions. */
static bool read_data_record(mcap_file *m, int opcode, kf_record *record)
{
    if (opcode == KF_MCAP_SCHEMA)
        return read_schema(m, record);
    if (opcode == KF_MCAP_CHANNEL)
        return read_channel(m, record);
    if (opcode == KF_MCAP_MESSAGE)
        return read_message(record);
    m->unknown_records++;
    return opcode > KF_MCAP_DATA_END ||
           kf_bag_refuse_damage(m->reading, "a record has the opcode %d", opcode);
}

static bool read_record_of_chunk(void *context, kf_record *chunk)
{
    int opcode = (int)kf_record_number(chunk, 1);
    kf_record record = kf_record_part(chunk, kf_record_number(chunk, 8));
    return !record.has_failed && read_data_record(context, opcode, &record) && kf_record_finish(&record);
}

/* A writer that streams a chunk fills in its lengths afterwards, so a crash leaves their placeholder. */
static int64_t length_of(uint64_t stated)
{
    return stated == UINT64_MAX ? KF_ENDLESS : (int64_t)(stated < KF_ENDLESS ? stated : KF_ENDLESS - 1);
}

static bool read_chunk(mcap_file *m, kf_record *record)
{
    bool is_unfinished = record->left == KF_ENDLESS;
    uint8_t head[28]; /* Two times, the uncompressed size, and the CRC. */
    kf_bag_name name;
    if (!kf_record_read(record, head, sizeof head) || !read_string(record, name))
        return false;
    int compression = *name ? kf_word_index(name, "none zstd lz4 bz2") : KF_UNCOMPRESSED;
    if (compression < 0)
        return KF_FAIL(m->reading->error, "invalid_bag",
                       "a chunk of the bag is damaged, or compressed with something other than zstd or lz4");
    uint64_t packed_size = kf_record_number(record, 8);
    kf_record packed = kf_record_part(record, is_unfinished ? (uint64_t)record->left : packed_size);
    int64_t size = is_unfinished ? KF_ENDLESS : length_of(kf_little_endian(head + 16, 8));
    return kf_record_chunk(&packed, (kf_compression)compression, size,
                           (uint32_t)kf_little_endian(head + 24, 4), read_record_of_chunk, m);
}

static bool take_extract_entry(kf_bag_reading *r, const char *key, const char *value)
{
    if (strncmp(key, "warning.", 8) == 0 && kf_is_utf8(value, strlen(value))) {
        kf_bag_warn(r, "%s", value);
        return true;
    }
    int64_t number = strtoll(value, NULL, 10);
    kf_bag_topic *topic =
        strncmp(key, "left_out.", 9) == 0 ? kf_bag_topic_of(r, strtoll(key + 9, NULL, 10)) : NULL;
    if (number < 0 || (topic && number > KF_ENDLESS - topic->message_count))
        return kf_bag_refuse_damage(r, "a number in its metadata is out of range");
    if (topic)
        topic->message_count += number;
    else if (kf_is_among(key, "start end"))
        kf_bag_note_time(r, number);
    else if (strcmp(key, "kept_from") == 0)
        r->summary->kept_from = (double)number / 1e9;
    else if (strcmp(key, "kept_until") == 0)
        r->summary->kept_until = (double)number / 1e9;
    return true;
}

static bool read_metadata(mcap_file *m, kf_record *record)
{
    kf_bag_name key, value;
    if (!read_string(record, key) || strcmp(key, KF_EXTRACT_METADATA) != 0)
        return !record->has_failed;
    kf_record entries = kf_record_part(record, kf_record_number(record, 4));
    while (entries.left > 0)
        if (!read_string(&entries, key) || !read_string(&entries, value) ||
            !take_extract_entry(m->reading, key, value))
            return false;
    return !entries.has_failed;
}

static bool read_data_end(mcap_file *m, kf_record *record)
{
    uint32_t crc = (uint32_t)kf_record_number(record, 4);
    m->is_in_summary = true;
    kf_stream_use_crc(record->stream, false);
    return crc == 0 || !m->uses_crc || crc == m->crc || kf_bag_refuse_damage(m->reading, "it fails its CRC");
}

static bool read_statistics(mcap_file *m, kf_record *record)
{
    uint64_t stated = kf_record_number(record, 8), read = (uint64_t)m->reading->file.message_count;
    m->is_count_confirmed = stated == read;
    return stated <= read ||
           kf_bag_refuse_damage(m->reading, "its summary says that it has %llu", (unsigned long long)stated);
}

static bool read_record_of_file(mcap_file *m, int opcode, kf_record *record)
{
    switch (opcode) {
    case KF_MCAP_CHUNK:
        return read_chunk(m, record);
    case KF_MCAP_METADATA:
        return read_metadata(m, record);
    case KF_MCAP_DATA_END:
        return read_data_end(m, record);
    case KF_MCAP_STATISTICS:
        return read_statistics(m, record);
    case KF_MCAP_FOOTER:
        m->has_footer = true;
        return true;
    default:
        /* The others are the header, attachments and indexes. */
        if (opcode == KF_MCAP_HEADER || (opcode > KF_MCAP_CHUNK && opcode < KF_MCAP_DATA_END))
            return true;
        return read_data_record(m, opcode, record);
    }
}

static bool read_records(mcap_file *m, kf_stream *stream)
{
    while (!m->has_footer) {
        uint8_t head[RECORD_HEAD];
        m->crc = kf_stream_crc(stream);
        if (!kf_stream_read(stream, head, sizeof head))
            return false;
        kf_record record = {
            .reading = m->reading, .stream = stream, .left = length_of(kf_little_endian(head + 1, 8))};
        if (!read_record_of_file(m, head[0], &record) || !kf_record_finish(&record))
            return false;
    }
    return true;
}

/* Few writers give a CRC of the whole data section, and without one the images need not be read at all. */
static bool may_have_data_crc(const kf_source *source)
{
    uint8_t footer[FOOTER_SIZE + KF_MCAP_MAGIC_SIZE], data_end[DATA_END_SIZE];
    int64_t footer_start = source->size - (int64_t)sizeof footer;
    kf_error ignored = {0};
    if (!kf_source_read(source, footer_start, footer, sizeof footer, &ignored) ||
        memcmp(footer + FOOTER_SIZE, KF_MCAP_MAGIC, KF_MCAP_MAGIC_SIZE) != 0)
        return false;
    int64_t summary_start = length_of(kf_little_endian(footer + RECORD_HEAD, 8));
    int64_t data_end_start = (summary_start ? summary_start : footer_start) - DATA_END_SIZE;
    return !kf_source_read(source, data_end_start, data_end, sizeof data_end, &ignored) ||
           data_end[0] != KF_MCAP_DATA_END || kf_little_endian(data_end + RECORD_HEAD, 4) != 0;
}

bool kf_read_mcap(kf_bag_reading *r, kf_stream *stream, const kf_source *source)
{
    mcap_file m = {.reading = r, .uses_crc = !source || may_have_data_crc(source)};
    kf_stream_use_crc(stream, m.uses_crc);
    char magic[KF_MCAP_MAGIC_SIZE];
    bool is_whole = kf_stream_read(stream, magic, sizeof magic) && read_records(&m, stream) &&
                    kf_stream_read(stream, magic, sizeof magic);
    if (is_whole && (memcmp(magic, KF_MCAP_MAGIC, sizeof magic) != 0 || kf_stream_has_more(stream)))
        return kf_bag_refuse_damage(r, "it goes on after its footer");
    if (r->error->code)
        return false;
    if (!is_whole && kf_stream_offset(stream) > KF_MCAP_MAGIC_SIZE &&
        kf_stream_ended_with(stream, KF_MCAP_MAGIC))
        return kf_bag_refuse_damage(r, "a record is longer than the file");
    if (m.unknown_records > 0 && !m.is_count_confirmed)
        kf_bag_warn(r, "%s has %lld records of an unknown kind, which were left out; it may be damaged",
                    r->file.name, (long long)m.unknown_records);
    return is_whole || kf_bag_accept_cut(r);
}
