#include "iops/stabilizer/policies/registry.h"
#include "iops/support.h"

TEST_EACH_IO_POLICY(each_choice_of_the_option_names_a_policy_of_its_own)
{
    const char *name = sim_io_policy_name(_i);
    ck_assert_str_eq(kvs_io_policy_find(name)->name, name);
    for (size_t later = _i + 1; later < sim_io_policy_count(); later++)
        ck_assert_str_ne(sim_io_policy_name(later), name);
}
