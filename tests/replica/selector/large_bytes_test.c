#include <math.h>

#include "replica/support.h"

TEST(the_papers_sizes_give_the_papers_threshold)
{
    static uint64_t sizes[20000], counts[20000];
    for (int i = 0; i < COUNT(sizes); i++) {
        sizes[i] = 1000 * i + 500;
        counts[i] = 1e12 * (exp(-sqrt(i / 32.0)) - exp(-sqrt((i + 1) / 32.0)));
    }
    uint64_t large;
    ASSERT_OK(kvsched_selector_large_bytes(sizes, counts, COUNT(sizes), 12500, 3, &large, NULL));
    ck_assert_double_eq_tol((double)large, 318000, 2000);
}

TEST(errors_say_what_is_wrong_with_a_histogram)
{
    kvsched_error error;
    uint64_t large, sizes[] = {5, 4};
    ASSERT(kvsched_selector_large_bytes(sizes, NULL, 2, 0, 3, &large, &error) == KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "sizes_bytes[1]");
    ASSERT(kvsched_selector_large_bytes(sizes, NULL, 0, 0, 3, &large, &error) == KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "no work");
}

TEST(null_arguments_and_no_replication_are_refused)
{
    uint64_t large, size = 1;
    ASSERT(kvsched_selector_large_bytes(NULL, NULL, 1, 0, 3, &large, NULL) == KVSCHED_INVALID);
    ASSERT(kvsched_selector_large_bytes(&size, NULL, 1, 0, 3, NULL, NULL) == KVSCHED_INVALID);
    ASSERT(kvsched_selector_large_bytes(&size, NULL, 1, 0, 0, &large, NULL) == KVSCHED_INVALID);
}

/* One of them would be a third of the work, but no threshold can tell it from the other two. */
TEST(equal_sizes_are_all_large_or_all_small)
{
    uint64_t large, sizes[] = {5, 5, 5};
    ASSERT_OK(kvsched_selector_large_bytes(sizes, NULL, 3, 0, 3, &large, NULL));
    ck_assert_uint_eq(large, UINT64_MAX);
}
