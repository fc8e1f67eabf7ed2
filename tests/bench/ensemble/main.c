#include "bench/ensemble/parts.h"

int main(int count, char **arguments)
{
    static const suite_part PARTS[] = {
        {"scenes", compare_on_scenes}, {"cabinet", prove_cabinet}, {"doors", try_doors}};
    return run_suite(PARTS, KF_COUNT(PARTS), count > 1 ? arguments[1] : NULL);
}
