/* Assimp silently skips a line of an OBJ file that is indented, and a vertex that has a number such as .5 or
 * a colour with alpha. Faces count the vertices, so all later ones would then get the wrong corners. */
#pragma once

#include "base/arena.h"
#include "keyframe/keyframe.h"

/* The same mesh, written so that Assimp reads every line. `size` is that of the text, and then of the result.
 * Returns NULL if a vertex lacks a coordinate. */
const char *kf_normalize_obj(kf_arena *arena, const char *text, size_t *size, kf_error *error);
