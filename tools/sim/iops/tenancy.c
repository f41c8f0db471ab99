/* A GET is one read and a PUT one log write. For every 2 MiB that a tenant puts, its flushes and
 * compactions write 4 MiB and read 2 MiB. The run first learns the profiles with no
 * reservations, then makes them, lets queues drain, and measures. */
#include "sim/iops/tenancy.h"

#include <math.h>
#include <stdlib.h>

#include "sim/events.h"
#include "sim/iops/cost_policies.h"
#include "sim/iops/host.h"
#include "sim/iops/ssd.h"

#define NS_PER_SECOND UINT64_C(1000000000)

/* The workload's figures are our own choices. */
enum {
    MEMTABLE_BYTES = 2 << 20,
    CHUNK_BYTES = 256 << 10,
    BACKGROUND_READS = MEMTABLE_BYTES / CHUNK_BYTES,
    BACKGROUND_WRITES = 2 * BACKGROUND_READS,
    GREEDY_CLIENTS = 64, /* the requests that a tenant keeps outstanding */
    FLOOD_CLIENTS = 256,
    MAX_OUTSTANDING = 256, /* a steady tenant drops any further requests */
    LEARN_S = 5,           /* before the reservations are made */
    SETTLE_S = 5,          /* between that and the measurement */
    /* Requests are from 2^10 to 2^18 bytes. */
    MIN_REQUEST_BITS = 10,
    REQUEST_OCTAVES = 8,
    MAX_WEIGHT = 4
};

/* The gap between a steady tenant's requests is from 0.9 to 1.1 times the mean. */
static const double MIN_GAP_SHARE = 0.9, GAP_SPREAD = 0.2;

/* The greatest `capacity_vops`, which admits every reservation. */
static const double UNLIMITED_VOPS = 1e12;

enum {
    ARRIVAL,
    COMPLETION,
};

typedef struct client {
    sim_tenant *tenant;
    bool steady;
    uint64_t outstanding, unflushed_bytes;
    double read_credit; /* interleaves a greedy tenant's GETs and PUTs */
    uint64_t busy_ns;
    kvsched_tenant_counters at_start;
} client;

typedef struct simulation {
    const sim_tenancy_options *options;
    sim_tenancy_result *result;
    kvsched_tenants *scheduler;
    sim_ssd ssd;
    sim_events events;
    sim_random random;
    client clients[SIM_MAX_TENANTS + 1];
    uint64_t now_ns, next_ns, from_ns, to_ns;
    bool out_of_memory;
} simulation;

#define AT(field) offsetof(sim_tenancy_options, field)
static const kvsched_option option_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "vop",
     "What the scheduler counts: Virtual IOPs, plain I/Os or plain bytes",
     .choice = sim_cost_policy_name},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "Draws the tenants, and the SSD's timing"},
    {"seconds", KVSCHED_OPTION_COUNT, AT(seconds), "30", "How long to measure", 1, 3600},
    {"tenants", KVSCHED_OPTION_COUNT, AT(tenants), "8", "How many have reservations", 1,
     SIM_MAX_TENANTS},
    {"reserved", KVSCHED_OPTION_REAL, AT(reserved), "0.98",
     "The reservations together, as a share of the VOPs that can be promised", 0.01, 2},
    {"overbook", KVSCHED_OPTION_BOOL, AT(overbook), "false",
     "Promise every reservation, even beyond what the policy knows to be safe"},
    {NULL},
};

void sim_tenancy_options_init(sim_tenancy_options *options)
{
    kvsched_options_init(&options->base, sizeof *options, option_table);
}

/* ---- Setting up ---- */

static double kib_of(const sim_tenant *tenant)
{
    return ceil((double)tenant->request_bytes / 1024);
}

static double request_vops(const kvsched_costs *costs, const sim_tenant *tenant)
{
    double background =
        BACKGROUND_READS * kvsched_costs_vops(costs, KVSCHED_IO_READ, CHUNK_BYTES) +
        BACKGROUND_WRITES * kvsched_costs_vops(costs, KVSCHED_IO_WRITE, CHUNK_BYTES);
    double put = kvsched_costs_vops(costs, KVSCHED_IO_WRITE, tenant->request_bytes) +
                 background * (double)tenant->request_bytes / MEMTABLE_BYTES;
    return tenant->read_share * kvsched_costs_vops(costs, KVSCHED_IO_READ, tenant->request_bytes) +
           (1 - tenant->read_share) * put;
}

/* A seed gives every policy the same tenants. Each reserves the same number of VOPs. */
static void generate_tenants(simulation *self, const kvsched_costs *costs, double capacity_vops)
{
    static const double read_shares[] = {0.99, 0.75, 0.5, 0.25, 0.1};
    sim_tenancy_result *result = self->result;
    size_t count = self->options->tenants;
    for (size_t i = 0; i < count; i++) {
        sim_tenant *tenant = &result->tenants[i];
        double octaves =
            REQUEST_OCTAVES * ((double)i + sim_random_uniform(&self->random)) / (double)count;
        *tenant =
            (sim_tenant){i % 2 ? "greedy" : "steady", (uint64_t)exp2(MIN_REQUEST_BITS + octaves)};
        tenant->read_share =
            read_shares[sim_random_below(&self->random, sizeof read_shares / sizeof *read_shares)];
        tenant->weight = (double)(1 + sim_random_below(&self->random, MAX_WEIGHT));
        double kib = self->options->reserved * capacity_vops / (double)count /
                     request_vops(costs, tenant) * kib_of(tenant);
        tenant->reserved_gets = kib * tenant->read_share;
        tenant->reserved_puts = kib - tenant->reserved_gets;
        self->clients[i] = (client){tenant, i % 2 == 0};
    }
    uint64_t flood_bytes =
        UINT64_C(1) << (MIN_REQUEST_BITS + sim_random_below(&self->random, REQUEST_OCTAVES + 1));
    result->tenants[count] = (sim_tenant){"flood", flood_bytes, 0.5, (double)count};
    self->clients[count] = (client){&result->tenants[count]};
    result->count = count + 1;
}

static kvsched_status open_scheduler(simulation *self, kvsched_costs *costs, kvsched_error *error)
{
    kvsched_throughput load;
    kvsched_costs_summary summary;
    kvsched_tenants_options options;
    sim_calibration measured = {costs, INFINITY, INFINITY};
    kvsched_tenants_options_init(&options, sizeof options);
    for (size_t i = 0; sim_ssd_measure(self->options->seed, i, &load); i++) {
        kvsched_costs_add(costs, &load, NULL);
        if (load.read_bytes > CHUNK_BYTES) /* no tenant goes that large */
            continue;
        measured.min_iops = fmin(measured.min_iops, load.read_iops + load.write_iops);
        measured.min_kib = fmin(measured.min_kib, (load.read_iops * (double)load.read_bytes +
                                                   load.write_iops * (double)load.write_bytes) /
                                                      1024);
    }
    kvsched_costs_summarize(costs, &summary, sizeof summary);
    generate_tenants(self, costs, summary.capacity_vops);

    kvsched_status status =
        sim_cost_policy_apply(self->options->policy, &measured, &options, error);
    if (self->options->overbook)
        options.capacity_vops = UNLIMITED_VOPS;
    if (status == KVSCHED_OK)
        status = kvsched_tenants_create(&options, &self->scheduler, error);
    for (size_t i = 0; status == KVSCHED_OK && i < self->result->count; i++)
        status = kvsched_tenants_set(self->scheduler, i, NULL, 0, NULL, error);
    return status;
}

static kvsched_tenant_counters counters_of(const simulation *self, size_t id)
{
    kvsched_tenant_counters counters;
    kvsched_tenants_stats(self->scheduler, id, &counters, sizeof counters);
    return counters;
}

/* Reservations that don't fit the policy's capacity are all cut by the same factor. */
static kvsched_status make_reservations(simulation *self, kvsched_error *error)
{
    sim_tenancy_result *result = self->result;
    double needed = 0;
    for (size_t i = 0; i < result->count; i++)
        needed += result->tenants[i].reserved_gets * counters_of(self, i).get_vops +
                  result->tenants[i].reserved_puts * counters_of(self, i).put_vops;
    result->promised = fmin(counters_of(self, 0).capacity_vops / needed, 1);
    kvsched_status status = KVSCHED_OK;
    for (size_t i = 0; status == KVSCHED_OK && i < result->count; i++) {
        kvsched_tenant_options terms;
        kvsched_tenant_options_init(&terms, sizeof terms);
        terms.gets = result->promised * result->tenants[i].reserved_gets;
        terms.puts = result->promised * result->tenants[i].reserved_puts;
        terms.weight = result->tenants[i].weight;
        status = kvsched_tenants_set(self->scheduler, i, &terms, self->now_ns, NULL, error);
    }
    return status;
}

/* ---- Serving ---- */

static uint64_t clamp_to_measured(const simulation *self, uint64_t time_ns)
{
    return time_ns < self->from_ns ? self->from_ns : time_ns > self->to_ns ? self->to_ns : time_ns;
}

static void send_to_ssd(simulation *self, kvsched_io *io)
{
    sim_ssd_service service = sim_ssd_serve(&self->ssd, self->now_ns, io->op, io->size_bytes);
    self->clients[io->tenant].busy_ns +=
        clamp_to_measured(self, service.end_ns) - clamp_to_measured(self, service.start_ns);
    sim_events_push(&self->events, (sim_event){service.end_ns, COMPLETION, .data = io});
}

static void submit(simulation *self, uint64_t id, kvsched_io_job job, kvsched_io_op op,
                   uint64_t bytes)
{
    kvsched_io *io = malloc(sizeof *io);
    self->out_of_memory |= !io;
    if (!io)
        return;
    *io = (kvsched_io){.size_bytes = bytes, .tenant = id, .op = op, .job = job};
    if (kvsched_tenants_submit(self->scheduler, io, self->now_ns) == KVSCHED_OK)
        send_to_ssd(self, io);
}

static void begin_request(simulation *self, uint64_t id, kvsched_io_op op)
{
    self->clients[id].outstanding++;
    submit(self, id, op == KVSCHED_IO_READ ? KVSCHED_JOB_GET : KVSCHED_JOB_PUT, op,
           self->clients[id].tenant->request_bytes);
}

static void begin_next_request(simulation *self, uint64_t id)
{
    client *greedy = &self->clients[id];
    bool read = (greedy->read_credit += greedy->tenant->read_share) >= 1;
    greedy->read_credit -= read;
    begin_request(self, id, read ? KVSCHED_IO_READ : KVSCHED_IO_WRITE);
}

/* A steady tenant's GETs and its PUTs each come at their reserved rate, at uneven gaps. */
static void arrive(simulation *self, sim_event event)
{
    const client *steady = &self->clients[event.target];
    double kib = event.value ? steady->tenant->reserved_puts : steady->tenant->reserved_gets;
    double gap_ns = 1e9 * kib_of(steady->tenant) / kib;
    if (steady->outstanding < MAX_OUTSTANDING)
        begin_request(self, event.target, (kvsched_io_op)event.value);
    event.time_ns +=
        (uint64_t)(gap_ns * (MIN_GAP_SHARE + GAP_SPREAD * sim_random_uniform(&self->random)));
    sim_events_push(&self->events, event);
}

static void complete(simulation *self, kvsched_io *io)
{
    client *owner = &self->clients[io->tenant];
    kvsched_tenants_complete(self->scheduler, io);
    if (io->job != KVSCHED_JOB_COMPACTION) {
        kvsched_tenants_count(self->scheduler, io->tenant, io->job, io->size_bytes);
        owner->outstanding--;
        owner->unflushed_bytes += io->job == KVSCHED_JOB_PUT ? io->size_bytes : 0;
        if (!owner->steady)
            begin_next_request(self, io->tenant);
    }
    if (owner->unflushed_bytes >= MEMTABLE_BYTES) {
        owner->unflushed_bytes -= MEMTABLE_BYTES;
        for (int i = 0; i < BACKGROUND_READS + BACKGROUND_WRITES; i++)
            submit(self, io->tenant, KVSCHED_JOB_COMPACTION, i >= BACKGROUND_READS, CHUNK_BYTES);
    }
    free(io);
}

static void run_until(simulation *self, uint64_t end_ns)
{
    for (sim_event event;;) {
        for (kvsched_io *io;
             (io = kvsched_tenants_poll(self->scheduler, self->now_ns, &self->next_ns));)
            send_to_ssd(self, io);
        uint64_t event_ns = sim_events_next_ns(&self->events);
        uint64_t next_ns = self->next_ns < event_ns ? self->next_ns : event_ns;
        self->now_ns = next_ns < end_ns ? next_ns : end_ns;
        if (next_ns >= end_ns)
            return;
        if (next_ns < event_ns || !sim_events_pop(&self->events, &event))
            continue;
        if (event.kind == ARRIVAL)
            arrive(self, event);
        else
            complete(self, event.data);
    }
}

static void start_clients(simulation *self)
{
    for (uint32_t id = 0; id < self->result->count; id++) {
        int clients = id == self->options->tenants ? FLOOD_CLIENTS : GREEDY_CLIENTS;
        for (uint64_t op = 0; self->clients[id].steady && op < 2; op++)
            sim_events_push(&self->events, (sim_event){0, ARRIVAL, id, op});
        while (!self->clients[id].steady && clients--)
            begin_next_request(self, id);
    }
}

/* ---- Results ---- */

static void measure_weight_error(simulation *self)
{
    sim_tenancy_result *result = self->result;
    double time[SIM_MAX_TENANTS + 1] = {0}, all_time = 0, all_spare = 0, all_weight = 0;
    for (size_t i = 0; i < result->count; i++) {
        sim_tenant *tenant = &result->tenants[i];
        kvsched_tenant_counters now = counters_of(self, i), then = self->clients[i].at_start;
        if (self->clients[i].steady)
            continue;
        tenant->spare_share = (double)(now.overage_vops - then.overage_vops);
        time[i] =
            tenant->device_share * tenant->spare_share / fmax((double)(now.vops - then.vops), 1);
        all_time += time[i], all_spare += tenant->spare_share, all_weight += tenant->weight;
    }
    for (size_t i = 0; all_time > 0 && i < result->count; i++) {
        sim_tenant *tenant = &result->tenants[i];
        double fair_share = tenant->weight / all_weight;
        if (self->clients[i].steady)
            continue;
        tenant->spare_share /= all_spare;
        result->weight_error =
            fmax(result->weight_error, fabs(tenant->spare_share / fair_share - 1));
        result->weight_error_time =
            fmax(result->weight_error_time, fabs(time[i] / all_time / fair_share - 1));
    }
}

static void summarise(simulation *self)
{
    sim_tenancy_result *result = self->result;
    double seconds = (double)self->options->seconds;
    result->least_reservation_met = INFINITY;
    for (size_t i = 0; i < result->count; i++) {
        sim_tenant *tenant = &result->tenants[i];
        kvsched_tenant_counters now = counters_of(self, i), then = self->clients[i].at_start;
        tenant->gets = (double)(now.gets - then.gets) / seconds;
        tenant->puts = (double)(now.puts - then.puts) / seconds;
        tenant->device_share = (double)self->clients[i].busy_ns / 1e9 / seconds / SIM_SSD_DIES;
        result->utilisation += tenant->device_share;
        if (tenant->reserved_gets == 0)
            continue;
        tenant->reservation_met =
            fmin(tenant->gets / tenant->reserved_gets, tenant->puts / tenant->reserved_puts);
        result->least_reservation_met =
            fmin(result->least_reservation_met, tenant->reservation_met);
    }
    measure_weight_error(self);
}

static kvsched_status simulate(simulation *self, kvsched_error *error)
{
    start_clients(self);
    run_until(self, LEARN_S * NS_PER_SECOND);
    kvsched_status status = make_reservations(self, error);
    if (status != KVSCHED_OK)
        return status;
    run_until(self, self->from_ns);
    for (size_t i = 0; i < self->result->count; i++)
        self->clients[i].at_start = counters_of(self, i);
    run_until(self, self->to_ns);
    summarise(self);
    bool lost = self->out_of_memory || self->events.out_of_memory;
    return lost ? sim_io_fail(error, KVSCHED_NO_MEMORY, "out of memory") : KVSCHED_OK;
}

kvsched_status sim_tenancy_run(const sim_tenancy_options *options, sim_tenancy_result *result,
                               kvsched_error *error)
{
    simulation self = {options, result, .ssd = {sim_random_start(options->seed, 0)},
                       .random = sim_random_start(options->seed, 1),
                       .from_ns = (LEARN_S + SETTLE_S) * NS_PER_SECOND};
    kvsched_costs *costs = NULL;
    self.to_ns = self.from_ns + options->seconds * NS_PER_SECOND;
    *result = (sim_tenancy_result){options->policy};
    kvsched_status status = kvsched_costs_create(NULL, &costs, error);
    if (status == KVSCHED_OK)
        status = open_scheduler(&self, costs, error);
    if (status == KVSCHED_OK)
        status = simulate(&self, error);
    kvsched_tenants_close(self.scheduler);
    for (kvsched_io *io; (io = kvsched_tenants_poll(self.scheduler, 0, NULL));)
        free(io);
    for (sim_event event; sim_events_pop(&self.events, &event);)
        free(event.data);
    sim_events_free(&self.events);
    kvsched_tenants_destroy(self.scheduler);
    kvsched_costs_destroy(costs);
    return status;
}
