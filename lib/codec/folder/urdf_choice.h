/* Which of the robots in a maker's package, or in a workspace, is meant. */
#pragma once

#include "codec/folder/setup_assistant.h"

typedef struct {
    kf_file *file;         /* NULL if there is none, or with a problem if the choice is open. */
    const kf_setup *setup; /* The MoveIt configuration that was made for it, or NULL. */
    kf_texts arguments;    /* For xacro: the configuration's, and then the user's. */
    kf_files candidates;
    bool is_alone; /* The files have no other robot that their SRDF and their limits could be for. */
} kf_urdf_choice;

/* Takes the one that the user names, or else the one that the files point to. If there are others, a warning
 * says why it was taken. */
kf_urdf_choice kf_choose_urdf(kf_folder *folder);
