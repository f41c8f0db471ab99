#include <stdio.h>
#include <stdlib.h>

#include "support/test.h"

enum {
    TIMEOUT_S = 120
};

static SRunner *runner;

/* A file's constructors run together, so a new file name starts a new suite. */
void test_register(const TTest *test, int count)
{
    static char names[512][96];
    static const char *file;
    static TCase *tests;
    static int suites;
    if (!file || strcmp(file, test->file) != 0) {
        file = test->file;
        char *name = names[suites++];
        snprintf(name, sizeof *names, "%.*s",
                 (int)(strrchr(file, '_') - file) - (int)strlen("tests/"), file + strlen("tests/"));
        Suite *suite = suite_create(name);
        tests = tcase_create(name);
        tcase_set_timeout(tests, TIMEOUT_S);
        suite_add_tcase(suite, tests);
        runner = runner ? runner : srunner_create(NULL);
        srunner_add_suite(runner, suite);
    }
    tcase_add_loop_test(tests, test, 0, count);
}

int main(void)
{
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && !srunner_ntests_failed(runner);
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
