/* Signals that a command catches, so that it can end its work on the daemon. */
#pragma once

#include <signal.h>

/* The signal that was caught, or 0. */
extern volatile sig_atomic_t is_interrupted;

/* From here, the first Ctrl-C only sets that. */
void catch_interrupt(void);

/* The same for every Ctrl-C, for SIGTERM, and for a terminal that closes. A pipe that closes is ignored. */
void catch_all_interrupts(void);

/* Ends kfctl by the signal that was caught, if any. A shell leaves a loop only then, and would otherwise
 * start its next command. */
void end_if_interrupted(void);
