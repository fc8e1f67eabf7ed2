#include "base/error.h"
#include "test.h"

static void append_digit(void *number)
{
    int **cell = number;
    *cell[0] = 10 * *cell[0] + *cell[1];
}

TEST(deferred_releases_run_newest_first)
{
    int order = 0, one = 1, two = 2, *first[] = {&order, &one}, *second[] = {&order, &two};
    kf_arena *arena = kf_arena_new();
    kf_arena_defer(arena, append_digit, first);
    kf_arena_defer(arena, append_digit, second);
    kf_arena_free(arena);
    ck_assert_int_eq(order, 21);
}

TEST(a_list_keeps_its_items_as_it_grows)
{
    KF_LIST(int) list = {0};
    for (int i = 0; i < 50000; i++)
        *KF_APPEND(scratch(), list) += i;
    int wrong = 0;
    for (int i = 0; i < list.count; i++)
        wrong += list.items[i] != i;
    ck_assert_int_eq(list.count, 50000);
    ck_assert_int_eq(wrong, 0);
}

TEST(the_first_error_is_kept_and_its_pointer_grows_outwards)
{
    kf_error error = {0};
    kf_error_set(&error, "first", "number %d", 1);
    kf_error_set(&error, "second", "number 2");
    kf_error_within(&error, "/inner");
    kf_error_within(&error, "/outer/%d", 3);
    assert_error(&error, "first", "number 1");
    ck_assert_str_eq(error.pointer, "/outer/3/inner");
}
