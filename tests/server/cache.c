#include "cache.h"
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
    cache *c = cache_new();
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
