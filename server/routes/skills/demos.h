/* /v1/skills/{skill}/demos */
#pragma once

#include "app/resource_access.h"
#include "app/retargeting.h"
#include "codec/recording/frames/frames.h"

handler post_demo, get_recording, get_original;

typedef struct {
    const char *name, *bytes;
    size_t size;
    json_t *options; /* See demo_options.h. May be NULL. */
    bool splits;
    const char *warnings; /* What its sender has assumed in converting it, one to a line. May be NULL. */
    const char *scene;    /* The one that it was shown in. NULL for the skill's. */
    bool keeps_own_poses; /* Of objects, even though a scene is named. */
} demo_upload;

/* Reads the upload, adds it to the skill in the URL, and replies. */
void add_demo(request_context *c, demo_upload upload);

typedef struct {
    const char *name;                         /* What its sender called it; may be NULL. */
    const char *scene;                        /* The one that it was shown in; may be NULL. */
    json_t *warnings, *created_at, *tracking; /* Taken over. The last is NULL unless it was retargeted. */
    json_t *options, *topics;                 /* Taken over. Each may be NULL. */
    const char *original;                     /* The file as it came. */
    size_t original_size;
    const char
        *native; /* The recording as native JSON, which models are built from. NULL to write it anew. */
    size_t native_size; /* Either way. */
} demo_files;

void save_demo(request_context *c, resource *r, const kf_recording *recording, demo_files files);

/* Without the files, which a deleted demo that is brought back still has. Takes the summary over. */
void save_demo_summary(request_context *c, resource *r, json_t *summary);
