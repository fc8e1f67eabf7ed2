/* A robot's files as the body of PUT /v1/robots. */
#pragma once

#include "codec/folder/folder.h"

typedef struct {
    const kf_file *file;
    const char *command; /* That expands it, if it is xacro. */
} kf_candidate;

typedef KF_LIST(kf_candidate) kf_candidates;

typedef struct {
    json_t *body;                       /* NULL if it cannot be read. The folder's arena owns it. */
    const kf_file *file;                /* Its robot.json, or else its URDF. NULL if there is no robot. */
    const kf_file *urdf;                /* NULL for a group, and where robot.json holds the text itself. */
    const kf_file *srdf, *joint_limits; /* The same for these, which it need not have. */
    const char *name; /* Its model's. NULL if it has a folder of its own, which it is then named after. */
    kf_candidates urdf_candidates, srdf_candidates; /* Empty where there is just one, and that was read. */
} kf_robot_files;

/* `file` is a robot.json. What that names is followed; only what it leaves open is looked for among the other
 * files. Without one, the folder's URDF or xacro is the robot. */
kf_robot_files kf_read_robot_files(kf_folder *folder, kf_file *file);

/* The robot.json of the folder that `from` names, or NULL. */
kf_file *kf_find_robot_folder(kf_folder *folder, const kf_file *from, const char *reference);

/* The names of the URDF's links, as a new reference. */
json_t *kf_links_of(const kf_folder *folder, const kf_robot_files *robot);

/* A new list of {path, command}. */
json_t *kf_candidates_to_json(const kf_candidates *candidates);
