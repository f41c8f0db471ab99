#include "iops/stabilizer/token_cache.h"

enum {
    LEASES_A_BUCKET = 512
};

static uint64_t lane_share(const kvs_mirror *mirror)
{
    const kvsched_io_view *view = &mirror->view;
    double tokens = kvs_min(view->tokens.depth / LEASES_A_BUCKET, KVS_LEASE_MAX_TOKENS);
    double bytes = kvs_min(tokens * (double)mirror->unit_bytes, KVS_LEASE_MAX_BYTES);
    if (view->bytes.rate > 0)
        bytes = kvs_min(bytes, view->bytes.depth / LEASES_A_BUCKET);
    return (uint64_t)tokens << KVS_LEASE_TOKEN_SHIFT | (uint64_t)bytes;
}

static kvsched_io_cost unpack(uint64_t word)
{
    return (kvsched_io_cost){(double)(word >> KVS_LEASE_TOKEN_SHIFT & KVS_LEASE_MAX_TOKENS),
                             (double)(word & KVS_LEASE_MAX_BYTES)};
}

void kvs_lease_ask(kvs_lease *lease, kvsched_io_priority class)
{
    uint32_t lane = 1U << kvs_lease_own_lane();
    for (int other = 0; other < KVS_IO_CLASSES; other++)
        lease->active[other] &= ~lane;
    lease->active[class] |= lane;
}

kvsched_io_cost kvs_lease_size(const kvs_lease *lease, const kvs_mirror *mirror)
{
    double lanes = __builtin_popcount(lease->active[0] | lease->active[1] | lease->active[2]);
    kvsched_io_cost each = unpack(lane_share(mirror));
    return (kvsched_io_cost){each.tokens * lanes, each.bytes * lanes};
}

void kvs_lease_lend(kvs_lease *lease, const kvs_mirror *mirror, kvsched_io_priority class)
{
    lease->holders |= lease->active[class];
    lease->lent = lane_share(mirror);
    lease->ends_ns = kvs_time_add(mirror->view.now_ns, KVS_LEASE_NS);
    for (uint32_t lanes = lease->active[class]; lanes; lanes &= lanes - 1) {
        kvs_lane *lane = &lease->lanes[__builtin_ctz(lanes)];
        atomic_store_explicit(&lane->ends_ns, lease->ends_ns, memory_order_relaxed);
        atomic_store_explicit(&lane->unit_bytes, mirror->unit_bytes, memory_order_relaxed);
        atomic_store_explicit(&lane->whole_bytes, mirror->whole_bytes, memory_order_relaxed);
        atomic_store_explicit(&lane->left, (uint64_t) class << KVS_LEASE_CLASS_SHIFT | lease->lent,
                              memory_order_release);
    }
}

void kvs_lease_recall(kvs_lease *lease, kvsched_io_cost taken[KVS_IO_CLASSES])
{
    lease->active[0] = lease->active[1] = lease->active[2] = 0;
    for (; lease->holders; lease->holders &= lease->holders - 1) {
        int index = __builtin_ctz(lease->holders);
        uint64_t left = atomic_exchange(&lease->lanes[index].left, 0);
        uint64_t class = left >> KVS_LEASE_CLASS_SHIFT;
        kvsched_io_cost cost = unpack(lease->lent - left);
        taken[class].tokens += cost.tokens;
        taken[class].bytes += cost.bytes;
        lease->active[class] |= (uint32_t)(cost.tokens > 0) << index;
    }
}
