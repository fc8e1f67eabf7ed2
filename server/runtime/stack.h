/* Large stacks on loan. A connection's thread has a small stack, since it is mostly idle, and borrows a large
 * one while a handler runs. A thread for each handler would do too, but would cost each teleoperation step
 * two more wake-ups. */
#pragma once

#include <pthread.h>

#include "runtime/budget.h"

/* A sanitizer cannot follow a change of stacks, so there every thread has a large one. Bytes. */
enum { LARGE_STACK = 4 << 20 };
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
enum { CONNECTION_STACK = LARGE_STACK };
#else
enum { CONNECTION_STACK = 256 << 10 };
#endif

typedef struct stack_pool stack_pool;

/* Under an rlimit, it maps a new stack only if the budget has room. */
stack_pool *stack_pool_new(budget *b);
void stack_pool_free(stack_pool *pool);

/* Calls function(argument) on this thread. Returns false, without calling it, if there is no stack to be had.
 */
bool call_on_large_stack(stack_pool *pool, void (*function)(void *), void *argument);

/* Starts a thread whose own stack is a large one. Returns false if it cannot. */
bool start_thread(pthread_t *thread, void *(*body)(void *), void *argument);
