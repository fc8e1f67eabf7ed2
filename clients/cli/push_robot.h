/* The robot of kfctl push. */
#pragma once

#include "push_files.h"

/* Stores it as the files and the flags describe it, and says what was made of it. */
void push_robot(session *s, const char *name, const pushed_files *pushed);
