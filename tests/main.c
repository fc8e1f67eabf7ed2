#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>

#include "test.h"

enum { SECONDS_A_TEST = 300 };

static SRunner *runner;

void register_test(const TTest *test, int rounds)
{
    static TCase *current;
    static const char *current_file = "";
    if (!runner)
        runner = srunner_create(NULL);
    if (strcmp(current_file, test->file) != 0) {
        current_file = test->file;
        Suite *suite = suite_create(test->file);
        current = tcase_create("");
        tcase_set_timeout(current, SECONDS_A_TEST);
        tcase_add_checked_fixture(current, NULL, free_fixtures);
        suite_add_tcase(suite, current);
        srunner_add_suite(runner, suite);
    }
    tcase_add_loop_test(current, test, 0, rounds);
}

void assert_error(const kf_error *error, const char *code, const char *words)
{
    ck_assert_msg(error->code && strcmp(error->code, code) == 0 && strstr(error->detail, words),
                  "wanted %s with \"%s\", got %s: %s", code, words, error->code ? error->code : "no error",
                  error->detail);
}

int main(void)
{
    openblas_set_num_threads(1);
    for (kf_isa isa = 0; isa < KF_ISA_COUNT; isa++)
        if (!kf_isa_is_supported(isa))
            printf("This processor lacks %s, so that kernel is not tested.\n", kf_isa_name(isa));
    fflush(stdout);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    printf("%d passed, %d failed\n", srunner_ntests_run(runner) - failed, failed);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
