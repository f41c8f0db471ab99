/* Schedulers made from a line of options, and a host that keeps them busy. */
#ifndef TESTS_IOPS_SUPPORT_H
#define TESTS_IOPS_SUPPORT_H

#include <libkvsched/tenants.h>

#include "sim/iops/baselines.h"
#include "sim/random.h"
#include "support/test.h"

#define MS UINT64_C(1000000)
#define SECOND (1000 * MS)
#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define UNIT (256 * KIB)

#define ASSERT_INVALID(call) ck_assert_int_eq(call, KVSCHED_INVALID)
#define ASSERT_NEAR(value, wanted, share) ck_assert_double_eq_tol(value, wanted, (wanted) * (share))

/* Sets options from "NAME=VALUE NAME=VALUE". */
void set_options(kvsched_options *options, const char *settings);

kvsched_stabilizer_options stabilizer_options(const char *settings);
kvsched_stabilizer *new_stabilizer(const char *settings);
kvsched_stabilizer_counters stabilizer_stats(kvsched_stabilizer *stabilizer);

/* A test that runs once for each built-in policy of the stabilizer. It passes `_i` to
 * new_stabilizer_with_policy(). */
#define TEST_EACH_IO_POLICY(name) TEST_EACH(name, (int)sim_io_builtin_policy_count())

kvsched_stabilizer *new_stabilizer_with_policy(size_t policy, const char *settings);

/* How many 4 KiB I/Os pass at once. */
int drain(kvsched_stabilizer *stabilizer, uint64_t now_ns, kvsched_io_priority priority);

/* Keeps each request queued, polling exactly when told to, and adds what it is granted to the
 * matching `bytes`. The requests are out of the queues again when it returns. */
void saturate(kvsched_stabilizer *stabilizer, kvsched_io *ios, uint64_t *bytes, int count,
              uint64_t from_ns, uint64_t to_ns);

/* Moves a host's clock on, and returns a time to pass to a call. That is usually the clock, but may
 * be 0 or lie in the past. With `wild`, the clock also leaps, up to the end of its range. */
uint64_t random_time(sim_random *random, uint64_t *clock_ns, bool wild);

/* The size of an I/O: usually a few units at most, but sometimes 0. With `wild`, any size. */
uint64_t random_size(sim_random *random, bool wild);

kvsched_tenants *new_tenants(const char *settings, kvsched_stabilizer *stabilizer);
kvsched_status set_tenant(kvsched_tenants *tenants, uint64_t now_ns, uint64_t id,
                          const char *settings);
kvsched_tenant_counters tenant_stats(kvsched_tenants *tenants, uint64_t id);

/* Submits and completes an I/O of this many I/O units, which must be granted at once. */
void serve_io(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job, int vops);

/* The same, and counts a request of `size` bytes. */
void serve_request(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job,
                   uint64_t size, int vops);

#endif
