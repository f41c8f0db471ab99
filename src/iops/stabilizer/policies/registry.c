#include "iops/stabilizer/policies/registry.h"

#include <string.h>

#include "core/check.h"
#include "core/memory.h"
#include "iops/stabilizer/policies/reserve.h"
#include "iops/stabilizer/policies/windows.h"

static const kvsched_io_policy *const policies[] = {&kvs_reserve_policy, &kvs_windows_policy};

const char *kvs_io_policy_name(size_t index)
{
    return index < KVS_COUNT(policies) ? policies[index]->name : NULL; /* NOLINT(*-sizeof-*) */
}

const kvsched_io_policy *kvs_io_policy_find(const char *name)
{
    size_t index = 0;
    while (kvs_io_policy_name(index) && strcmp(kvs_io_policy_name(index), name) != 0)
        index++;
    assert(kvs_io_policy_name(index));
    return policies[index];
}
