#include "codec/bag/sqlite_bag.h"

#include "codec/bag/sqlite_rows.h"

typedef struct {
    kf_bag_reading *reading;
    int64_t room; /* The bytes of the files that no row has accounted for. */
} row_taker;

/* Rows that share pages, or a column's default, could make a small file yield any amount. */
static bool account_for(row_taker *taker, int64_t size)
{
    if (size < 0 || size >= taker->room)
        return kf_bag_refuse_damage(taker->reading, "its rows are larger than the file");
    taker->room -= size + 1;
    return true;
}

static bool take_topic(void *context, const kf_topic_row *row)
{
    row_taker *taker = context;
    return account_for(taker, 0) &&
           kf_bag_add_channel(taker->reading, row->id, row->name, row->type, row->encoding, "");
}

static bool needs(void *context, int64_t topic_id, int64_t size)
{
    return kf_bag_needs(((const row_taker *)context)->reading, topic_id, size);
}

static bool take_message(void *context, const kf_message_row *row, const void *bytes)
{
    row_taker *taker = context;
    /* The size of one that is not read may be that of an image that the crash cut off. */
    return account_for(taker, needs(context, row->topic_id, row->size) ? row->size : 0) &&
           kf_bag_add_message(taker->reading, row->topic_id, row->timestamp, bytes, row->size);
}

bool kf_read_sqlite_bag(kf_bag_reading *r, const kf_source *database, const kf_source *log)
{
    row_taker taker = {.reading = r, .room = database->size + log->size};
    bool is_cut = false;
    kf_bag_query query = {.database = *database,
                          .log = *log,
                          .take_topic = take_topic,
                          .needs = needs,
                          .take_message = take_message,
                          .context = &taker,
                          .is_cut = &is_cut};
    kf_bag_querier *run = r->streams.limits->query_bag ? r->streams.limits->query_bag : kf_query_bag;
    return run(&query, r->error) && (!is_cut || kf_bag_accept_cut(r));
}
