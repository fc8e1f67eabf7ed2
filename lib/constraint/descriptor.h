/* What is known of each type of constraint outside the kernel. */
#pragma once

#include "constraint/types/type.h"

typedef struct {
    const kf_parameter *parameters; /* KF_MAX_PARAMETERS of them. */
    void (*standardize)(const kf_argument *arguments, kf_constraint *c);
    kf_drawn_shape (*shape)(const kf_drawing *d);
    kf_range_unit unit;
    kf_drawing_place place;
} kf_constraint_descriptor;

/* NULL for a type that is not in types/table.h: all_of, any_of, carry and guide. */
const kf_constraint_descriptor *kf_descriptor_of(kf_constraint_type type);
