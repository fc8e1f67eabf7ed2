#include "codec/common/limits.h"

#include "base/error.h"
#include "constraint/constraint.h"

const kf_limits KF_CEILINGS = {.nesting = 1000,
                               .values = 1000000000,
                               .frames = 20000000,
                               .links = 8192,
                               .triangles = 100000000,
                               .constraint_depth = KF_MAX_CONSTRAINTS,
                               .unpacked = INT64_MAX,
                               .import_mesh = kf_mesh_import};

bool kf_check_limit(int64_t count, int most, const char *limit, const char *whole, const char *parts,
                    kf_error *error)
{
    return count <= most ||
           KF_FAIL(error, "limit_exceeded", "%s may have at most %d %s (%s)", whole, most, parts, limit);
}

bool kf_count_unpacked(const kf_limits *limits, int64_t *total, int64_t bytes, kf_error *error)
{
    if (bytes > limits->unpacked - *total)
        return KF_FAIL(error, "limit_exceeded",
                       "a file may have at most %lld bytes once it is decompressed (max-unpacked); of a bag, "
                       "`kfctl extract` keeps only the motion",
                       (long long)limits->unpacked);
    *total += bytes;
    return true;
}

static _Thread_local kf_memory_guard *memory_guard;
static _Thread_local int64_t heap_bytes;

kf_memory_guard *kf_swap_memory_guard(kf_memory_guard *guard)
{
    kf_memory_guard *replaced = memory_guard;
    memory_guard = guard;
    return replaced;
}

bool kf_check_memory(int64_t bytes, kf_error *error)
{
    return !memory_guard || memory_guard(heap_bytes + bytes, error);
}

void kf_count_heap(int64_t bytes)
{
    heap_bytes += bytes;
}

bool kf_check_tree(const kf_limits *limits, int depth, int64_t values, kf_error *error)
{
    enum { VALUE_BYTES = 256 }; /* Of whichever type. */
    return kf_check_limit(depth, limits->nesting, "max-nesting", "a document", "levels of nesting", error) &&
           kf_check_limit(values, limits->values, "max-values", "a document", "values", error) &&
           kf_check_memory(VALUE_BYTES * values, error);
}
