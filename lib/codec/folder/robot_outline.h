/* What choosing among robots needs to know of a URDF, an SRDF or a xacro file. Xacro is not expanded for
 * this. */
#pragma once

#include "codec/folder/folder.h"

typedef struct {
    const char *name;
    const char *usual; /* Its default, or NULL if the file gives none. */
} kf_xacro_argument;

typedef struct kf_robot_outline {
    kf_file_kind kind; /* KF_FILE_OTHER for xacro that only defines things for other files. */
    bool is_xacro;
    bool is_readable;
    const char *name;  /* The robot's, or "". Xacro's may have substitutions in it. */
    const char *model; /* The file's name without .urdf, .srdf and .xacro. */
    kf_texts joints;   /* All that the root has. */
    kf_texts moving;   /* Those of them that are neither fixed nor mimic another. */

    /* The rest are empty unless it is xacro. */
    kf_texts includes;
    kf_texts packages; /* Those in a $(find). */
    kf_texts paths;    /* The attributes that are a $(find) and a path with an $(arg) in it. */
    KF_LIST(kf_xacro_argument) arguments; /* Declared or used. */
    bool reads_joint_limits;              /* It names a joint_limits.yaml. */
} kf_robot_outline;

/* Of broken XML it says what the file seems meant to be, so that its reader can name the fault. */
const kf_robot_outline *kf_outline_robot(const kf_folder *folder, const char *path, const char *text);

/* NULL if the file neither declares nor uses it. */
const kf_xacro_argument *kf_find_xacro_argument(const kf_robot_outline *outline, const char *name);

/* Finds the next $(COMMAND NAME) in *text, returns its NAME, and moves *text past it. NULL if there is none.
 */
const char *kf_next_substitution(kf_arena *arena, const char **text, const char *command);

/* The root element's tag, or the end of the text. */
const char *kf_skip_xml_prolog(const char *text);
