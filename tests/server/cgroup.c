#include "runtime/cgroup.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "test.h"

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

/* `files` has a path and then its content, over and over, up to a NULL. */
static cgroup_limits limits_among(const char *const *files)
{
    char root[] = "/tmp/cgroup-XXXXXX", path[256];
    ck_assert_ptr_nonnull(mkdtemp(root));
    for (; *files; files += 2) {
        snprintf(path, sizeof path, "%s/%s", root, files[0]);
        for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
            *slash = '\0';
            mkdir(path, 0700);
        }
        FILE *file = fopen(path, "we");
        ck_assert_ptr_nonnull(file);
        fputs(files[1], file);
        fclose(file);
    }
    cgroup_limits limits = read_cgroup_limits(root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return limits;
}

// clang-format off
TEST(v2_takes_the_tightest_of_a_unit_and_its_slices)
{
    cgroup_limits limits = limits_among((const char *[]){
        "proc/self/cgroup", "0::/lab.slice/keyframed.service\n",
        "proc/self/mountinfo", ("22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                                "30 22 0:26 / /my\\040cgroups rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"),
        "my cgroups/lab.slice/memory.max", "2000000\n",
        "my cgroups/lab.slice/cpu.max", "150000 100000\n",
        "my cgroups/lab.slice/keyframed.service/memory.max", "max\n",
        "my cgroups/lab.slice/keyframed.service/memory.high", "3000000\n",
        "my cgroups/lab.slice/keyframed.service/cpu.max", "max 100000\n",
        "my cgroups/other.slice/memory.max", "1000\n",
        NULL});
    ck_assert_double_eq(limits.memory, 2e6);
    ck_assert_double_eq(limits.cores, 1.5);
}

TEST(v1_in_a_container_is_mounted_from_its_own_cgroup)
{
    cgroup_limits limits = limits_among((const char *[]){
        "proc/self/cgroup", "5:cpuset:/other\n4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/\n",
        "proc/self/mountinfo", ("31 30 0:27 /docker/a /cg/memory ro - cgroup cgroup rw,memory\n"
                                "32 30 0:28 /docker/a /cg/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
                                "33 30 0:27 /docker/b /elsewhere ro - cgroup cgroup rw,memory\n"),
        "cg/memory/memory.limit_in_bytes", "5000000\n",
        "cg/cpu,cpuacct/cpu.cfs_quota_us", "25000\n",
        "cg/cpu,cpuacct/cpu.cfs_period_us", "50000\n",
        "elsewhere/memory.limit_in_bytes", "1000\n",
        NULL});
    ck_assert_double_eq(limits.memory, 5e6);
    ck_assert_double_eq(limits.cores, 0.5);
}

TEST(without_limits_or_without_cgroups_nothing_is_limited)
{
    cgroup_limits unset = limits_among((const char *[]){
        "proc/self/cgroup", "1:cpu:/\n",
        "proc/self/mountinfo", "32 30 0:28 / /cg rw - cgroup cgroup rw,cpu\n",
        "cg/cpu.cfs_quota_us", "-1\n",
        "cg/cpu.cfs_period_us", "100000\n",
        NULL});
    cgroup_limits absent = limits_among((const char *[]){NULL});
    ck_assert(isinf(unset.cores) && isinf(unset.memory) && isinf(absent.cores) && isinf(absent.memory));
}
// clang-format on
