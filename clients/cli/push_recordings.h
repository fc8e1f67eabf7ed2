/* The recordings of kfctl push. */
#pragma once

#include "push_files.h"

/* Quits if a flag about recordings cannot be read, before anything is stored. */
void check_recording_flags(const session *s);

/* Adds those that the skill lacks. Tries them all before it quits, so that one run shows every file that
 * needs mending. */
void push_recordings(session *s, const char *skill, const pushed_files *pushed);
