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
