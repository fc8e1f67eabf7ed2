/* Who may ask for what: tokens for people and programs, and Host and Origin for the web pages that a person's
 * browser would otherwise lend its place on the network. */
#pragma once

#include "http/exchange.h"
#include "runtime/settings.h"

typedef enum { ANYONE, READER, WRITER } access_role;

typedef struct access_rules access_rules;

/* Lives in the settings' arena. Fails if a daemon that is not on loopback would have no token. */
const access_rules *read_access_rules(const daemon_settings *s, bool is_loopback, kf_error *error);

bool needs_token(const access_rules *rules);

/* Checks Host and Origin, and adds the CORS headers. Returns false also when it has answered a preflight. */
bool admit_browser(const access_rules *rules, http_exchange *x);

/* Whether the request's token, if any is needed, gives it this role. */
bool admit_bearer(const access_rules *rules, http_exchange *x, access_role needed);
