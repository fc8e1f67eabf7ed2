/* The input is the size of the database, the database, and its write-ahead log. The answer is the rows, each
 * after a byte that says what it is, and then the outcome. The process cannot ask which topics are wanted, so
 * it sends every message that could be. */
#include "runtime/bag_process.h"

#include <string.h>

#include "base/error.h"
#include "codec/bag/sqlite_rows.h"
#include "codec/text/text.h"

enum { TOPIC = 't', MESSAGE = 'm', OUTCOME = 'o' };

/* What the process takes beside its input: its libraries, SQLite's cache, and one message. */
enum { PROCESS_MEMORY = 32 << 20 };

typedef struct {
    int is_cut;
    char fault[508];
} outcome;

typedef struct {
    const kf_bag_query *query;
    kf_spool *message;
    kf_error *error;
} bag_answer;

static bool send_item(FILE *answer, int kind, const void *item, size_t size)
{
    return fputc(kind, answer) != EOF && fwrite(item, size, 1, answer) == 1;
}

static bool send_topic(void *answer, const kf_topic_row *row)
{
    return send_item(answer, TOPIC, row, sizeof *row);
}

static bool is_sent(void *answer, int64_t topic_id, int64_t size)
{
    (void)answer;
    (void)topic_id;
    return size <= KF_LARGEST_MESSAGE;
}

static bool send_message(void *answer, const kf_message_row *row, const void *bytes)
{
    size_t size = is_sent(answer, row->topic_id, row->size) ? (size_t)row->size : 0;
    return send_item(answer, MESSAGE, row, sizeof *row) && fwrite(bytes, 1, size, answer) == size;
}

static void serve(const char *input, size_t size, FILE *answer)
{
    size_t database_size;
    memcpy(&database_size, input, sizeof database_size);
    const char *database = input + sizeof database_size, *log = database + database_size;
    bool is_cut = false;
    kf_bag_query query = {.database = kf_memory_source(NULL, database, database_size),
                          .log = kf_memory_source(NULL, log, (size_t)(input + size - log)),
                          .take_topic = send_topic,
                          .needs = is_sent,
                          .take_message = send_message,
                          .context = answer,
                          .is_cut = &is_cut};
    kf_error error = {0};
    kf_query_bag(&query, &error);
    outcome end = {.is_cut = is_cut};
    memcpy(end.fault, error.detail, sizeof end.fault - 1);
    send_item(answer, OUTCOME, &end, sizeof end);
}

const confined_job BAG_JOB = {.flag = "--as-bag-process", .memory_a_byte = 0, .serve = serve};

static bool receive_topic(const bag_answer *a, FILE *answer)
{
    kf_topic_row row;
    if (fread(&row, sizeof row, 1, answer) != 1)
        return false;
    row.name[KF_LONGEST_BAG_NAME] = row.type[KF_LONGEST_BAG_NAME] = row.encoding[KF_LONGEST_BAG_NAME] = '\0';
    return a->query->take_topic(a->query->context, &row);
}

static bool receive_message(const bag_answer *a, FILE *answer)
{
    kf_message_row row;
    if (fread(&row, sizeof row, 1, answer) != 1 || row.size < 0)
        return false;
    bool is_needed = a->query->needs(a->query->context, row.topic_id, row.size);
    a->message->source.size = 0;
    for (size_t left = is_sent(answer, row.topic_id, row.size) ? (size_t)row.size : 0, size; left > 0;
         left -= size) {
        char piece[16 << 10];
        size = left < sizeof piece ? left : sizeof piece;
        if (fread(piece, size, 1, answer) != 1 ||
            (is_needed && !kf_spool_append(a->message, piece, size, a->error)))
            return false;
    }
    return a->query->take_message(a->query->context, &row, a->message->source.bytes);
}

static bool read_answer(void *context, FILE *answer)
{
    const bag_answer *a = context;
    int kind;
    while ((kind = fgetc(answer)) == TOPIC || kind == MESSAGE)
        if (!(kind == TOPIC ? receive_topic(a, answer) : receive_message(a, answer)))
            return false;
    outcome end;
    if (kind != OUTCOME || fread(&end, sizeof end, 1, answer) != 1)
        return false;
    end.fault[sizeof end.fault - 1] = '\0';
    if (!kf_is_utf8(end.fault, strlen(end.fault)))
        return false;
    *a->query->is_cut = end.is_cut != 0;
    return !*end.fault || KF_FAIL(a->error, "invalid_bag", "%s", end.fault);
}

bool query_bag_apart(const kf_bag_query *query, kf_error *error)
{
    size_t database_size = (size_t)query->database.size;
    const kf_source input[] = {kf_memory_source(NULL, &database_size, sizeof database_size), query->database,
                               query->log};
    /* The process and its copy of the input are in the daemon's cgroup. */
    int64_t memory = query->database.size + query->log.size + PROCESS_MEMORY;
    kf_arena *scratch = kf_arena_new();
    bag_answer a = {.query = query, .message = kf_spool_in_memory(scratch), .error = error};
    kf_count_heap(memory);
    bool is_read =
        kf_check_memory(0, error) && run_confined(&BAG_JOB, input, KF_COUNT(input), read_answer, &a, error);
    kf_count_heap(-memory);
    kf_arena_free(scratch);
    return is_read ||
           KF_FAIL(error, "invalid_bag",
                   "the bag is damaged: its reader crashed, or ran out of the time or memory for a file "
                   "of its size");
}
