#include "iops/stabilizer/policies/registry.h"

#include "core/memory.h"
#include "core/options.h"
#include "iops/stabilizer/policies/reserve.h"
#include "iops/stabilizer/policies/windows.h"

static const kvsched_io_policy *const policies[] = {&kvs_reserve_policy, &kvs_windows_policy};

const char *kvs_io_policy_name(size_t index)
{
    return index < KVS_COUNT(policies) ? policies[index]->name : NULL; /* NOLINT(*-sizeof-*) */
}

const kvsched_io_policy *kvs_io_policy_find(const char *name)
{
    return policies[kvs_choice_index(kvs_io_policy_name, name)];
}
