/* A selector's options, creation and statistics. */
#include "replica/selector/selector.h"

#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/random.h"
#include "core/sized.h"
#include "core/stats.h"
#include "replica/selector/health.h"
#include "replica/selector/hedging.h"
#include "replica/selector/invariants.h"
#include "replica/selector/large_keys.h"
#include "replica/selector/policies/adaptive.h"
#include "replica/selector/registry.h"

#define AT(field) offsetof(kvsched_selector_options, field)
static const kvsched_option option_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "adaptive", "How replicas are scored",
     .choice = kvs_selector_policy_name},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "0", "Seed for draws and ties"},
    {"max_replicas", KVSCHED_OPTION_COUNT, AT(max_replicas), "256", "Most replicas at once", 1,
     1 << 16},
    {"zone", KVSCHED_OPTION_TEXT, AT(zone), NULL, "The coordinator's zone"},
    {"far_penalty", KVSCHED_OPTION_REAL, AT(far_penalty), "3",
     "How many times worse a near replica must score to lose to a far one", 1, 1e9},
    {"eject_failures", KVSCHED_OPTION_COUNT, AT(eject_failures), "5",
     "Failures or time-outs in a row that eject a replica", 1, 100},
    {"eject", KVSCHED_OPTION_DURATION, AT(eject_ns), "2s", "Length of a first ejection", 1, 1e15},
    {"max_ejected", KVSCHED_OPTION_REAL, AT(max_ejected), "0.5",
     "Share of the replicas that may be ejected at once", 0, 1},
    {"slow_start", KVSCHED_OPTION_DURATION, AT(slow_start_ns), "5s",
     "Time over which a new or returning replica's share grows", 0, 1e15},
    {"hedge_budget", KVSCHED_OPTION_REAL, AT(hedge_budget), "0",
     "Hedges allowed for each first attempt", 0, 1},
    {"hedge_quantile", KVSCHED_OPTION_REAL, AT(hedge_quantile), "0.95",
     "Quantile of latency at which to hedge", 0.5, 0.9999},
    {"clients", KVSCHED_OPTION_COUNT, AT(clients), "1", "Coordinators that share the replicas", 1,
     1e6},
    {"decay", KVSCHED_OPTION_DURATION, AT(decay_ns), "10s",
     "Time in which a measurement fades to 1/e", 1},
    {"large_bytes", KVSCHED_OPTION_BYTES, AT(large_bytes), "256KiB", "Least size that is large"},
    {"large_keys", KVSCHED_OPTION_COUNT, AT(large_keys), "100000", "Large keys to remember", 1,
     1e9},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_selector_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(picks, COUNTER, "Tickets given"),
    METRIC(ended, COUNTER, "Tickets ended, or written off when their replica left"),
    METRIC(failures, COUNTER, "Tickets that ended in failure"),
    METRIC(timeouts, COUNTER, "Tickets that timed out"),
    METRIC(cancels, COUNTER, "Tickets cancelled"),
    METRIC(ended_twice, COUNTER, "Attempts to end a ticket again"),
    METRIC(ejections, COUNTER, "Times that a replica was ejected"),
    METRIC(hedges, COUNTER, "Hedges allowed"),
    METRIC(hedges_refused, COUNTER, "Hedges beyond the budget"),
    METRIC(replicas, GAUGE, "Replicas"),
    METRIC(ejected, GAUGE, "Replicas now ejected"),
    METRIC(outstanding, GAUGE, "Tickets not yet ended"),
    METRIC(hedge_after_ns, GAUGE, "Wait before a hedge, or 0 while there is none"),
    {NULL},
};

void kvsched_selector_options_init(kvsched_selector_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

static kvsched_status load_policy(const kvsched_selector_options *options,
                                  kvsched_selector_policy *policy, kvsched_error *error)
{
    const kvsched_selector_policy *chosen =
        options->custom_policy ? options->custom_policy : kvs_selector_policy_find(options->policy);
    KVS_TRY(kvs_sized_read(policy, sizeof *policy, chosen, "custom_policy", error));
    if (!policy->name || !policy->score)
        return KVS_INVALID(error, "custom_policy needs a name and a score function");
    return KVSCHED_OK;
}

/* The table is at most half full, which keeps probes short. */
static kvsched_selector *allocate(const kvsched_allocator *allocator, uint64_t max_replicas)
{
    unsigned bits = 1;
    while (UINT64_C(1) << bits < 2 * max_replicas)
        bits++;
    size_t bytes = sizeof(kvsched_selector) + (sizeof(kvs_replica) << bits) + KVS_CACHE_LINE_BYTES;
    char *block = kvs_alloc(allocator, 1, bytes);
    if (!block)
        return NULL;
    kvsched_selector *selector = (void *)(block + (-(uintptr_t)block & (KVS_CACHE_LINE_BYTES - 1)));
    selector->block = block;
    selector->allocator = kvs_allocator_copy(allocator);
    selector->table.slots = (void *)(selector + 1);
    selector->table.mask = ((size_t)1 << bits) - 1;
    selector->table.shift = 64 - bits;
    pthread_mutex_init(&selector->lock, NULL);
    return selector;
}

/* Derives the other fields from the options and the policy. False if memory runs out. */
static bool initialize(kvsched_selector *selector)
{
    const kvsched_selector_options *options = &selector->options;
    selector->eject_threshold = kvs_health_eject_threshold(options->eject_failures);
    selector->policy_context.options = options;
    if (!options->custom_policy)
        selector->policy.context = &selector->policy_context;
    selector->is_adaptive = selector->policy.score == kvs_adaptive_policy.score;
    if (options->zone) {
        selector->zone = kvs_copy_string(&selector->allocator, options->zone);
        if (!selector->zone)
            return false;
    }
    return !selector->policy.learns_sizes ||
           kvs_large_keys_init(&selector->large_keys, &selector->allocator, options->large_keys,
                               options->seed);
}

kvsched_status kvsched_selector_create(const kvsched_selector_options *options,
                                       kvsched_selector **selector, kvsched_error *error)
{
    if (!selector)
        return KVS_INVALID(error, "selector is NULL");
    kvsched_selector_options ours;
    kvsched_selector_policy policy;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    KVS_TRY(load_policy(&ours, &policy, error));
    kvsched_selector *created = allocate(ours.base.allocator, ours.max_replicas);
    if (!created)
        return KVS_NO_MEMORY(error);
    created->options = ours;
    created->options.seed = kvs_mix(ours.seed);
    created->policy = policy;
    if (!initialize(created)) {
        kvsched_selector_destroy(created);
        return KVS_NO_MEMORY(error);
    }
    KVS_CHECK(kvs_selector_check(created));
    *selector = created;
    return KVSCHED_OK;
}

void kvsched_selector_destroy(kvsched_selector *selector)
{
    if (!selector)
        return;
    kvsched_allocator allocator = selector->allocator;
    pthread_mutex_destroy(&selector->lock);
    kvs_free(&allocator, (void *)selector->large_keys.words);
    kvs_free(&allocator, selector->zone);
    kvs_free(&allocator, selector->block);
}

static void add_replica_stats(kvsched_selector *selector, uint64_t now_ns,
                              kvsched_selector_counters *stats)
{
    pthread_mutex_lock(&selector->lock);
    stats->picks = stats->ended = selector->retired_picks;
    for (size_t i = 0; i <= selector->table.mask; i++) {
        const kvs_replica *replica = &selector->table.slots[i];
        stats->ended += KVS_LOAD(replica->ended) / KVS_ONE_TICKET;
        stats->picks += KVS_LOAD(replica->started) / KVS_ONE_TICKET;
        stats->outstanding += kvs_replica_outstanding(replica);
    }
    stats->ejections = selector->ejections;
    stats->replicas = selector->replica_count;
    stats->ejected = kvs_health_count_ejected(selector, now_ns);
    pthread_mutex_unlock(&selector->lock);
}

void kvsched_selector_stats(kvsched_selector *selector, uint64_t now_ns,
                            kvsched_selector_counters *stats, size_t struct_size)
{
    if (!selector || !stats)
        return;
    uint64_t delay_ns = kvs_hedging_delay_ns(&selector->hedging);
    kvsched_selector_counters ours = {.base = {.object = "selector", .table = metrics},
                                      .failures = KVS_LOAD(selector->failures),
                                      .timeouts = KVS_LOAD(selector->timeouts),
                                      .cancels = KVS_LOAD(selector->cancels),
                                      .ended_twice = KVS_LOAD(selector->ended_twice),
                                      .hedges = KVS_LOAD(selector->hedging.granted),
                                      .hedges_refused = KVS_LOAD(selector->hedging.refused),
                                      .hedge_after_ns = delay_ns == KVSCHED_NEVER ? 0 : delay_ns};
    add_replica_stats(selector, now_ns, &ours);
    kvs_sized_write(stats, struct_size, &ours, sizeof ours);
}
