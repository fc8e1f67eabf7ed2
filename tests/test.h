/* Check, with tests that register themselves. Each file is a suite:
 * CK_RUN_SUITE=tests/lib/plan/motion.c runs one. */
#pragma once

#include <check.h>

#include "support/fixtures.h"

void register_test(const TTest *test, int rounds);

/* Runs the body once for each `round` from 0 up to `rounds`. */
#define TEST_EACH(name, rounds)                                      \
    static void name(int round);                                     \
    __attribute__((constructor)) static void register_##name(void)   \
    {                                                                \
        static const TTest test = {#name, name, __FILE__, __LINE__}; \
        register_test(&test, (rounds));                              \
    }                                                                \
    static void name(__attribute__((unused)) int round)

#define TEST(name) TEST_EACH(name, 1)

#define assert_near(a, b, tolerance) ck_assert_double_eq_tol((a), (b), (tolerance))
#define assert_contains(text, part) \
    ck_assert_msg(strstr((text), (part)), "\"%s\" lacks \"%s\"", (text), (part))

/* That an error has this code, and these words in its detail. */
void assert_error(const kf_error *error, const char *code, const char *words);
