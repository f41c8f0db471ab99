/* Creates, reconfigures, closes and destroys a stabilizer. */
#include "iops/stabilizer/stabilizer.h"

#include <string.h>

#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "iops/stabilizer/accounting.h"
#include "iops/stabilizer/contract.h"
#include "iops/stabilizer/invariants.h"
#include "iops/stabilizer/token_bucket.h"

static void apply_options(kvsched_stabilizer *self, const kvsched_stabilizer_options *options)
{
    self->options = *options;
    kvs_buckets_configure(&self->buckets, options);
    kvs_stabilizer_update_floor(self);
}

kvsched_status kvsched_stabilizer_create(const kvsched_stabilizer_options *options,
                                         kvsched_stabilizer **stabilizer, kvsched_error *error)
{
    kvsched_stabilizer_options loaded;
    kvsched_io_policy policy;
    if (!stabilizer)
        return KVS_INVALID(error, "stabilizer is NULL");
    KVS_TRY(kvs_contract_load(&loaded, &policy, options, error));
    const kvsched_allocator *allocator = loaded.base.allocator;
    kvsched_stabilizer *self = kvs_alloc(allocator, 1, sizeof *self);
    void *state = self && policy.state_bytes ? kvs_alloc(allocator, 1, policy.state_bytes) : NULL;
    if (!self || (policy.state_bytes && !state) || pthread_mutex_init(&self->lock.mutex, NULL)) {
        kvs_free(allocator, state);
        kvs_free(allocator, self);
        return KVS_NO_MEMORY(error);
    }
    self->allocator = kvs_allocator_copy(allocator);
    self->policy = policy;
    self->policy_state = state ? state : policy.context;
    self->buckets.view.struct_size = sizeof self->buckets.view;
    for (int priority = 0; priority < KVS_IO_CLASSES; priority++) {
        kvs_list_init(&self->classes[priority].urgent);
        kvs_list_init(&self->classes[priority].queue);
    }
    apply_options(self, &loaded);
    kvs_stabilizer_update_demand(self);
    KVS_CHECK(kvs_stabilizer_check(self));
    *stabilizer = self;
    return KVSCHED_OK;
}

void kvsched_stabilizer_destroy(kvsched_stabilizer *stabilizer)
{
    if (!stabilizer)
        return;
    kvsched_allocator allocator = stabilizer->allocator;
    pthread_mutex_destroy(&stabilizer->lock.mutex);
    if (stabilizer->policy.state_bytes)
        kvs_free(&allocator, stabilizer->policy_state);
    kvs_free(&allocator, stabilizer);
}

kvsched_status kvsched_stabilizer_configure(kvsched_stabilizer *stabilizer,
                                            const kvsched_stabilizer_options *options,
                                            uint64_t now_ns, kvsched_error *error)
{
    kvsched_stabilizer_options loaded;
    kvsched_io_policy policy;
    if (!stabilizer)
        return KVS_INVALID(error, "stabilizer is NULL");
    KVS_TRY(kvs_contract_load(&loaded, &policy, options, error));
    if (strcmp(policy.name, stabilizer->policy.name) != 0)
        return KVS_FAIL(error, KVSCHED_REFUSED, "policy: can't change from %s to %s while running",
                        stabilizer->policy.name, policy.name);
    kvs_stabilizer_lock(stabilizer, now_ns);
    apply_options(stabilizer, &loaded);
    kvs_stabilizer_unlock(stabilizer);
    return KVSCHED_OK;
}

kvsched_status kvsched_stabilizer_set_debt(kvsched_stabilizer *stabilizer, double debt,
                                           uint64_t now_ns)
{
    if (!stabilizer || !(debt >= 0))
        return KVSCHED_INVALID;
    kvs_stabilizer_lock(stabilizer, now_ns);
    stabilizer->debt = debt;
    kvs_stabilizer_update_floor(stabilizer);
    kvs_stabilizer_unlock(stabilizer);
    return KVSCHED_OK;
}

void kvsched_stabilizer_close(kvsched_stabilizer *stabilizer)
{
    if (!stabilizer)
        return;
    kvs_stabilizer_lock(stabilizer, 0);
    stabilizer->closed = true;
    kvs_stabilizer_unlock(stabilizer);
}
