#include "runtime/events.h"
#include "test.h"

static const char *first_type(events *log, int64_t cursor)
{
    const json_t *found = kf_json_owned_by(scratch(), events_after(log, &cursor, NULL, 0));
    return json_string_value(json_object_get(json_array_get(found, 0), "type"));
}

TEST(a_client_that_fell_too_far_behind_is_told_to_reset)
{
    events *log = events_new();
    int64_t start = events_last_id(log);
    for (int i = 0; i < 5000; i++)
        events_publish(log, json_pack("{so}", "type", json_sprintf("%d", i)));
    ck_assert_str_eq(first_type(log, start + 903), "reset");
    ck_assert_str_eq(first_type(log, start + 904), "904");
    ck_assert_ptr_null(first_type(log, start + 5000));
    ck_assert_str_eq(first_type(log, start + 5001), "reset");
    events_free(log);
}
