/* Keeps the database up to date with an execution. A full or failing disk delays this, and nothing else. */
#pragma once

#include "executions/execution.h"

/* Saves the document, and what the execution uses: its key, and its plans for as long as it is active. */
void save_execution(transaction *t, execution *e, resource *stored, json_t *document);

/* Stores the execution as it goes on. Returns when its outcome is stored, or it is abandoned. An outcome
 * that cannot be stored yet is published meanwhile. */
void archive_execution(execution *e);
