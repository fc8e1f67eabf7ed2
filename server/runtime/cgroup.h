/* The limits that a container or a systemd unit puts on this process, under cgroup v1 or v2. */
#pragma once

/* Each is INFINITY where there is no limit. */
typedef struct {
    double memory; /* Bytes. */
    double cores;  /* The CPU quota over its period. */
} cgroup_limits;

/* The tightest of the process's own cgroup and those above it. `root` is put before every path: it is "" but
 * in tests. */
cgroup_limits read_cgroup_limits(const char *root);
