/* A library can crash, spin or take all memory on a malformed file. So Assimp and SQLite read each upload in
 * a new process: this program again, with no environment, bounds on its memory and time, and no way to open a
 * file. It finds its input in a file in memory, and answers through a pipe. */
#pragma once

#include <stdio.h>

#include "codec/common/source.h"

typedef struct {
    const char *flag;  /* The process's only argument. */
    int memory_a_byte; /* What it may allocate for each byte of input, beyond a base. */
    /* Runs in the process. The input is followed by a NUL. */
    void (*serve)(const char *input, size_t size, FILE *answer);
} confined_job;

/* Reads the answer in the daemon, and returns whether it is whole. It must trust nothing of it. */
typedef bool answer_reader(void *context, FILE *answer);

/* The input is the parts, which are in memory, one after the other. Returns false with the error too_busy if
 * no process could be started, and without one if the answer was not whole. */
bool run_confined(const confined_job *job, const kf_source *parts, int part_count, answer_reader *read_answer,
                  void *context, kf_error *error);

/* Call early in main. In a process that was started for this job, it does the work and does not return. */
void serve_if_confined(const confined_job *job, int count, char **arguments);
