#pragma once

#include "support/outcomes.h"
#include "support/proposals.h"

void compare_planners(void), compare_bridges(void), repeat_guides(void),
    transfer_guides(void); /* workshop.c */
void infer_pouring(void);  /* pouring.c */

kf_sampler sample_bridges; /* bridge.c */
