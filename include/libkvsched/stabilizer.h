/* The stabilizer keeps a store's I/O within what a cloud volume was paid for, and chooses who
 * waits.
 *
 * It can't remove waiting. It moves the wait from the volume, where every I/O suffers alike, to the
 * background work. It knows only the I/O that it is told of, so one volume needs one stabilizer.
 *
 * An I/O costs its bytes, and its size in I/O units, rounded up, in tokens. There are three ways to
 * pay:
 *
 *   try      takes the tokens now, or says when to ask again.
 *   submit   takes them now, or queues a request, which `poll` hands back when its turn comes.
 *   charge   takes them whatever is left, for an I/O that can't wait. Later I/O repays the debt.
 *
 * There are no callbacks. After a submit that queues, a cancel, a change of contract or of debt, or
 * a close, call `poll` until it gives NULL; then call it again at the time that it names.
 *
 * Threads may share a stabilizer. A time earlier than one already seen counts as that one. Only
 * `create` allocates. */
#ifndef LIBKVSCHED_STABILIZER_H
#define LIBKVSCHED_STABILIZER_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Requests ---- */

typedef enum kvsched_io_priority {
    KVSCHED_IO_HIGH = 0,   /* the foreground: someone is waiting for it */
    KVSCHED_IO_MEDIUM = 1, /* compactions of the upper levels */
    KVSCHED_IO_LOW = 2,    /* deeper compactions, and prefetch */
    /* Background work that writes depend on. It is no fourth class: it leads the medium queue, or
     * is high where the policy says so, as `windows` does. */
    KVSCHED_IO_URGENT = 3,
} kvsched_io_priority;

typedef enum kvsched_io_job {
    KVSCHED_JOB_GET = 0, /* a read for a user's request */
    KVSCHED_JOB_PUT = 1, /* the write-ahead log */
    KVSCHED_JOB_FLUSH = 2,
    KVSCHED_JOB_COMPACTION = 3,
    KVSCHED_JOB_PREFETCH = 4,
} kvsched_io_job;

typedef enum kvsched_io_op {
    KVSCHED_IO_READ = 0,
    KVSCHED_IO_WRITE = 1,
} kvsched_io_op;

/* Opportunistic compaction: the priority of an LSM job. `level` is the level that a compaction
 * reads from. Flushes and level 0 are urgent, levels 1 and 2 medium, and deeper ones low. */
kvsched_io_priority kvsched_io_priority_of(kvsched_io_job job, uint32_t level);

/* A request for one I/O. The caller owns it, zeroes it before its first use, and neither moves nor
 * changes it while it is queued.
 *
 * An I/O larger than the bucket is granted a piece at a time. Send the `granted_bytes` that start
 * at `sent_bytes`, add them to `sent_bytes`, and submit the request again if some are left. It then
 * joins the back of its queue, so small requests pass between the pieces. Pieces are multiples of
 * 4 KiB, unless the contract is too small for that. */
typedef struct kvsched_io {
    uint64_t size_bytes; /* 0, as for a sync, still costs a token */
    uint64_t sent_bytes;
    kvsched_io_priority priority;
    bool no_wait;  /* grant all of it at once, as a charge */
    void *context; /* the caller's */

    /* Only the tenant scheduler reads these three. */
    uint64_t tenant;
    kvsched_io_op op;
    kvsched_io_job job;

    /* Set when the request is handed back. */
    kvsched_status status; /* KVSCHED_OK or KVSCHED_CANCELLED */
    uint64_t granted_bytes;

    uint64_t reserved[10];
} kvsched_io;

/* ---- Policies ---- */

/* This struct and the next are fixed for good. */
typedef struct kvsched_io_cost {
    double tokens, bytes;
} kvsched_io_cost;

/* One of the volume's token buckets, as the stabilizer models it. */
typedef struct kvsched_io_bucket {
    double rate;    /* of refill, a second; 0 where the contract has no such limit */
    double depth;   /* a second's refill, less the margin */
    double level;   /* negative when in debt */
    double credits; /* burst credits, which are spent once `level` is 0 */
} kvsched_io_bucket;

/* What a policy sees. The arrays are indexed by the three priorities. */
typedef struct kvsched_io_view {
    size_t struct_size;
    uint64_t now_ns; /* never goes back */
    kvsched_io_bucket tokens, bytes;
    kvsched_io_bucket burst; /* caps the rate at which credits are spent */
    double reserve;          /* the option of that name */
    double floor;            /* the share owed to the background, at the present compaction debt */
    kvsched_io_cost wanted[3]; /* by the queue's head, or else by a try that was just refused */
    uint64_t queued_ns[3];     /* when the head was queued; KVSCHED_NEVER for an empty queue */
} kvsched_io_view;

/* A policy alone decides when an I/O goes: the stabilizer keeps the queues and the accounts. Queues
 * are asked in the order medium, low, high, so a policy has to hold the background back itself.
 * Hooks run under the stabilizer's lock and must not call it. */
typedef struct kvsched_io_policy {
    size_t struct_size;
    const char *name;
    /* When an I/O of this cost may go, if no other goes first: `now_ns` or earlier for at once, or
     * KVSCHED_NEVER to wait for another queue. Asking must not spend anything. */
    uint64_t (*ready_ns)(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost);
    /* Told of grants and charges, before the view shows them. Several may come as one. Optional. */
    void (*spent)(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost);
    bool urgent_is_high;
    size_t state_bytes; /* each stabilizer keeps this much zeroed `state` for the hooks, */
    void *context;      /* or if that is 0, passes them this */
} kvsched_io_policy;

/* ---- The stabilizer ---- */

typedef struct kvsched_stabilizer_options {
    kvsched_options base;

    /* The contract. A preset fills in those of its fields that are left 0. */
    const char *volume;    /* "custom", "gp2", "gp3", "io1", "io2" or "azure-premium-v2" */
    uint64_t volume_bytes; /* "volume_size": gp2 derives its rates from it */
    double paid_iops;
    uint64_t bandwidth_bytes; /* a second; 0 is no limit */
    uint64_t io_unit_bytes;
    double burst_iops;
    double burst_credits;
    double burst_balance; /* the share of the credits that is left at the start */

    const char *policy; /* "reserve" or "windows" */
    const kvsched_io_policy *custom_policy;
    uint64_t margin_ns; /* how long after its grant an I/O may reach the volume */
    uint64_t
        piece_bytes;  /* also split what is larger than this; 0: only what the bucket can't hold */
    double reserve;   /* the share of the bucket that the background leaves alone */
    double floor;     /* the share of the volume that the background gets whatever the load */
    double max_floor; /* what the floor rises to as writes come near stalling */
    double debt_tolerance; /* the compaction debt at which it starts to rise */
} kvsched_stabilizer_options;

void kvsched_stabilizer_options_init(kvsched_stabilizer_options *options, size_t struct_size);

typedef struct kvsched_stabilizer kvsched_stabilizer;

/* The bucket starts full. A contract has no default: give `paid_iops` or a preset. */
kvsched_status kvsched_stabilizer_create(const kvsched_stabilizer_options *options,
                                         kvsched_stabilizer **stabilizer, kvsched_error *error);

/* No call may be running. Requests that are still queued are forgotten: close and poll first. */
void kvsched_stabilizer_destroy(kvsched_stabilizer *stabilizer);

/* Replaces the options, with effect at once, for queued requests too. The policy, the allocator and
 * the balance of credits stay; naming another policy is KVSCHED_REFUSED. */
kvsched_status kvsched_stabilizer_configure(kvsched_stabilizer *stabilizer,
                                            const kvsched_stabilizer_options *options,
                                            uint64_t now_ns, kvsched_error *error);

/* Reports the compaction debt as a share of what would stall writes: for RocksDB, the greater of
 * pending compaction bytes and level-0 files, each over its slowdown limit. The floor reaches
 * `max_floor` at 0.9. KVSCHED_INVALID if negative or NaN. */
kvsched_status kvsched_stabilizer_set_debt(kvsched_stabilizer *stabilizer, double debt,
                                           uint64_t now_ns);

/* Takes the tokens for a whole I/O, never ahead of queued requests of its priority. While
 * there are tokens to spare, most calls take no lock.
 *   KVSCHED_AGAIN      not now; `*retry_ns`, unless NULL, is the earliest that it could succeed
 *   KVSCHED_LIMIT      it would have to pass in pieces: submit it
 *   KVSCHED_CANCELLED  closed */
kvsched_status kvsched_stabilizer_try(kvsched_stabilizer *stabilizer, kvsched_io_priority priority,
                                      uint64_t size_bytes, uint64_t now_ns, uint64_t *retry_ns);

/* Accounts for an I/O that goes regardless, such as a log write. */
kvsched_status kvsched_stabilizer_charge(kvsched_stabilizer *stabilizer,
                                         kvsched_io_priority priority, uint64_t size_bytes,
                                         uint64_t now_ns);

/*   KVSCHED_OK         granted: send `granted_bytes` now
 *   KVSCHED_AGAIN      queued: it comes back exactly once, from `poll` or by `cancel`
 *   KVSCHED_INVALID    a bad priority, nothing left to send, or already queued
 *   KVSCHED_CANCELLED  closed */
kvsched_status kvsched_stabilizer_submit(kvsched_stabilizer *stabilizer, kvsched_io *io,
                                         uint64_t now_ns);

/* Hands back one request, granted or cancelled as its `status` says; it may be another thread's.
 * With none to give, returns NULL and sets `*next_ns`, unless NULL, to when there will be one, or
 * to KVSCHED_NEVER. Tokens taken in the meantime can make that call come up empty. */
kvsched_io *kvsched_stabilizer_poll(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                    uint64_t *next_ns);

/* Takes a request out of its queue. KVSCHED_STALE if `poll` has handed it back already. */
kvsched_status kvsched_stabilizer_cancel(kvsched_stabilizer *stabilizer, kvsched_io *io);

/* Refuses all further I/O, and has `poll` hand back every waiter at once, cancelled. */
void kvsched_stabilizer_close(kvsched_stabilizer *stabilizer);

typedef struct kvsched_stabilizer_counters {
    kvsched_stats base;
    uint64_t high_tokens, medium_tokens, low_tokens; /* granted or charged */
    uint64_t high_bytes, medium_bytes, low_bytes;
    uint64_t high_wait_ns, medium_wait_ns, low_wait_ns; /* spent in the queue */
    uint64_t charged_tokens;
    uint64_t refused;                            /* tries */
    uint64_t delayed;                            /* requests that were queued */
    uint64_t cancelled;                          /* requests */
    uint64_t waiting;                            /* requests */
    double paid_iops, burst_iops, burst_credits; /* the contract, with its preset applied */
    uint64_t bandwidth_bytes, io_unit_bytes;
    double tokens, credits; /* left at the last call */
    double floor;
} kvsched_stabilizer_counters;

void kvsched_stabilizer_stats(kvsched_stabilizer *stabilizer, kvsched_stabilizer_counters *stats,
                              size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
