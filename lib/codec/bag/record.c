#include "codec/bag/record.h"

uint64_t kf_little_endian(const void *bytes, int size)
{
    uint64_t number = 0;
    for (int i = 0; i < size; i++)
        number |= (uint64_t)((const uint8_t *)bytes)[i] << (8 * i);
    return number;
}

kf_record kf_record_part(kf_record *record, uint64_t size)
{
    if (!record->has_failed && size > (uint64_t)record->left)
        record->has_failed = !kf_bag_refuse_damage(record->reading, "a record's lengths do not agree");
    kf_record part = *record;
    part.left = record->has_failed ? 0 : (int64_t)size;
    record->left -= part.left;
    return part;
}

bool kf_record_read(kf_record *record, void *into, size_t size)
{
    record->has_failed =
        kf_record_part(record, size).has_failed || !kf_stream_read(record->stream, into, size);
    return !record->has_failed;
}

uint64_t kf_record_number(kf_record *record, int size)
{
    uint8_t bytes[8];
    return kf_record_read(record, bytes, (size_t)size) ? kf_little_endian(bytes, size) : 0;
}

bool kf_record_finish(kf_record *record)
{
    record->has_failed = record->has_failed || !kf_stream_skip(record->stream, record->left);
    record->left = 0;
    return !record->has_failed;
}

bool kf_record_message(kf_record *record, int64_t channel, int64_t log_time)
{
    kf_record bytes = kf_record_part(record, (uint64_t)record->left);
    return !bytes.has_failed &&
           kf_bag_stream_message(bytes.reading, channel, log_time, bytes.stream, bytes.left);
}

bool kf_record_chunk(kf_record *record, kf_compression compression, int64_t size, uint32_t crc,
                     kf_record_reader *read_one, void *context)
{
    kf_bag_reading *r = record->reading;
    if (record->has_failed)
        return false;
    kf_stream_open_within(r->chunk, record->stream, record->left, compression);
    record->left = 0;
    kf_stream_use_crc(r->chunk, crc != 0);
    kf_record records = {.reading = r, .stream = r->chunk, .left = size};
    bool is_whole = true;
    while (is_whole && kf_stream_has_more(r->chunk))
        is_whole = read_one(context, &records);
    if (r->error->code || kf_stream_has_ended(record->stream))
        return false;
    if (!is_whole || records.left != 0)
        return kf_bag_refuse_damage(r, "a chunk is not of its stated size");
    return crc == kf_stream_crc(r->chunk) || kf_bag_refuse_damage(r, "a chunk fails its CRC");
}
