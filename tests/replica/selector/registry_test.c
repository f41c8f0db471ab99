#include "replica/support.h"

static int times_listed(const char *name)
{
    int count = 0;
    for (int i = 0; i < POLICY_COUNT; i++)
        count += !strcmp(sim_selector_policy_name(i), name);
    return count;
}

/* This list is frozen, and a new policy doesn't join it. It also shows that the tests of all
 * policies don't run on an empty list. */
TEST(the_policies_of_the_first_release_are_still_choices)
{
    const char *released[] = {"adaptive", "lor",   "p2c", "peak-ewma", "c3",    "heron",
                              "eft",      "eft-s", "ssw", "msw",       "random"};
    for (int i = 0; i < COUNT(released); i++)
        ck_assert_msg(times_listed(released[i]), "%s is missing", released[i]);
}

TEST_EACH(no_policy_is_hidden_by_another_of_the_same_name, POLICY_COUNT)
{
    ck_assert_int_eq(times_listed(sim_selector_policy_name(_i)), 1);
}
