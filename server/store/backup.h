/* The whole database as one SQLite file, to and from a daemon that goes on serving. */
#pragma once

#include "store/database.h"

/* A file that is removed with the arena. */
typedef struct {
    const char *path;
    int descriptor;
} scratch_file;

/* Beside the database, where there is room for something of its size. NULL after an error. */
const scratch_file *new_scratch_file(const transaction *t);

/* Those that a killed daemon left. */
void remove_scratch_files(const database *db);

/* A copy of one moment. */
const scratch_file *back_up(transaction *t);

/* Checks the backup at a path, and brings it to this format. */
bool prepare_backup(const char *backup, kf_error *error);

/* Of a prepared backup. */
bool has_external_driver(const char *backup, kf_error *error);

/* Puts a prepared backup in the place of all that is stored, or else changes nothing. Unless it may replace,
 * nothing must be stored. */
bool restore(transaction *t, const char *backup, bool may_replace);
