#pragma once

#include "keyframe/keyframe.h"

/* Returns a socket that listens on an address of http_listen's form, and writes its URL; or -1. */
int listen_on(const char *address, char *url, size_t url_size, kf_error *error);
