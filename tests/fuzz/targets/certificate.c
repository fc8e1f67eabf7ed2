/* A certificate holds, or there is a reason why not. */
#include "codec/plan/certificate.h"
#include "fuzz/support.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    const kf_limits *limits = &fuzzed_settings()->limits;
    kf_error error = {0};
    kf_field certificate = kf_root(kf_json_parse_within(arena, bytes, size, limits, &error), &error);
    json_t *barrier =
        kf_check_certificate(certificate, limits, (kf_parallel_options){1, {.deadline = kf_now() + 0.1}});
    EXPECT(!barrier == (error.code != NULL));
    json_decref(barrier);
}
