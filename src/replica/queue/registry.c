/* A new discipline or weight is a function here and a row in its table. The simulator, the
 * benchmarks and the tests find it among the options' choices. Those below are from sections 6.2
 * and 7.2 of the tail-latency paper, where p is a request's service time and r its release time. */
#include "replica/queue/registry.h"

#include <math.h>

#include "core/options.h"
#include "replica/queue/tournament.h"

static void add_in_arrival_order(kvs_tournament *ready, kvs_queue_entry *entry,
                                 kvs_weight_fn weight)
{
    (void)weight;
    kvs_tournament_add(ready, &entry->node, 0, 0, entry->sequence);
}

/* Started at t, a request has the weighted flow time w * (t + p - r): a line that is 0 at r - p. */
static void add_by_weighted_flow(kvs_tournament *ready, kvs_queue_entry *entry,
                                 kvs_weight_fn weight)
{
    double slope = weight(entry);
    kvs_tournament_add(ready, &entry->node, slope, entry->since_ns - entry->service_ns,
                       entry->sequence);
}

static const kvs_queue_discipline disciplines[] = {
    {"fifo", add_in_arrival_order, .is_arrival_order = true},
    {"mwf", add_by_weighted_flow},
};

static double flow_weight(const kvs_queue_entry *entry)
{
    (void)entry;
    return 1;
}

/* The casts are to a signed type, which converts to a double in one instruction. */
static double stretch_weight(const kvs_queue_entry *entry)
{
    return 1 / (double)(int64_t)entry->service_ns;
}

static double weak_stretch_weight(const kvs_queue_entry *entry)
{
    return 1 / sqrt((double)(int64_t)entry->service_ns);
}

static double host_weight(const kvs_queue_entry *entry)
{
    double weight = kvs_request_of(entry)->weight;
    return weight > 0 ? weight : 1;
}

typedef struct named_weight {
    const char *name;
    kvs_weight_fn function;
} named_weight;

static const named_weight weights[] = {
    {"flow", flow_weight},
    {"stretch", stretch_weight},
    {"weak-stretch", weak_stretch_weight},
    {"host", host_weight},
};

const char *kvs_queue_discipline_name(size_t index)
{
    return index < sizeof disciplines / sizeof *disciplines ? disciplines[index].name : NULL;
}

const char *kvs_queue_weight_name(size_t index)
{
    return index < sizeof weights / sizeof *weights ? weights[index].name : NULL;
}

const kvs_queue_discipline *kvs_queue_discipline_find(const char *name)
{
    return &disciplines[kvs_choice_index(kvs_queue_discipline_name, name)];
}

kvs_weight_fn kvs_queue_weight_find(const char *name)
{
    return weights[kvs_choice_index(kvs_queue_weight_name, name)].function;
}
