/* What an execution's arm does, with every state that its driver reports. Any thread may call these. */
#pragma once

#include "drivers/driver.h"
#include "learn/recording.h"

typedef struct recorder recorder;

/* The driver must outlive it. */
recorder *start_recorder(driver *d, int most_frames);
void stop_recorder(recorder *r);

/* Stops it, if need be. Accepts NULL. */
void free_recorder(recorder *r);

/* These two hold for the frames from now on. The ids must outlive the recorder. */
void record_constraints(recorder *r, const char *const *ids, int count);
void record_closing(recorder *r, bool is_closed);

/* Where the obstacles are as the arm sets off. The scene may be NULL. */
void record_scene(recorder *r, const kf_scene *scene);

/* Has the recording warn that its motion is not all for the scene that it began in. */
void record_replanning(recorder *r);

int count_recorded_frames(recorder *r);

/* As a native recording, in arena. */
const char *recorded_text(recorder *r, kf_arena *arena);
