#include "node/sched.h"

#include <string.h>

#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/process.h"
#include "common/variant.h"
#include "node/region.h"
#include "node/replica.h"

/* A real store would report every 10 s, and sample for as long. These are short so that the
 * demo ends in about a minute. */
#define HEARTBEAT_NS (SECOND / 2)
#define SAMPLING_NS (2 * SECOND)

/* Arbitrary values that suit a store this small. */
#define QUEUE_TIMEOUT_NS SECOND
enum {
    MAX_QUEUE_LENGTH = 4096,
    MIN_SPLIT_SAMPLE = 40 /* requests */
};

/* ---- Start ---- */

/* The stabilizer keeps to the volume's contract, and tenants share it out: here, the regions. */
static void start_io(node *self, double paid_iops)
{
    kvsched_stabilizer_options contract;
    kvsched_stabilizer_options_init(&contract, sizeof contract);
    contract.paid_iops = paid_iops;
    MUST(kvsched_stabilizer_create(&contract, &self->stabilizer, &error));

    kvsched_tenants_options sharing;
    kvsched_tenants_options_init(&sharing, sizeof sharing);
    sharing.stabilizer = self->stabilizer;
    MUST(kvsched_tenants_create(&sharing, &self->tenants, &error));
}

static void start_measuring(node *self, double speed)
{
    kvsched_monitor_options reports;
    kvsched_monitor_options_init(&reports, sizeof reports);
    reports.node_interval_ns = reports.region_interval_ns = HEARTBEAT_NS;
    reports.write_cost = 1; /* the load is then requests and bytes, as the demo shows it */
    MUST(kvsched_monitor_create(&reports, &self->monitor, &error));
    kvsched_node described = {sizeof described, .id = self->id, .speed = speed};
    MUST(kvsched_monitor_set_node(self->monitor, &described, (uint64_t)g_get_real_time(), &error));

    kvsched_splitter_options sampling;
    kvsched_splitter_options_init(&sampling, sizeof sampling);
    sampling.window_ns = SAMPLING_NS;
    sampling.min_requests = MIN_SPLIT_SAMPLE;
    sampling.write_cost = reports.write_cost;
    sampling.max_key_bytes = MAX_KEY_BYTES;
    MUST(kvsched_splitter_create(&sampling, &self->splitter, &error));
}

static bool send_heartbeat(void *context, const char *bytes, size_t size)
{
    node *self = context;
    connection_send(cluster_map_manager(&self->map), MESSAGE_HEARTBEAT, "*",
                    variant_of_bytes(bytes, size));
    return true;
}

void sched_start(node *self, double paid_iops)
{
    start_io(self, paid_iops);
    start_measuring(self, paid_iops);

    kvsched_queue_options queue;
    kvsched_queue_options_init(&queue, sizeof queue);
    queue.policy = "mwf"; /* a get overtakes a long scan, which still can't starve */
    queue.max_length = MAX_QUEUE_LENGTH;
    MUST(kvsched_queue_create(&queue, &self->queue, &error));

    kvsched_uv_options runtime;
    kvsched_uv_options_init(&runtime, sizeof runtime);
    runtime.loop = uv_default_loop();
    runtime.tenants = self->tenants;
    runtime.monitor = self->monitor;
    runtime.send_heartbeat = send_heartbeat;
    runtime.context = self;
    MUST(kvsched_uv_create(&runtime, &self->runtime, &error));
}

/* ---- Replicas ---- */

void sched_add_replica(replica *self)
{
    MUST(kvsched_tenants_set(self->node->tenants, self->id, NULL, uv_hrtime(), NULL, &error));
}

void sched_remove_replica(replica *self)
{
    kvsched_tenants_remove(self->node->tenants, self->id, NULL);
    kvsched_monitor_remove_region(self->node->monitor, self->id, NULL);
}

void sched_describe_replica(replica *self, uint64_t leader)
{
    kvsched_region described = {sizeof described, .id = self->id, .leader = leader,
                                .size_bytes = self->region.size_bytes, .replica_count = REPLICAS};
    memcpy(described.replicas, self->region.members, sizeof self->region.members);
    if (region_has_member(&self->region, self->node->id))
        MUST(kvsched_monitor_set_region(self->node->monitor, &described, replica_epoch(self),
                                        uv_hrtime(), &self->meter, &error));
    else if (g_steal_pointer(&self->meter))
        MUST(kvsched_monitor_remove_region(self->node->monitor, self->id, &error));
}

void sched_count_request(replica *self, kvsched_access access, const char *key, const char *end,
                         uint64_t size_bytes)
{
    if (self->meter)
        kvsched_meter_count(self->meter, access, 1, size_bytes);
    kvsched_splitter_record(self->node->splitter, self->id, access, key, strlen(key), end,
                            strlen(end), size_bytes);
}

/* ---- Splits ---- */

bool sched_start_sampling(replica *self, size_t dimension, double share)
{
    return !kvsched_splitter_start(self->node->splitter, self->id, dimension, share, uv_hrtime(),
                                   NULL, NULL);
}

kvsched_status sched_find_split(replica *self, const char **reason)
{
    kvsched_split split;
    if (kvsched_splitter_finish(self->node->splitter, uv_hrtime(), &split, sizeof split, NULL))
        return KVSCHED_AGAIN;
    *reason = split.reason;
    if (split.verdict != KVSCHED_SPLIT_FOUND)
        return KVSCHED_REFUSED;
    self->order.split_key = g_utf8_make_valid(split.key, (gssize)split.key_bytes);
    self->order.share = split.share;
    return KVSCHED_OK;
}

/* ---- The local queue ---- */

bool sched_enqueue(node *self, kvsched_request *request)
{
    request->deadline_ns = uv_hrtime() + QUEUE_TIMEOUT_NS;
    return !kvsched_queue_push(self->queue, request, uv_hrtime());
}

kvsched_request *sched_dequeue(node *self, bool *late)
{
    kvsched_request *request;
    kvsched_status status = kvsched_queue_pop(self->queue, uv_hrtime(), &request);
    *late = status == KVSCHED_TIMED_OUT;
    return status == KVSCHED_AGAIN ? NULL : request;
}

/* The feedback goes back with the reply, to the client's selector. */
kvsched_feedback sched_finish_request(node *self, kvsched_request *request)
{
    kvsched_feedback feedback = {sizeof feedback};
    kvsched_queue_finish(self->queue, request, uv_hrtime(), &feedback);
    return feedback;
}
