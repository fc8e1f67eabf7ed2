/* An arm without mass. It follows its trajectory exactly, and keeps the rules that docs/drivers.md sets for
 * any driver. It has no thread or lock of its own, and moves only when it is advanced. */
#pragma once

#include "drivers/protocol.h"

/* s */
#define SIMULATED_LEAD_TIME 0.02
#define SIMULATED_PERIOD 0.01

typedef struct {
    double positions[KF_MAX_JOINTS];
    double width, closed_width, open_width; /* Between the fingers, m. NAN for a robot without any. */
} simulated_start;

typedef struct simulated_arm simulated_arm;

/* It refuses a trajectory that begins farther than `tolerance` from it in any joint, rad or m. */
simulated_arm *simulated_arm_new(int dof, const simulated_start *start, double tolerance);
void simulated_arm_free(simulated_arm *arm);

/* Moves it on to `now`, a time of kf_now(), and returns its state, which it keeps. */
const driver_state *advance_arm(simulated_arm *arm, double now);

/* Both act at the time to which it was last advanced. */
void command_arm(simulated_arm *arm, const driver_command *command);
void run_held_brake(simulated_arm *arm);

/* Its fingers count too. */
bool is_arm_moving(const simulated_arm *arm);
