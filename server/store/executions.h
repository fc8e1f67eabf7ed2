/* Finding stored executions. */
#pragma once

#include "store/resources.h"

/* An execution is listed as a user of these, which are no resources. So it is found by them, and they go when
 * it does. A success mark names a driver, and a task that has succeeded on it. */
#define IDEMPOTENCY_KEY "idempotency key"
#define SUCCESS_MARK "success"

/* `kind` is one of those two. Returns NULL if there is none. */
resource *find_execution_by(transaction *t, const char *kind, const char *name);

/* NULL if it has none. */
const char *find_key_of_execution(transaction *t, const resource *execution);

/* As list_results, for one driver, or with NULL for all. */
resource_list list_executions(transaction *t, const char *driver, bool is_newest_first, int64_t after,
                              int limit);

resource_list list_unfinished_executions(transaction *t);

/* At most `limit` of those that have ended, apart from the `kept` that ended last. */
resource_list list_old_executions(transaction *t, int kept, int limit);
