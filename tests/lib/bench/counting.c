/* How the benchmarks count trials and targets. */
#include <stdio.h>

#include "support/outcomes.h"
#include "test.h"

/* Three trials with a limit of 2 s. The first `solved` of them take `time`, and the rest fail at once. */
static outcomes three_trials(int solved, double time)
{
    outcomes all = {.time_limit = 2};
    for (int i = 0; i < 3; i++)
        note_outcome(&all, i < solved, i < solved ? time : 0, 1);
    return all;
}

TEST(an_early_failure_counts_as_the_whole_limit)
{
    outcomes all = three_trials(1, 0.5);
    assert_near(mean(&all.times), 1.5, 1e-12);
    ck_assert_int_eq(all.lengths.count, 1);
    ck_assert(!are_all_solved(&all));
}

TEST(a_solution_after_the_limit_is_unsolved)
{
    outcomes late = three_trials(3, 2.1), timely = three_trials(3, 2), none = {.time_limit = 2};
    ck_assert_int_eq(late.lengths.count, 0);
    assert_near(mean(&late.times), 2, 1e-12);
    ck_assert(are_all_solved(&timely));
    ck_assert(!are_all_solved(&none));
}

TEST(a_ratio_that_rests_on_the_limit_is_given_as_a_bound)
{
    outcomes fast = three_trials(3, 0.1), slow = three_trials(2, 1), stuck = three_trials(1, 0.01);
    ck_assert_str_eq(speedup_text(&fast, &slow), "10.0x");
    ck_assert_str_eq(speedup_text(&fast, &stuck), "over 20.0x");
    ck_assert_str_eq(speedup_text(&stuck, &fast), "under 0.05x");
    ck_assert_str_eq(speedup_text(&stuck, &stuck), "unknown");
}

TEST(one_missed_target_fails_the_suite)
{
    FILE *terminal = stdout;
    char printed[256] = "";
    stdout = fmemopen(printed, sizeof printed, "w");
    judge(true, "first");
    int all_met = finish_suite();
    judge(false, "second");
    judge(true, "third");
    int one_missed = finish_suite();
    fclose(stdout);
    stdout = terminal;
    ck_assert_int_eq(all_met, 0);
    ck_assert_int_eq(one_missed, 1);
    assert_contains(printed, "second: MISSED\n  target: third: met\ntargets met: 1 of 2\n");
}
