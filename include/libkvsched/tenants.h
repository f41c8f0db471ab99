/* Tenants that share a device, each with its reserved requests, measured in Virtual IOPs (VOPs).
 *
 * A cost model prices every read and write. The scheduler learns what a tenant's GETs and PUTs
 * really cost, flushes and compactions included, and turns its reservation into an allocation of
 * VOPs. Allocations are served first, and what is left goes by weight. A tenant gets its share only
 * while it keeps I/O waiting, so give one that is owed much several requests at a time.
 *
 * Submit each I/O, send it when it is granted, and complete it when the device has. After a submit
 * that queues, a completion, or any other change, call `poll` until it gives NULL; then call it
 * again at the time that it names. */
#ifndef LIBKVSCHED_TENANTS_H
#define LIBKVSCHED_TENANTS_H

#include "stabilizer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The cost model ----
 *
 * The fastest I/O measured costs 1 VOP, and another costs that rate over its own. Between measured
 * sizes the cost is linear, below them constant, and above them in proportion to the size. A model
 * with only reads or only writes prices the other as the same. Threads may share a model that none
 * of them changes. */

typedef struct kvsched_costs kvsched_costs;

typedef struct kvsched_costs_options {
    kvsched_options base;
} kvsched_costs_options;

void kvsched_costs_options_init(kvsched_costs_options *options, size_t struct_size);

/* An empty model. */
kvsched_status kvsched_costs_create(const kvsched_costs_options *options, kvsched_costs **costs,
                                    kvsched_error *error);
void kvsched_costs_destroy(kvsched_costs *costs);

/* What the device sustained under one load. Leave the half that the load lacked 0. */
typedef struct kvsched_throughput {
    size_t struct_size;
    uint64_t read_bytes, write_bytes; /* of one I/O */
    double read_iops, write_iops;
} kvsched_throughput;

/* Pure loads give the curves; of two at one size, the faster counts. Mixed loads show how far reads
 * and writes get in each other's way, which bounds the capacity. KVSCHED_LIMIT past 256 different
 * loads, and KVSCHED_REFUSED for a model that was read from a file. */
kvsched_status kvsched_costs_add(kvsched_costs *costs, const kvsched_throughput *measured,
                                 kvsched_error *error);

typedef struct kvsched_fio_settings {
    size_t struct_size;
    /* The device saves up this much of its rate while idle, which a run then spends on top of its
     * own time: a second on a cloud volume. */
    uint64_t burst_ns;
    void (*warn)(void *context, const char *message); /* of runs that may mislead; optional */
    void *context;
} kvsched_fio_settings;

/* Adds every run in the JSON output of fio 2.x or 3.x. `settings` may be NULL. */
kvsched_status kvsched_costs_read_fio(kvsched_costs *costs, const void *json, size_t size_bytes,
                                      const kvsched_fio_settings *settings, kvsched_error *error);

/* Replaces the model with the one in a file that `kvsched calibrate --format json` wrote. */
kvsched_status kvsched_costs_read_json(kvsched_costs *costs, const void *json, size_t size_bytes,
                                       kvsched_error *error);
kvsched_status kvsched_costs_write_json(const kvsched_costs *costs, kvsched_write_fn write,
                                        void *context, kvsched_error *error);

/* The cost of one I/O; 0 from an empty model. */
double kvsched_costs_vops(const kvsched_costs *costs, kvsched_io_op op, uint64_t size_bytes);

typedef struct kvsched_costs_summary {
    size_t struct_size;
    double peak_vops;     /* a second, under pure loads */
    double capacity_vops; /* what can be promised: 90% of the worst mixed load */
    uint64_t mixed_loads; /* with none, the capacity is a guess of 70% of the peak */
    /* ALOR's I/O speed, which weighs unequal nodes: bytes a second in writes of 8 MiB. It is 0
     * with no writes measured. */
    double io_speed_bytes;
    /* The sizes measured, rising, by kvsched_io_op. They last until the model changes. */
    const uint64_t *sizes_bytes[2];
    size_t size_count[2];
} kvsched_costs_summary;

void kvsched_costs_summarize(const kvsched_costs *costs, kvsched_costs_summary *summary,
                             size_t struct_size);

/* ---- The scheduler ----
 *
 * Threads may share it. Only `create` and adding a tenant allocate. */

/* The id that stands for all tenants together: in a flush or compaction of data that they share,
 * which is divided among them by the bytes that each put, and when asking for statistics. */
#define KVSCHED_ALL_TENANTS UINT64_MAX

typedef struct kvsched_tenants_options {
    kvsched_options base;
    /* Copied. With NULL, an I/O costs its size in I/O units, rounded up, as a volume charges. */
    const kvsched_costs *costs;
    /* Optional. It must outlive the scheduler. A granted I/O has then been paid for there too, at
     * its priority, and may be a piece. Whose I/O gets a token is decided when the token is due.
     * Background I/O that its tenant's allocation covers goes as high, and debt doesn't raise the
     * floor into what is reserved. Without a stabilizer, priorities play no part. */
    kvsched_stabilizer *stabilizer;
    double capacity_vops; /* a second; 0 takes the model's, or else follows the paid IOPS */
    uint64_t max_in_flight;
    uint64_t burst_ns;  /* how much unused allocation, or room under a ceiling, a tenant saves up */
    uint64_t period_ns; /* between updates of the profiles and allocations */
    /* "profile_span" and "background_span": of the two kinds of moving average */
    uint64_t profile_ns, background_ns;
    /* Called when a reservation stops fitting, with the VOPs a second that it lacks, and with 0
     * when it fits again. It runs under the scheduler's lock and must not call it. Optional. */
    void (*on_shortfall)(void *context, uint64_t tenant, double shortfall_vops);
    void *context;
} kvsched_tenants_options;

void kvsched_tenants_options_init(kvsched_tenants_options *options, size_t struct_size);

typedef struct kvsched_tenants kvsched_tenants;

kvsched_status kvsched_tenants_create(const kvsched_tenants_options *options,
                                      kvsched_tenants **tenants, kvsched_error *error);

/* No call may be running. Requests that are still queued are forgotten: close and poll first. */
void kvsched_tenants_destroy(kvsched_tenants *tenants);

/* One tenant's terms. Rates are for a second, and the three reservations add up. */
typedef struct kvsched_tenant_options {
    kvsched_options base;
    double gets, puts; /* of 1 KiB: a request's size is rounded up to whole KiB */
    double vops;
    double weight;       /* for spare capacity */
    double ceiling_vops; /* 0 is none */
} kvsched_tenant_options;

void kvsched_tenant_options_init(kvsched_tenant_options *options, size_t struct_size);

/* Adds a tenant, or changes its terms. Until its requests are measured, each is taken to cost one
 * I/O of 1 KiB. A reservation that doesn't fit is KVSCHED_LIMIT, and `*shortfall_vops`, unless
 * NULL, says by how much. One that stops fitting later keeps what it had and is reported: it never
 * takes from another's. */
kvsched_status kvsched_tenants_set(kvsched_tenants *tenants, uint64_t tenant,
                                   const kvsched_tenant_options *options, uint64_t now_ns,
                                   double *shortfall_vops, kvsched_error *error);

/* `poll` hands back the tenant's waiters, cancelled. Its I/Os in flight still need completing. */
kvsched_status kvsched_tenants_remove(kvsched_tenants *tenants, uint64_t tenant,
                                      kvsched_error *error);

/* Counts a request that was served, with or without I/O. `job` is KVSCHED_JOB_GET or _PUT. Only
 * tenants that reserve GETs or PUTs, or share compactions, need this. */
kvsched_status kvsched_tenants_count(kvsched_tenants *tenants, uint64_t tenant, kvsched_io_job job,
                                     uint64_t size_bytes);

/* As kvsched_stabilizer_submit(), or KVSCHED_NOT_FOUND for an unknown `io->tenant`. A request with
 * `no_wait` may go over the limit on I/Os in flight and over a ceiling; its tenant repays that. */
kvsched_status kvsched_tenants_submit(kvsched_tenants *tenants, kvsched_io *io, uint64_t now_ns);

/* As kvsched_stabilizer_poll(). `*next_ns` is KVSCHED_NEVER while only a completion can help. */
kvsched_io *kvsched_tenants_poll(kvsched_tenants *tenants, uint64_t now_ns, uint64_t *next_ns);

/* Ends a granted I/O, or piece, whether it succeeded or not. It takes no lock. KVSCHED_STALE for a
 * request that is not in flight. */
kvsched_status kvsched_tenants_complete(kvsched_tenants *tenants, kvsched_io *io);

/* As kvsched_stabilizer_cancel() and kvsched_stabilizer_close(). The stabilizer stays open. */
kvsched_status kvsched_tenants_cancel(kvsched_tenants *tenants, kvsched_io *io);
void kvsched_tenants_close(kvsched_tenants *tenants);

typedef struct kvsched_tenant_counters {
    kvsched_stats base;
    uint64_t ios, bytes;
    uint64_t vops;         /* whole ones, granted so far */
    uint64_t overage_vops; /* those beyond the allocation */
    uint64_t gets, puts;   /* of 1 KiB */
    uint64_t wait_ns;
    uint64_t waiting;
    double allocation_vops, shortfall_vops; /* a second */
    double get_vops, put_vops;              /* the profile; one tenant's only */
    /* The scheduler's, whichever tenant is asked for. */
    double capacity_vops;
    uint64_t tenants, in_flight;
} kvsched_tenant_counters;

/* One tenant's figures, or for KVSCHED_ALL_TENANTS the sums, with those of departed tenants. */
kvsched_status kvsched_tenants_stats(kvsched_tenants *tenants, uint64_t tenant,
                                     kvsched_tenant_counters *stats, size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
