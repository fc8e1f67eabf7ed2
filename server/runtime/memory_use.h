/* How much memory the process may use, and how much it does. Sizes are in bytes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Sets up malloc and jansson. Call it before a second thread or any JSON exists. */
void set_up_allocators(void);

int64_t physical_memory(void);

/* The lower of RLIMIT_AS and RLIMIT_DATA, or INT64_MAX. These count what is mapped, used or not. */
int64_t mapping_limit(void);

/* How much of `limit` is taken: the resident memory, or more where an rlimit leaves less room than that. */
int64_t memory_used_of(int64_t limit);

/* What this thread has allocated for arenas and JSON, less what it has freed. Only differences have meaning.
 */
int64_t thread_memory(void);
