#include "base/isa.h"

static const struct {
    const char *name;
    int lanes;
} isas[KF_ISA_COUNT] = {{"exact", 1}, {"scalar", 1}, {"baseline", 4}, {"avx2", 8}, {"avx512", 16}};

bool kf_isa_is_supported(kf_isa isa)
{
#ifdef __x86_64__
    if (isa == KF_ISA_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (isa == KF_ISA_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
    return isa <= KF_ISA_BASELINE;
}

kf_isa kf_isa_best(void)
{
    kf_isa isa = KF_ISA_AVX512;
    while (!kf_isa_is_supported(isa))
        isa--;
    return isa;
}

const char *kf_isa_name(kf_isa isa)
{
    return isas[isa].name;
}

int kf_isa_lanes(kf_isa isa)
{
    return isas[isa].lanes;
}

kf_dual_precision kf_dual_precision_of(double value)
{
    return (kf_dual_precision){value, (float)value};
}

kf_dual_precision_vec3 kf_dual_precision_vec3_of(kf_vec3 v)
{
    return (kf_dual_precision_vec3){kf_dual_precision_of(v.x), kf_dual_precision_of(v.y),
                                    kf_dual_precision_of(v.z)};
}

kf_dual_precision_transform kf_dual_precision_transform_of(kf_transform t)
{
    return (kf_dual_precision_transform){kf_dual_precision_vec3_of(t.x), kf_dual_precision_vec3_of(t.y),
                                         kf_dual_precision_vec3_of(t.z), kf_dual_precision_vec3_of(t.p)};
}
