/* Finds ROS packages that the user did not give: beside those that were given, and where ROS looks. */
#pragma once

#include "files.h"

typedef struct {
    kf_arena *arena;
    path_list starts; /* The folders that were given. */
    json_t *found;    /* Folders by their packages' names. The first that was found stays. */
    int searched;     /* How many kinds of place have been looked in. */
} package_search;

/* The package's folder, or NULL. */
const char *search_package(package_search *search, const char *name);

/* The folder of the package that a file or a folder is in, as an absolute path; or NULL. */
const char *enclosing_package(kf_arena *arena, const char *path);
