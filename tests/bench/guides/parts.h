#pragma once

#include "support/proposals.h"
#include "support/report.h"

void compare_planners(void), transfer_guides(void); /* workshop.c */
void infer_pouring(void);                           /* pouring.c */

kf_sampler sample_bridges; /* bridge.c */
