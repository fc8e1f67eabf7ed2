/* The .setup_assistant of a MoveIt configuration, which says what robot that was made for. */
#pragma once

#include "codec/folder/folder.h"

typedef struct {
    kf_file *file;
    const char *urdf_reference; /* As the file gives it, for messages. */
    const char *urdf_package;   /* NULL if the URDF is in none. */
    kf_file *urdf, *srdf;       /* NULL where they are not found. */
    kf_file
        *wrapped; /* The URDF that it names, if `urdf` is the configuration's own one round that. Or NULL. */
    kf_texts xacro_arguments;
} kf_setup;

typedef KF_LIST(kf_setup) kf_setups;

/* Of every configuration among the files. One that cannot be read is left out, with a warning. */
kf_setups kf_read_setups(kf_folder *folder);

bool kf_is_set_up_for(const kf_setup *setup, const kf_file *urdf);
