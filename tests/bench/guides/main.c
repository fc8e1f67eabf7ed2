#include "bench/guides/parts.h"

int main(int count, char **arguments)
{
    static const suite_part PARTS[] = {{"pouring", infer_pouring},
                                       {"repeats", repeat_guides},
                                       {"transfer", transfer_guides},
                                       {"planners", compare_planners},
                                       {"bridges", compare_bridges}};
    return run_suite(PARTS, KF_COUNT(PARTS), count > 1 ? arguments[1] : NULL);
}
