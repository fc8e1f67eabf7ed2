#pragma once

#include "bench/baseline/compare.h"

void compare_on_scenes(void);
void prove_cabinet(void);
void try_doors(void);

/* The motion in a folder that ensemble.py has written. */
kf_plan_request motion_in(const char *name);
