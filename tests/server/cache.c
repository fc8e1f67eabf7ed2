#include "runtime/cache.h"
#include "test.h"

static void count_release(void *released)
{
    ++*(int *)released;
}

static void add(cache *c, kf_arena *holder, const char *key, int *released)
{
    kf_arena *memory = kf_arena_new();
    cache_add(c, holder, key, kf_arena_defer(memory, count_release, released), memory);
}

TEST(an_object_outlives_its_eviction_while_it_is_held)
{
    cache *c = cache_new(SIZE_MAX);
    kf_arena *holder = kf_arena_new(), *others = kf_arena_new();
    int first = 0, rest = 0;
    add(c, holder, "first", &first);
    ck_assert_ptr_eq(cache_find(c, holder, "first"), &first);
    for (int i = 0; i < 1000; i++)
        add(c, others, quoted("%d", i), &rest);
    kf_arena_free(others);
    ck_assert_ptr_null(cache_find(c, holder, "first"));
    ck_assert(first == 0 && rest > 500 && rest < 1000);
    kf_arena_free(holder);
    cache_free(c);
    ck_assert(first == 1 && rest == 1000);
}

TEST(the_least_used_give_way_to_the_budget)
{
    enum { MEGABYTE = 1 << 20 };
    cache *c = cache_new(5 * MEGABYTE / 2);
    kf_arena *holder = kf_arena_new();
    const char *keys[] = {"used", "unused", "new", "huge"};
    for (int i = 0; i < KF_COUNT(keys); i++) {
        kf_arena *memory = kf_arena_new();
        cache_add(c, holder, keys[i], kf_arena_alloc(memory, i == 3 ? 9 : 1, MEGABYTE), memory);
        ck_assert_ptr_nonnull(cache_find(c, holder, keys[i]));
        ck_assert(!cache_find(c, holder, "unused") == (i != 1));
        ck_assert(!cache_find(c, holder, "used") == (i == 3));
    }
    ck_assert_uint_eq(cache_size(c) / MEGABYTE, 9);
    kf_arena_free(holder);
    cache_free(c);
}
