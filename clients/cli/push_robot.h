/* The robot of kfctl push. */
#pragma once

#include "push_files.h"

/* Stores it as the files and the flags describe it, and says what was made of it. Returns its name.
 * `skills` are all that are stored. */
const char *push_robot(session *s, const char *skill, const json_t *skills, const pushed_files *pushed);
