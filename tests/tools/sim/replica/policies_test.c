#include "sim/replica/policies.h"

#include "sim/choices.h"
#include "tools/sim/replica/scenario.h"

TEST_EACH(each_policy_of_the_library_is_simulated_once_under_its_own_name,
          sim_choice_count(sim_selector_policy_name))
{
    const char *name = sim_selector_policy_name(_i);
    int count = 0;
    for (size_t i = 0; i < sim_replica_policy_count(); i++)
        count += !strcmp(sim_replica_policy_name(i), name);
    ck_assert_int_eq(count, 1);
    ck_assert_str_eq(sim_replica_policy_find(name).selector, name);
}

TEST(variants_and_oracles_are_not_practical_policies)
{
    const char *names[] = {"lor", "c3", "tied", "eft-replies", "eft"};
    for (int i = 0; i < COUNT(names); i++) {
        sim_replica_policy policy = sim_replica_policy_find(names[i]);
        ck_assert_int_eq(sim_replica_policy_is_practical(&policy), i < 2);
    }
    ck_assert_ptr_null(sim_replica_policy_find("fastest").name);
}
