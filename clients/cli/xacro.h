/* Runs the user's own xacro. */
#pragma once

#include "codec/folder/folder.h"

/* A kf_folder's run_xacro. $(find) gives the folder's packages, whether or not they are installed. */
const char *run_xacro(kf_folder *folder, const kf_file *file, const kf_texts *arguments,
                      const char **failure);
