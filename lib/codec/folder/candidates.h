/* The files that could be the robot's URDF, or its SRDF, and how the user names one of them. */
#pragma once

#include "codec/folder/folder.h"

/* The listed files of a kind that are still undecided. Of two with one path the later counts, since it has
 * been corrected. */
kf_files kf_list_files(kf_folder *folder, kf_file_kind kind);

/* Those of them that stand for a robot of their own. Left aside are those that another includes, those
 * in tests, and things without joints. Of a xacro file and its expansion, only one is listed. */
kf_files kf_list_candidates(kf_folder *folder, kf_file_kind kind);

/* Whether one is the other, or seems to have been expanded from it. */
bool kf_is_same_model(const kf_file *a, const kf_file *b);

/* The plain file that seems to have been expanded from a xacro one, or NULL. */
kf_file *kf_find_expansion(const kf_folder *folder, const kf_file *xacro);

/* The file that the user means by `name`, which was given with `flag`. NULL, with a problem, unless that is
 * just one. */
kf_file *kf_find_chosen(kf_folder *folder, kf_file_kind kind, const kf_files *candidates, const char *flag,
                        const char *name);

/* As "a, b and c", each by as little of its path as tells it from the others. */
const char *kf_name_candidates(kf_arena *arena, const kf_files *candidates);
