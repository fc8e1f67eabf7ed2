#include "bench/speed/parts.h"

int main(int count, char **arguments)
{
    static const suite_part PARTS[] = {{"motions", time_motions},
                                       {"constrained", time_constrained_plans},
                                       {"growth", time_growth},
                                       {"room", time_room_scan}};
    return run_suite(PARTS, KF_COUNT(PARTS), count > 1 ? arguments[1] : NULL);
}
