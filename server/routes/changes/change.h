/* One change of a transaction, and what it makes of the value that it finds. */
#pragma once

#include "app/request_context.h"

typedef enum { ADD, CHANGE, DELETE } change_action;

typedef struct {
    kf_field field; /* Where it is in the request, for errors. */
    const char *kind, *name;
    const char *scene; /* An obstacle's, if it is given. */
    int index;         /* Where an obstacle that is added goes in the list. */
    change_action action;
    json_t *before, *after; /* Each may be NULL. */
    bool overwrites;        /* It wins over what someone else has changed. */
} change;

typedef KF_LIST(change) change_list;

/* `list` must outlive the result. */
change_list read_changes(const request_context *c, const kf_field *list, bool overwrites);

bool is_of_kind(const change *ch, const char *kind);

/* The value that is to stand in place of `current`; both are NULL where the thing does not exist. `deleted`
 * is the value that it had when it was deleted, if that is known. Fails with "conflict" where someone else
 * has changed what this change does. */
json_t *changed_value(const request_context *c, const change *ch, json_t *current, json_t *deleted);

/* The field `after`, with this value in its place, so that a reader's errors point into the request. */
kf_field as_after(const change *ch, json_t *value);
