/* What the arguments of kfctl push hold. */
#pragma once

#include "bag.h"
#include "codec/folder/manifest.h"
#include "commands.h"

typedef struct {
    kf_folder *folder;
    kf_manifest manifest;
    const char *first_folder; /* The first argument; or for a robot's file, the package or the folder that it
                                 is in. */
    bool names_recordings;
} pushed_files;

/* Quits with every problem that the files have, before anything is stored. */
pushed_files read_pushed_files(const session *s, char **arguments);

/* The motion in a bag, as --topics, --start and --end select it. It lasts at least as long as the arena. */
bool read_bag(const kf_folder *folder, kf_arena *arena, const kf_file *bag, bag_extract *extract,
              kf_error *error);

/* Its own name, also for "." or a link. Quits if there is no such folder. */
const char *folder_name(kf_arena *arena, const char *folder);
