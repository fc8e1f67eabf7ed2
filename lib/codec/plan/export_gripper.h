/* A stored plan's grippers, as its exports have them. */
#pragma once

#include <stdio.h>

#include "codec/json/json.h"

typedef struct {
    const char *link;       /* NULL for the one at the tip, or the only one of a part. */
    const json_t *at_start; /* Its state and width; NULL if only its first command tells. */
    json_t *commands;
    bool has_widths;
} kf_exported_gripper;

typedef struct {
    KF_LIST(kf_exported_gripper) list;
    json_t *at_start; /* Of the one at the tip, if that is in the list. */
    json_t *commands; /* Of all in the list, in order. */
} kf_exported_grippers;

/* Those of one part of a group, or with NULL all. They live in arena, and share the document's JSON. */
kf_exported_grippers kf_grippers_to_export(kf_arena *arena, const json_t *document, const char *part);

/* Each cell has a comma before it. A row has the state that was last commanded, at or before that point. */
void kf_write_gripper_titles(FILE *out, kf_arena *arena, const kf_exported_grippers *grippers);
void kf_write_gripper_cells(FILE *out, kf_arena *arena, const kf_exported_grippers *grippers, int point);
