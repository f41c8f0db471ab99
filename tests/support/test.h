/* Tests register themselves, into a Check suite named after their file: those of
 * tests/core/map_test.c run alone with CK_RUN_SUITE=core/map. Files named *_threads_test.c also run
 * under ThreadSanitizer. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <check.h>
#include <libkvsched.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* A test that runs `count` times, with `_i` from 0: a seed, or a row of a table. */
#define TEST_EACH(name, count)                                       \
    static void name(int _i);                                        \
    __attribute__((constructor)) static void register_##name(void)   \
    {                                                                \
        static const TTest test = {#name, name, __FILE__, __LINE__}; \
        test_register(&test, count);                                 \
    }                                                                \
    static void name(int _i __attribute__((unused)))

#define TEST(name) TEST_EACH(name, 1)

/* Check records every passing assertion in a file. These don't, so they suit long loops. */
#define ASSERT(condition)                   \
    do {                                    \
        if (!(condition))                   \
            ck_abort_msg("%s", #condition); \
    } while (0)

#define ASSERT_OK(call)                                                  \
    do {                                                                 \
        kvsched_status status_ = (call);                                 \
        if (status_ != KVSCHED_OK)                                       \
            ck_abort_msg("%s: %s", #call, kvsched_status_text(status_)); \
    } while (0)

#define ASSERT_CONTAINS(text, part) \
    ck_assert_msg(strstr(text, part), "\"%s\" is not in \"%.900s\"", part, text)

void test_register(const TTest *test, int count);

/* ---- Broken invariants ---- */

/* Runs `statement` in a child process, where it must fail an assertion whose text has `condition`
 * in it. This shows that a consistency check notices an object that the test has damaged. */
#define ASSERT_ABORTS(statement, condition)       \
    do {                                          \
        if (test_fork_child()) {                  \
            statement;                            \
        }                                         \
        test_expect_abort(#statement, condition); \
    } while (0)

bool test_fork_child(void);
void test_expect_abort(const char *statement, const char *condition);

/* ---- Failing allocations ---- */

/* Runs `scenario` again and again, refusing its first allocation, then its second, and so on, until
 * it needs no more. Each refused run must return KVSCHED_NO_MEMORY and leak nothing. */
void fail_each_allocation(kvsched_status (*scenario)(const kvsched_allocator *allocator));

/* An allocator that counts, for showing that a path allocates nothing. */
typedef struct test_heap {
    kvsched_allocator allocator;
    long calls, live_blocks, refuse_call;
} test_heap;

void test_heap_init(test_heap *heap);

/* ---- Output and commands ---- */

/* Text collected by test_capture(), a kvsched_write_fn. Start it zeroed, and free `text`. */
typedef struct test_output {
    char *text;
    size_t size;
} test_output;

bool test_capture(void *output, const char *text, size_t size);

typedef struct test_exit {
    int status;
    const char *out, *err; /* valid until the next test_run() */
} test_exit;

/* Runs a shell command. In it, $KVSCHED is the program and $SCRATCH the test's own folder. */
test_exit test_run(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Writes $SCRATCH/NAME. */
void test_write_file(const char *name, const void *bytes, size_t size);

#endif
