/* ROS packages among the files, and the paths by which robots' files refer into them. */
#pragma once

#include "codec/folder/folder.h"

/* Lists the packages, and gives each file its own. A built workspace's copies of them are left out. */
void kf_read_packages(kf_folder *folder);

/* The <name> in the text of a package.xml, or NULL. */
const char *kf_package_name(kf_arena *arena, const char *text);

/* A listed package, or else a listed folder of that name, or else one that the owner finds; or NULL. */
const kf_package *kf_find_package(kf_folder *folder, const char *name);

/* Makes this the package that its name means, where several have that name. Accepts NULL. */
void kf_prefer_package(kf_folder *folder, const kf_package *package);

typedef struct {
    const char *package; /* NULL for a path that is absolute, or relative to the file that has it. */
    const char *path;
} kf_resource;

/* Reads package://NAME/PATH, $(find NAME)/PATH, file://PATH or a bare path. */
kf_resource kf_parse_resource(kf_arena *arena, const char *reference);

/* The file at exactly that place, recognised; or NULL. */
kf_file *kf_locate_resource(kf_folder *folder, const kf_file *from, kf_resource resource);
