/* Lists of any length for messages. */
#pragma once

#include "base/arena.h"

typedef KF_LIST(const char *) kf_texts;

const char *kf_join(kf_arena *arena, const kf_texts *texts, const char *separator);
