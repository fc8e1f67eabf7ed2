/* A set of files as a person keeps them: a folder on disk, or whatever was dropped on the dashboard.
 *
 * Nothing here opens a path. The owner lists the files and supplies their bytes on request, so that only the
 * first bytes of a mesh, a recording or an exported skill are ever needed. A fault does not end the reading:
 * it is added to `problems`, so that the person sees all of them at once. */
#pragma once

#include <string.h>

#include "codec/json/field.h"
#include "codec/text/text_list.h"

typedef enum {
    KF_FILE_OTHER,
    KF_FILE_TASK,
    KF_FILE_ROBOT, /* A robot.json, under any name. */
    KF_FILE_SCENE,
    KF_FILE_EXPORT,
    KF_FILE_URDF, /* Plain, or xacro that expands to one. So is the next. */
    KF_FILE_SRDF,
    KF_FILE_JOINT_LIMITS, /* A joint_limits.yaml, under any name. */
    KF_FILE_MESH,
    KF_FILE_TEXTURE,
    KF_FILE_PACKAGE, /* A ROS package's package.xml, or MoveIt's .setup_assistant. */
    KF_FILE_RECORDING,
    KF_FILE_BAG_PART, /* Among the `parts` of a recording that is another file. */
} kf_file_kind;

typedef enum {
    KF_FOUND,            /* It may be anything. */
    KF_AMONG_RECORDINGS, /* It is in a folder that the user gave for its recordings. */
    KF_NAMED_RECORDING,  /* The user says that it is a recording. */
    KF_REFERENCED,       /* It was not listed, and another file names it. */
} kf_file_origin;

typedef struct {
    const char *name;
    const char *root; /* Its folder: empty, or ending in a slash. */
    bool is_listed;   /* Otherwise the owner found it elsewhere. */
    bool is_guess;    /* A folder of that name, with no package.xml. */
} kf_package;

typedef KF_LIST(struct kf_file *) kf_files;

typedef struct kf_file {
    const char *path; /* With slashes. Two files may have the same one. */
    size_t size;
    kf_file_origin origin;
    int index; /* In the folder's list. */

    kf_file_kind kind;
    bool is_guess; /* It is a recording by its content, under a name that recordings do not have. */
    bool is_used;
    const char *left_out; /* Why, unless it is used. If the owner sets it, the file is not looked at. */
    const char *name;     /* Of the demonstration, the scene or the skill that it becomes. */
    const char *scene;    /* That a recording was shown in, if the task says. */

    const kf_package *package;              /* The innermost listed one that it is in, or NULL. */
    const struct kf_robot_outline *outline; /* Of a URDF, an SRDF or any xacro file; else NULL. */

    bool is_bag;
    kf_files parts;             /* Of a bag of several files, in order, with this one. Otherwise empty. */
    const char *recording_path; /* What people call a recording by: its path, or its bag's folder. */
} kf_file;

/* What the user has said of the robot. A file is named by its path, by the ending of that, or by its model's
 * name; NULL leaves the choice to the files. */
typedef struct {
    const char *urdf, *srdf, *joint_limits;
    kf_texts xacro_arguments; /* Each is name:=value. */
} kf_robot_choices;

/* A {name, base64} in a body, which still lacks the base64 of this file. */
typedef struct {
    json_t *json;
    const kf_file *file;
} kf_embedded_file;

#define KF_WHOLE_FILE SIZE_MAX
#define KF_SETUP_ASSISTANT ".setup_assistant"

typedef struct kf_folder {
    kf_arena *arena;
    const kf_limits *limits;
    kf_files files;
    kf_robot_choices choices;

    /* Returns the first `size` bytes of a file, or all that it has. NULL, with an error, if they cannot be
     * had. They need only last as long as `arena`. */
    const char *(*read)(const struct kf_folder *folder, kf_arena *arena, const kf_file *file, size_t size,
                        kf_error *error);
    /* The file at a path, which may have "." and ".." in it; or NULL. It may add one that was not listed. */
    kf_file *(*locate)(struct kf_folder *folder, const char *path);

    /* The next four are NULL for an owner that has only the listed files. */

    /* The folder of a ROS package that is not listed, or NULL. */
    const char *(*find_package)(struct kf_folder *folder, const char *name);
    /* What xacro makes of a file. On NULL, *failure is xacro's message, or NULL if there is no xacro. */
    const char *(*run_xacro)(struct kf_folder *folder, const kf_file *file, const kf_texts *arguments,
                             const char **failure);
    /* The first of a bag's messages of motion, uncompressed; or NULL. */
    const char *(*read_motion)(const struct kf_folder *folder, const kf_file *bag, size_t *size);
    /* Whether a bag's file begins when another ends. */
    bool (*continues)(const kf_file *earlier, const kf_file *later);
    void *context; /* The owner's. */

    KF_LIST(kf_package *) packages;
    json_t *package_indices; /* By name; -1 for one that was looked for in vain. */
    int packages_sought;
    KF_LIST(kf_embedded_file) embedded;
    kf_texts problems, warnings;
} kf_folder;

kf_file *kf_folder_add(kf_folder *folder, const char *path, size_t size, kf_file_origin origin);

void kf_add_problem(kf_folder *folder, const char *format, ...) __attribute__((format(printf, 2, 3)));

void kf_add_warning(kf_folder *folder, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds the error, if there is one, as a problem of this file. */
void kf_add_file_error(kf_folder *folder, const kf_file *file, const kf_error *error);

const char *kf_base_name(const char *path);

/* The path up to its base name: empty, or ending in a slash. */
const char *kf_folder_of(kf_arena *arena, const char *path);

/* Whether any folder in a path has one of these names, which are separated by spaces. */
bool kf_is_under(const char *path, const char *names);

/* The base name without its last extension. */
const char *kf_stem(kf_arena *arena, const char *path);

/* `extensions` are in lower case, without dots, and separated by spaces. */
bool kf_has_extension(const char *path, const char *extensions);

/* Whether a file or a folder of this name is one that people do not see. Office's lock files begin with a
 * tilde. */
static inline bool kf_is_hidden(const char *name)
{
    return (*name == '.' && strcmp(name, KF_SETUP_ASSISTANT) != 0) || *name == '~';
}

/* Whether they are in one folder. */
bool kf_is_beside(const kf_file *a, const kf_file *b);

/* The path that `reference` means in the file `from`. */
const char *kf_path_beside(kf_arena *arena, const kf_file *from, const char *reference);

typedef struct {
    kf_file *file, *rival; /* The second fits as well as the first. Either may be NULL. */
    int components;        /* Of the ending. */
} kf_ending_match;

/* The file whose path has the longest ending in common with a reference, as loose files have lost their
 * folders. */
kf_ending_match kf_match_ending(const kf_folder *folder, const kf_file *from, const char *reference);

/* That file, or NULL. Adds a problem if two fit equally, and a warning if the file is in another folder. */
kf_file *kf_find_by_ending(kf_folder *folder, const kf_file *from, const char *reference);

/* The file that `from` names, which is marked as used. NULL, with a problem, if there is none. */
kf_file *kf_follow_reference(kf_folder *folder, const kf_file *from, const char *reference);

static inline bool kf_is_undecided(const kf_file *file, kf_file_kind kind)
{
    return file->kind == kind && !file->is_used && !file->left_out;
}

/* The one file of a kind that counts, or NULL. The others are left out; where the choice is open, that is a
 * problem. */
kf_file *kf_choose_file(kf_folder *folder, kf_file_kind kind);

/* Leaves out the files of a kind that are neither used nor left out yet. */
void kf_leave_out(kf_folder *folder, kf_file_kind kind, const char *reason);

/* A whole file, which is not marked as used. NULL, with an error, if it is no text. */
const char *kf_read_as_text(const kf_folder *folder, kf_arena *arena, const kf_file *file, kf_error *error);

/* Both mark the file as used, and return NULL with a problem. The folder's arena owns the result. */
const char *kf_use_as_text(kf_folder *folder, kf_file *file);
json_t *kf_use_as_json(kf_folder *folder, kf_file *file);

/* Marks the file as used, and returns a new reference to its {name}, which is noted in `embedded`. */
json_t *kf_embed_file(kf_folder *folder, kf_file *file, const char *name);
