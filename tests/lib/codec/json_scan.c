#include "codec/json/json_scan.h"
#include "test.h"

TEST(a_value_is_measured_past_what_its_strings_hold)
{
    kf_json_extent extent = kf_json_measure(quoted(" {'a]': [1, [2, '\\'[,\\\\']], 'b': 3} , 4"));
    ck_assert_str_eq(extent.end, " , 4");
    ck_assert_int_eq(extent.depth, 3);
    ck_assert_int_eq(extent.values, 7);
}

TEST(only_an_objects_own_member_is_found)
{
    const char *text = quoted("{'x': {'key': 1}, 'keys': 'key', 'n': -2e3 , 'key' : [5]}");
    ck_assert_str_eq(kf_json_find_member(text, text + strlen(text), "key"), "[5]}");
    ck_assert_ptr_null(kf_json_find_member(text, text + strlen(text), "ke"));
    for (size_t size = 0; size < strlen(text) - strlen(": [5]}"); size++) {
        const char *cut_off = kf_arena_copy(scratch(), text, size);
        ck_assert_ptr_null(kf_json_find_member(cut_off, cut_off + strlen(cut_off), "key"));
        ck_assert_ptr_eq(kf_json_measure(cut_off).end, cut_off + size);
    }
}
