/* The text of a URDF or an SRDF that may be xacro. The folder's owner runs xacro, if it can; this decides on
 * the arguments, and explains a failure. */
#pragma once

#include "codec/folder/folder.h"

/* The value of an argument in a list of name:=value, in which the last counts; or NULL. */
const char *kf_xacro_value(const kf_texts *arguments, const char *name);

/* The file, and then all that it includes by paths that are plain to see. */
kf_files kf_included_files(kf_folder *folder, kf_file *file);

typedef struct {
    const char *text;    /* NULL on failure. */
    const char *failure; /* A sentence about the file, with the way out. */
    bool lacks_xacro;    /* That is why it failed. */
} kf_expansion;

/* A plain file gives its own text. Nothing is marked as used. */
kf_expansion kf_expand(kf_folder *folder, kf_file *file, const kf_texts *arguments);

/* The line for a shell that expands a xacro file. An argument that it needs and lacks has its own name, in
 * capitals, for a value. */
const char *kf_xacro_command(kf_folder *folder, const kf_file *file, const kf_texts *arguments);

/* Xacro ignores an argument that it does not know, so a typing error would give another robot in silence.
 * This warns of each of the user's that none of these files has. */
void kf_warn_of_unknown_arguments(kf_folder *folder, const kf_files *files);
