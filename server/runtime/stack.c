#include "runtime/stack.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "base/arena.h"
#include "runtime/memory_use.h"

enum { MOST_IDLE = 4, GUARD_SIZE = 64 << 10 };

struct stack_pool {
    budget *budget;
    pthread_mutex_t lock;
    void *idle[MOST_IDLE];
    int idle_count;
};

stack_pool *stack_pool_new(budget *b)
{
    stack_pool *pool = kf_allocated(calloc(1, sizeof *pool));
    pool->budget = b;
    pthread_mutex_init(&pool->lock, NULL);
    return pool;
}

void stack_pool_free(stack_pool *pool)
{
    while (pool->idle_count > 0)
        munmap(pool->idle[--pool->idle_count], LARGE_STACK);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

static void *map_stack(const stack_pool *pool)
{
    if (mapping_limit() < INT64_MAX && !budget_has_room(pool->budget, LARGE_STACK))
        return NULL;
    void *stack =
        mmap(NULL, LARGE_STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED)
        return NULL;
    if (mprotect(stack, GUARD_SIZE, PROT_NONE) == 0)
        return stack;
    munmap(stack, LARGE_STACK);
    return NULL;
}

static void *borrow(stack_pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    void *stack = pool->idle_count > 0 ? pool->idle[--pool->idle_count] : NULL;
    pthread_mutex_unlock(&pool->lock);
    return stack ? stack : map_stack(pool);
}

static void give_back(stack_pool *pool, void *stack)
{
    pthread_mutex_lock(&pool->lock);
    bool is_kept = pool->idle_count < MOST_IDLE;
    if (is_kept)
        pool->idle[pool->idle_count++] = stack;
    pthread_mutex_unlock(&pool->lock);
    if (!is_kept)
        munmap(stack, LARGE_STACK);
}

/* makecontext can pass only ints. */
static _Thread_local struct {
    void (*function)(void *);
    void *argument;
} pending;

static void call_pending(void)
{
    pending.function(pending.argument);
}

static bool call_on(void *stack, void (*function)(void *), void *argument)
{
    pending.function = function;
    pending.argument = argument;
    ucontext_t caller, callee;
    if (getcontext(&callee) != 0)
        return false;
    callee.uc_stack = (stack_t){.ss_sp = stack, .ss_size = LARGE_STACK};
    callee.uc_link = &caller;
    makecontext(&callee, call_pending, 0);
    return swapcontext(&caller, &callee) == 0;
}

bool call_on_large_stack(stack_pool *pool, void (*function)(void *), void *argument)
{
    if ((int)CONNECTION_STACK == (int)LARGE_STACK) {
        function(argument);
        return true;
    }
    void *stack = borrow(pool);
    if (!stack)
        return false;
    bool is_called = call_on(stack, function, argument);
    give_back(pool, stack);
    return is_called;
}

bool start_thread(pthread_t *thread, void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, LARGE_STACK);
    bool has_started = pthread_create(thread, &attributes, body, argument) == 0;
    pthread_attr_destroy(&attributes);
    return has_started;
}
