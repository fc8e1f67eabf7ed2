/* What the libFuzzer targets share. Each defines try_input, which aborts on anything wrong. */
#pragma once

#include "codec/bag/parts.h"
#include "runtime/settings.h"
#include "support/fixtures.h"

/* After this a plan is cancelled, and one that then does not stop shows as a hang, s. */
#define PLANNING_TIME 0.02

void try_input(kf_arena *arena, const char *bytes, size_t size);

#define EXPECT(condition) ((condition) ? (void)0 : fail_expectation(#condition))
_Noreturn void fail_expectation(const char *condition);

/* The daemon's own, but that a mesh file is a bare list of floats: Assimp is not ours, and its crashes are
 * contained. SQLite reads bags in this process, so that our use of it is fuzzed. */
daemon_settings *fuzzed_settings(void);

/* Makes a robot of these files, and if that works plans a short motion. Only the URDF is needed. */
void try_robot(kf_arena *arena, const char *urdf, const char *srdf, const char *joint_limits_yaml);

/* Streams a bag, and then reads it as a recording of the example's arm, if it is of this container. A SQLite
 * bag's write-ahead log may follow it. */
void try_bag(kf_arena *arena, kf_bag_container container, const char *bytes, size_t size);

const char *example_file(const char *name);
