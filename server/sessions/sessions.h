/* The open teleoperation streams. They are in memory alone, and each serves one request at a time. */
#pragma once

#include "sessions/session.h"

typedef struct teleop_sessions teleop_sessions;

/* A stream that goes unused for `patience` seconds is closed. */
teleop_sessions *teleop_sessions_new(int most, double patience);
void teleop_sessions_free(teleop_sessions *all);

int count_sessions(teleop_sessions *all);

/* For one that was never added. */
void free_session(teleop_session *p);

/* Takes it over, and gives it an id. If there are too many, frees it and returns false. Otherwise it is held.
 */
bool add_session(teleop_sessions *all, teleop_session *p);

/* Both lock the session until release_session, and return NULL if there is none. The second gives the
 * first session after that id, and does not count as a use. */
teleop_session *hold_session(teleop_sessions *all, int64_t id);
teleop_session *hold_next_session(teleop_sessions *all, int64_t after);
void release_session(teleop_sessions *all, teleop_session *p);

/* It must be held, and is freed when that ends. */
void close_session(teleop_sessions *all, teleop_session *p);

void expire_sessions(teleop_sessions *all);
