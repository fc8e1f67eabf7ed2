/* The file is read once from its beginning. A recorder writes the index, and says in the file's header where
 * that is, only when it closes the bag; so the index only serves to check that nothing was lost. */
#include "codec/bag/rosbag.h"

#include <string.h>

#include "base/error.h"
#include "codec/bag/record.h"
#include "codec/text/text.h"

enum { MESSAGE = 2, BAG_HEADER = 3, INDEX_DATA = 4, CHUNK = 5, CHUNK_INFO = 6, CONNECTION = 7 };

/* The fields that are used, of all kinds of record. A number is -1 if its field is absent. */
typedef struct {
    int64_t op, conn, time, size, index_pos, chunk_count;
    kf_bag_name topic, type, callerid, compression, encryptor;
} header_fields;

typedef struct {
    kf_bag_reading *reading;
    int64_t index_start;                   /* 0 in a bag that was never closed. */
    int64_t stated_chunks, indexed_chunks; /* By the file's header; and the index's entries so far. */
    int64_t indexed_messages;
} rosbag_file;

static void take_field(header_fields *h, const char *name, const char *value, size_t size)
{
    const struct {
        const char *name;
        size_t size;
        int64_t *number;
        char *text;
    } FIELDS[] = {{"op", 1, &h->op, NULL},
                  {"conn", 4, &h->conn, NULL},
                  {"time", 8, &h->time, NULL},
                  {"size", 4, &h->size, NULL},
                  {"index_pos", 8, &h->index_pos, NULL},
                  {"chunk_count", 4, &h->chunk_count, NULL},
                  {"topic", 0, NULL, h->topic},
                  {"type", 0, NULL, h->type},
                  {"callerid", 0, NULL, h->callerid},
                  {"compression", 0, NULL, h->compression},
                  {"encryptor", 0, NULL, h->encryptor}};
    for (int i = 0; i < KF_COUNT(FIELDS); i++) {
        if (strcmp(name, FIELDS[i].name) != 0)
            continue;
        if (FIELDS[i].text)
            memcpy(FIELDS[i].text, value, size + 1);
        else if (size == FIELDS[i].size)
            *FIELDS[i].number = (int64_t)kf_little_endian(value, (int)size);
        return;
    }
}

/* Each field is its length, and then name=value. Long ones, such as a type's definition, are not needed. */
static bool read_fields(kf_record *fields, header_fields *h)
{
    h->op = h->conn = h->time = h->size = h->index_pos = h->chunk_count = -1;
    *h->topic = *h->type = *h->callerid = *h->compression = *h->encryptor = '\0';
    while (fields->left > 0) {
        kf_record field = kf_record_part(fields, kf_record_number(fields, 4));
        kf_bag_name text;
        size_t size = (size_t)field.left;
        if (size <= KF_LONGEST_BAG_NAME && kf_record_read(&field, text, size)) {
            text[size] = '\0';
            char *equals = strchr(text, '=');
            if (!equals)
                return kf_bag_refuse_damage(fields->reading, "a record's header is malformed");
            *equals = '\0';
            take_field(h, text, equals + 1, size - (size_t)(equals + 1 - text));
        }
        if (!kf_record_finish(&field))
            return false;
    }
    return !fields->has_failed;
}

/* Reads a record's header, and gives its data. */
static bool begin_record(kf_record *within, header_fields *h, kf_record *data)
{
    kf_record fields = kf_record_part(within, kf_record_number(within, 4));
    if (!read_fields(&fields, h))
        return false;
    *data = kf_record_part(within, kf_record_number(within, 4));
    return !data->has_failed;
}

static bool read_connection(const header_fields *h, kf_record *data)
{
    /* The topic in the data is the publisher's, from before any remapping. */
    header_fields publisher;
    if (!read_fields(data, &publisher))
        return false;
    if (!*h->topic)
        return kf_bag_refuse_damage(data->reading, "a connection has no topic");
    return kf_bag_add_channel(data->reading, h->conn, h->topic, publisher.type, "ros1", publisher.callerid);
}

/* Those that may be in a chunk. */
static bool read_data_record(const header_fields *h, kf_record *data)
{
    if (h->op == CONNECTION)
        return read_connection(h, data);
    if (h->op != MESSAGE || h->time == -1)
        return kf_bag_refuse_damage(data->reading, "a record is of no known kind");
    uint64_t seconds = (uint32_t)h->time, nanoseconds = (uint64_t)h->time >> 32;
    return kf_record_message(data, h->conn, (int64_t)(seconds * 1000000000 + nanoseconds));
}

static bool read_record_of_chunk(void *context, kf_record *chunk)
{
    (void)context;
    header_fields h;
    kf_record data;
    return begin_record(chunk, &h, &data) && read_data_record(&h, &data);
}

static bool read_chunk(const rosbag_file *bag, const header_fields *h, kf_record *data)
{
    int compression = kf_word_index(h->compression, "none zstd lz4 bz2");
    if (compression < 0 || h->size < 0)
        return KF_FAIL(bag->reading->error, "invalid_bag",
                       "a chunk of the bag is damaged, or compressed with something other than bz2 or lz4");
    /* The chunk that was being written at a crash still has zeros for its sizes. */
    bool is_unfinished = bag->index_start == 0 && h->size == 0 && data->left == 0;
    if (is_unfinished)
        data->left = KF_ENDLESS;
    return kf_record_chunk(data, (kf_compression)compression, is_unfinished ? KF_ENDLESS : h->size, 0,
                           read_record_of_chunk, NULL);
}

static bool read_chunk_info(rosbag_file *bag, kf_record *data)
{
    /* Each entry is a connection, and its number of messages. */
    while (data->left > 0 && !data->has_failed && bag->indexed_messages < KF_ENDLESS)
        bag->indexed_messages += (int64_t)(kf_record_number(data, 8) >> 32);
    bag->indexed_chunks += !data->has_failed;
    return !data->has_failed;
}

static bool read_record_of_file(rosbag_file *bag, kf_stream *stream)
{
    /* In a closed bag, no chunk may reach into the index. */
    int64_t before_index = bag->index_start - kf_stream_offset(stream);
    kf_record file = {
        .reading = bag->reading, .stream = stream, .left = before_index > 0 ? before_index : KF_ENDLESS};
    header_fields h;
    kf_record data;
    if (!begin_record(&file, &h, &data))
        return false;
    if (h.op == CHUNK)
        return read_chunk(bag, &h, &data);
    if (h.op == CHUNK_INFO)
        return read_chunk_info(bag, &data) && kf_record_finish(&data);
    return h.op == INDEX_DATA ? kf_record_finish(&data) : read_data_record(&h, &data);
}

static bool read_bag_header(rosbag_file *bag, kf_stream *stream)
{
    static const char VERSION_LINE[] = KF_ROSBAG_MAGIC "2.0\n";
    kf_bag_reading *r = bag->reading;
    kf_record file = {.reading = r, .stream = stream, .left = KF_ENDLESS}, padding;
    char line[sizeof VERSION_LINE - 1];
    header_fields h;
    if (!kf_record_read(&file, line, sizeof line))
        return false;
    if (memcmp(line, VERSION_LINE, sizeof line) != 0)
        return KF_FAIL(r->error, "invalid_bag",
                       "the bag is not of format 2.0; `rosbag fix` converts older ones");
    if (!begin_record(&file, &h, &padding))
        return false;
    if (*h.encryptor && strcmp(h.encryptor, "rosbag/NoEncryptor") != 0)
        return KF_FAIL(r->error, "invalid_bag", "the bag is encrypted; run `rosbag decrypt` on it first");
    if (h.op != BAG_HEADER || h.index_pos < 0)
        return kf_bag_refuse_damage(r, "its header is malformed");
    bag->index_start = h.index_pos;
    bag->stated_chunks = h.chunk_count;
    return kf_record_finish(&padding);
}

bool kf_read_rosbag(kf_bag_reading *r, kf_stream *stream)
{
    rosbag_file bag = {.reading = r};
    bool is_whole = read_bag_header(&bag, stream);
    while (is_whole && kf_stream_has_more(stream))
        is_whole = read_record_of_file(&bag, stream);
    if (r->error->code)
        return false;
    if (bag.indexed_messages > r->file.message_count)
        return kf_bag_refuse_damage(r, "its index says that it has %lld", (long long)bag.indexed_messages);
    bool is_closed = bag.index_start > 0 && bag.indexed_chunks >= bag.stated_chunks;
    return (is_whole && is_closed) || kf_bag_accept_cut(r);
}
