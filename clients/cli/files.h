/* Files and folders as kfctl push takes them. Results live in arena; an error names the file. */
#pragma once

#include "codec/folder/folder.h"

typedef KF_LIST(const char *) path_list;

/* Returns its bytes followed by a NUL, or NULL. */
char *read_file(kf_arena *arena, const char *path, size_t *size, kf_error *error);
json_t *read_json_file(kf_arena *arena, const char *path, kf_error *error);

/* `name` as seen from `folder`, unless it is absolute. */
const char *path_in(kf_arena *arena, const char *folder, const char *name);

bool is_folder(const char *path);

/* Whether both lead to one file or folder. An empty path is the working folder. */
bool is_same_path(const char *a, const char *b);

/* Whether catkin or colcon made the folder, with copies of a workspace's packages in it. */
bool is_build_folder(kf_arena *arena, const char *path);

/* The body for PUT /v1/robots that the folder's robot.json stands for. */
json_t *read_robot_folder(kf_arena *arena, const char *path, kf_error *error);

/* Adds what is in the folder, in natural order, without hidden files. */
void list_folder(kf_arena *arena, const char *folder, path_list *paths);

/* With no files yet. It reads them from the disk. */
kf_folder folder_on_disk(kf_arena *arena);

/* Lists what is under a path, without hidden files. Among recordings, only those subfolders are entered that
 * are bags. */
void add_files_in(kf_folder *folder, const char *path, kf_file_origin origin);

/* Gives each embedded file its base64, or adds a problem. */
void fill_embedded_files(kf_folder *folder);
