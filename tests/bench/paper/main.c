#include "bench/paper/parts.h"

int main(int count, char **arguments)
{
    static const suite_part PARTS[] = {{"sampling", sample_with_bias},
                                       {"planar", ablate_planar},
                                       {"pouring", ablate_pouring},
                                       {"handover", hand_over},
                                       {"misleading", mislead}};
    return run_suite(PARTS, KF_COUNT(PARTS), count > 1 ? arguments[1] : NULL);
}
