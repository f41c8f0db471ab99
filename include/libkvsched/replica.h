/* Which replica serves a read, and in what order a server runs what it is sent.
 *
 *   selector  on a coordinator  picks replicas, and keeps their health
 *   queue     on a server       orders the requests that wait
 *   held      on a coordinator  keeps a request until one of its replicas has a free slot
 *   tied      on each server    a queue for requests that wait at all their replicas at once
 *
 * Caveats
 * - End every ticket, also when a request is abandoned. Until then it counts against its replica.
 * - Queues point at the caller's request structs. Zero one before its first use, and neither move,
 *   change nor free it while it is queued. Once popped or cancelled, it may be pushed again.
 * - Threads may share a selector freely. The other three objects are for one thread at a time.
 * - Only `_create` allocates. Per-request calls give KVSCHED_INVALID, with no message, for a NULL
 *   argument, an unset `struct_size`, or a field out of range.
 */
#ifndef LIBKVSCHED_REPLICA_H
#define LIBKVSCHED_REPLICA_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    KVSCHED_MAX_CANDIDATES = 64,
    KVSCHED_MAX_HELD_CANDIDATES = 8,
    KVSCHED_MAX_BATCH = 4096,
    KVSCHED_POLICY_STATE_WORDS = 6
};

/* What a server says of itself, with a reply or apart from one. Every field is optional. */
typedef struct kvsched_feedback {
    size_t struct_size;
    uint64_t queue_length; /* requests waiting */
    uint64_t backlog_ns;   /* the work that it has yet to do */
    uint64_t service_ns;   /* how long this request ran, without its wait */
    uint64_t size_bytes;   /* of this request's value */
    uint64_t large_ns;     /* for how long it expects to hold a large request */
    uint64_t busy_ns;      /* it asks to be passed over for this long, where others can serve */
} kvsched_feedback;

/* ---- Selector ---- */

typedef struct kvsched_selector kvsched_selector;

typedef enum kvsched_outcome {
    KVSCHED_OUTCOME_REPLY = 0,
    KVSCHED_OUTCOME_FAILURE = 1, /* the replica's fault; "no such key" is a reply */
    KVSCHED_OUTCOME_TIMEOUT = 2,
    KVSCHED_OUTCOME_CANCEL = 3, /* nobody's fault: never sent, abandoned, or beaten by a hedge */
} kvsched_outcome;

typedef enum kvsched_replica_health {
    KVSCHED_REPLICA_WELL = 0,
    KVSCHED_REPLICA_WARMING = 1,  /* in slow start: considered for a growing share of picks */
    KVSCHED_REPLICA_BUSY = 2,     /* at its own request, picked only after those above */
    KVSCHED_REPLICA_EJECTED = 3,  /* picked only when there is no other */
    KVSCHED_REPLICA_DRAINING = 4, /* never picked */
} kvsched_replica_health;

typedef struct kvsched_replica {
    size_t struct_size;
    uint64_t id;
    bool draining;
    bool takes_large; /* eft-s sends large requests only to these */
    const char *zone;
    double weight; /* its capacity beside the others', from 1e-6 to 1e6; 0 means 1 */
} kvsched_replica;

typedef struct kvsched_replica_status {
    size_t struct_size;
    kvsched_replica_health health;
    uint64_t picks, outstanding; /* since it joined */
    double failure_share;        /* of its recent requests */
} kvsched_replica_status;

/* A request for which to pick. Only the candidates are needed. */
typedef struct kvsched_pick {
    size_t struct_size;
    const uint64_t *candidates; /* distinct ids; those that have not joined are skipped */
    size_t candidate_count;     /* at most KVSCHED_MAX_CANDIDATES */
    const uint64_t *tried;      /* not to be picked */
    size_t tried_count;
    bool prefer_near; /* stay in the selector's zone until another is clearly better */
    bool hedge;       /* a second attempt while the first is out; it spends the hedge budget */
    const void *key;  /* from which heron and eft-s learn what is large */
    size_t key_bytes;
    uint64_t size_bytes; /* of the value, if known */
    uint64_t service_ns; /* if known; the eft family adds it to the replica's backlog */
    uint64_t waited_ns;  /* in a batch: how long ago it arrived */
    double weight;       /* in a batch: what its latency counts for; 0 means 1 */
} kvsched_pick;

/* One attempt at one replica. The selector keeps no pointer to it, so it may be moved; end only one
 * copy. A zeroed ticket counts as ended. */
typedef struct kvsched_ticket {
    uint64_t replica;
    uint64_t hedge_at_ns;          /* when to hedge if no reply has come, or KVSCHED_NEVER */
    double score;                  /* why it was picked: the least score, ... */
    kvsched_replica_health health; /* ... among the healthiest candidates */
    uint64_t reserved[8];
} kvsched_ticket;

/* What a policy sees of one replica, and of the request at hand. */
typedef struct kvsched_replica_view {
    size_t struct_size;
    uint64_t now_ns;
    uint64_t id;
    uint64_t outstanding; /* this selector's tickets, without the one at hand */
    /* KVSCHED_POLICY_STATE_WORDS words of 8 bytes for the policy's own use, zeroed when the replica
     * joins or is ejected. Where threads share the selector, reach them atomically. */
    void *state;
    bool takes_large;
    bool large;          /* the request, as told or learnt; false unless `learns_sizes` */
    uint64_t service_ns; /* the request's, or 0; set for `score` and `sent` */
} kvsched_replica_view;

/* Only `name` and `score` are needed. Hooks run on the caller's thread with no lock held, so
 * several may run at once, and they may call the selector. */
typedef struct kvsched_selector_policy {
    size_t struct_size;
    const char *name;
    void *context;
    /* A cost above 0. The selector divides it by the weight, takes the least, and breaks ties at
     * random. */
    double (*score)(void *context, const kvsched_replica_view *view);
    void (*sent)(void *context, const kvsched_replica_view *view);
    /* `feedback` is never NULL. Not called if the replica has left since the pick. */
    void (*ended)(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback);
    void (*reported)(void *context, const kvsched_replica_view *view,
                     const kvsched_feedback *feedback);
    /* In a batch, the most urgent request is picked for first. `second` is the next best score, or
     * infinity. */
    double (*urgency)(void *context, const kvsched_pick *pick, double best, double second);
    bool learns_sizes;
    uint64_t sample; /* choose among this many, drawn by weight and near ones first; 0 means all */
} kvsched_selector_policy;

typedef struct kvsched_selector_options {
    kvsched_options base;
    /* adaptive, lor, p2c, peak-ewma, c3, heron, eft, eft-s, ssw, msw or random */
    const char *policy;
    const kvsched_selector_policy *custom_policy;
    uint64_t seed; /* give each coordinator its own, or they break ties alike */
    uint64_t max_replicas;
    const char *zone;        /* the coordinator's own */
    double far_penalty;      /* with `prefer_near`, multiplies the scores of other zones */
    uint64_t eject_failures; /* so many in a row eject, as does a like share of recent requests */
    uint64_t eject_ns;       /* doubles with each relapse, up to 8 times */
    double max_ejected;      /* as a share of the replicas */
    uint64_t slow_start_ns;
    double hedge_budget;   /* hedges for each first attempt; 0 turns hedging off */
    double hedge_quantile; /* of first attempts' latency, at which to hedge */
    uint64_t clients;      /* c3, heron: how many coordinators share the replicas */
    uint64_t decay_ns;     /* peak-ewma, c3, heron: how fast old measurements fade */
    uint64_t large_bytes;  /* heron, eft-s: the least size that is large */
    uint64_t large_keys;   /* heron, eft-s: how many large keys to remember */
} kvsched_selector_options;

typedef struct kvsched_selector_counters {
    kvsched_stats base;
    uint64_t picks, ended, failures, timeouts, cancels, ended_twice;
    uint64_t ejections, hedges, hedges_refused;
    uint64_t replicas, ejected, outstanding, hedge_after_ns;
} kvsched_selector_counters;

void kvsched_selector_options_init(kvsched_selector_options *options, size_t struct_size);
kvsched_status kvsched_selector_create(const kvsched_selector_options *options,
                                       kvsched_selector **selector, kvsched_error *error);

/* Tickets still out need not be ended, and must not be afterwards. */
void kvsched_selector_destroy(kvsched_selector *selector);

/* Adds a replica, or changes one and keeps what is known of it. One that joins or stops draining
 * after the first pick starts slowly. KVSCHED_LIMIT past `max_replicas`. */
kvsched_status kvsched_selector_set_replica(kvsched_selector *selector,
                                            const kvsched_replica *replica, uint64_t now_ns,
                                            kvsched_error *error);

/* Forgets a replica. Its tickets may still be ended, to no effect, even if it joins again. */
kvsched_status kvsched_selector_remove_replica(kvsched_selector *selector, uint64_t id,
                                               kvsched_error *error);

/* A drain is over when `outstanding` is 0. KVSCHED_NOT_FOUND for an unknown id. */
kvsched_status kvsched_selector_replica_status(kvsched_selector *selector, uint64_t id,
                                               uint64_t now_ns, kvsched_replica_status *status,
                                               size_t struct_size);

/* Picks one candidate. It takes no lock. KVSCHED_NOT_FOUND if all are tried, draining or unknown;
 * KVSCHED_LIMIT for a hedge beyond the budget. */
kvsched_status kvsched_selector_pick(kvsched_selector *selector, const kvsched_pick *pick,
                                     uint64_t now_ns, kvsched_ticket *ticket);

/* Picks up to `*count` candidates, best first, and sets `*count`. Cancel those that go unused. A
 * hedge picks only one. */
kvsched_status kvsched_selector_pick_ranked(kvsched_selector *selector, const kvsched_pick *pick,
                                            uint64_t now_ns, kvsched_ticket *tickets,
                                            size_t *count);

/* Picks for up to KVSCHED_MAX_BATCH requests, none a hedge: `tickets[i]` is for `picks[i]`, and
 * `order` receives the indexes in the order in which to send them. ssw and msw choose that order,
 * in time quadratic in `count`; other built-in policies keep the one given. KVSCHED_NOT_FOUND, with
 * no ticket left open, if a request has no candidate. */
kvsched_status kvsched_selector_pick_batch(kvsched_selector *selector, const kvsched_pick *picks,
                                           size_t count, uint64_t now_ns, kvsched_ticket *tickets,
                                           size_t *order);

/* Ends a ticket; `feedback` may be NULL. Threads may race to end one: the first wins, and the rest
 * get KVSCHED_STALE. KVSCHED_INVALID for another selector's. It takes a lock only to eject. */
kvsched_status kvsched_selector_finish(kvsched_selector *selector, kvsched_ticket *ticket,
                                       kvsched_outcome outcome, const kvsched_feedback *feedback,
                                       uint64_t now_ns);

/* Takes feedback that came apart from a reply, as in a heartbeat. KVSCHED_NOT_FOUND for an unknown
 * id. */
kvsched_status kvsched_selector_report(kvsched_selector *selector, uint64_t id,
                                       const kvsched_feedback *feedback, uint64_t now_ns);

void kvsched_selector_stats(kvsched_selector *selector, uint64_t now_ns,
                            kvsched_selector_counters *stats, size_t struct_size);

/* The `large_bytes` at which large requests come nearest to 1 / `replication` of all work, so that
 * one replica of each key can take them. `sizes_bytes` ascend, and `counts` says how often each is
 * read (NULL: once). `overhead_bytes` is a request's fixed cost, as the size that takes as long. */
kvsched_status kvsched_selector_large_bytes(const uint64_t *sizes_bytes, const uint64_t *counts,
                                            size_t size_count, uint64_t overhead_bytes,
                                            uint64_t replication, uint64_t *large_bytes,
                                            kvsched_error *error);

/* ---- Local queue ---- */

typedef struct kvsched_queue kvsched_queue;

/* A request at a server. Every field is optional. */
typedef struct kvsched_request {
    void *data;           /* the caller's */
    uint64_t size_bytes;  /* may be corrected before `_finish`, to teach the estimator */
    uint64_t service_ns;  /* 0: estimate it from the size */
    uint64_t waited_ns;   /* before it reached this queue */
    uint64_t deadline_ns; /* the time from which it is not worth starting; 0: none */
    double weight;        /* where the queue's `weight` is "host"; 0 means 1 */
    uint64_t id;          /* tied: alike in all copies, and never used again, even for a retry */
    uint64_t rank;        /* tied: this copy's place in the coordinator's order, from 0 */
    uint64_t reserved[36];
} kvsched_request;

typedef struct kvsched_queue_options {
    kvsched_options base;
    /* fifo, or mwf: the request whose weight times latency would be greatest if it started now */
    const char *policy;
    /* mwf, for a service time p: flow (1), stretch (1/p), weak-stretch (1/sqrt p) or host */
    const char *weight;
    uint64_t max_length;         /* 0: no bound */
    uint64_t max_backlog_ns;     /* 0: no bound; an empty queue takes any one request */
    uint64_t initial_service_ns; /* the estimate until a request has finished */
} kvsched_queue_options;

typedef struct kvsched_queue_counters {
    kvsched_stats base;
    uint64_t pushed, started, cancelled, expired, refused;
    uint64_t length, backlog_ns;  /* of the requests that wait */
    double fixed_ns, ns_per_byte; /* the estimator's line */
} kvsched_queue_counters;

void kvsched_queue_options_init(kvsched_queue_options *options, size_t struct_size);
kvsched_status kvsched_queue_create(const kvsched_queue_options *options, kvsched_queue **queue,
                                    kvsched_error *error);

/* Lets go of the requests still queued, which must still exist. */
void kvsched_queue_destroy(kvsched_queue *queue);

/* KVSCHED_LIMIT at a bound, and KVSCHED_REFUSED if the request is already in a queue. */
kvsched_status kvsched_queue_push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns);

/* Takes a request out: with KVSCHED_OK the one to run now, and before that, with KVSCHED_TIMED_OUT,
 * each whose deadline has come. KVSCHED_AGAIN if there is none. */
kvsched_status kvsched_queue_pop(kvsched_queue *queue, uint64_t now_ns, kvsched_request **request);

/* KVSCHED_STALE if the request is not in this queue. */
kvsched_status kvsched_queue_cancel(kvsched_queue *queue, kvsched_request *request);

/* Optional. Says that a popped request has run, which teaches the estimator, and fills in
 * `feedback` for its reply. Set `feedback->struct_size` first. Either may be NULL: with no request,
 * this reports the load for a heartbeat. KVSCHED_STALE if the request is not running. */
kvsched_status kvsched_queue_finish(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                                    kvsched_feedback *feedback);

void kvsched_queue_stats(const kvsched_queue *queue, kvsched_queue_counters *stats,
                         size_t struct_size);

/* ---- Late binding on the coordinator ----
 *
 * A request waits here, oldest first, for whichever of its replicas frees a slot. Slots are counted
 * by the selector, so this works best where one coordinator sends most of a server's requests. */

typedef struct kvsched_held kvsched_held;

typedef struct kvsched_held_request {
    void *data; /* the caller's */
    uint64_t reserved[47];
} kvsched_held_request;

typedef struct kvsched_held_options {
    kvsched_options base;
    uint64_t slots;      /* how many tickets a replica may have out */
    uint64_t max_length; /* 0: no bound */
} kvsched_held_options;

typedef struct kvsched_held_counters {
    kvsched_stats base;
    uint64_t pushed, sent, cancelled, stranded, refused, length;
} kvsched_held_counters;

void kvsched_held_options_init(kvsched_held_options *options, size_t struct_size);

/* Borrows the selector, which must outlive it. */
kvsched_status kvsched_held_create(const kvsched_held_options *options, kvsched_selector *selector,
                                   kvsched_held **held, kvsched_error *error);

/* Lets go of the requests still held, which must still exist. */
void kvsched_held_destroy(kvsched_held *held);

/* Copies `pick`, which is no hedge and has at most KVSCHED_MAX_HELD_CANDIDATES candidates.
 * KVSCHED_NOT_FOUND if all are tried or unknown, KVSCHED_LIMIT at the bound, and KVSCHED_REFUSED if
 * the request is already held. */
kvsched_status kvsched_held_push(kvsched_held *held, kvsched_held_request *request,
                                 const kvsched_pick *pick);

/* Takes a request out: with KVSCHED_OK one to send now, whose ticket is ended at the selector; with
 * KVSCHED_NOT_FOUND one whose replicas have all drained or left. Call it until KVSCHED_AGAIN after
 * each push, cancel, ended ticket and change of replicas. */
kvsched_status kvsched_held_pop(kvsched_held *held, uint64_t now_ns, kvsched_held_request **request,
                                kvsched_ticket *ticket);

/* KVSCHED_STALE if the request is not held here. */
kvsched_status kvsched_held_cancel(kvsched_held *held, kvsched_held_request *request);

void kvsched_held_stats(const kvsched_held *held, kvsched_held_counters *stats, size_t struct_size);

/* ---- Late binding on the servers ----
 *
 * The coordinator sends a copy of a read to each replica, with its rank and the list of the others.
 * The server that starts a copy tells those others, which drop theirs. A late or lost notice only
 * makes the read run twice, so tie nothing that may not. */

typedef struct kvsched_tied kvsched_tied;

typedef struct kvsched_tied_options {
    kvsched_options base;
    uint64_t stagger_ns; /* a copy waits its rank times this: about a round trip between servers */
    uint64_t max_ids;    /* sizes the tables of queued and of recently started ids */
} kvsched_tied_options;

typedef struct kvsched_tied_counters {
    kvsched_stats base;
    uint64_t pushed, started, dropped, collisions, cancelled, expired, refused;
    uint64_t length, backlog_ns;
} kvsched_tied_counters;

void kvsched_tied_options_init(kvsched_tied_options *options, size_t struct_size);
kvsched_status kvsched_tied_create(const kvsched_tied_options *options,
                                   const kvsched_queue_options *queue_options, kvsched_tied **tied,
                                   kvsched_error *error);
void kvsched_tied_destroy(kvsched_tied *tied);

/* As kvsched_queue_push(). Also KVSCHED_CANCELLED if the request has already started, here or at a
 * peer, and KVSCHED_EXISTS if its id is queued. A request with no copies has rank 0. */
kvsched_status kvsched_tied_push(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns);

/* As kvsched_queue_pop(); after KVSCHED_OK, send the request's id and rank to its peers. With
 * KVSCHED_AGAIN, `*wake_ns` is when to call again if nothing arrives, or KVSCHED_NEVER. */
kvsched_status kvsched_tied_pop(kvsched_tied *tied, uint64_t now_ns, kvsched_request **request,
                                uint64_t *wake_ns);

/* Takes a peer's notice that it started its copy, of rank `peer_rank`. Returns our copy, now out of
 * the queue, or NULL if none was waiting. */
kvsched_request *kvsched_tied_peer_started(kvsched_tied *tied, uint64_t id, uint64_t peer_rank);

/* These act as the queue's do. */
kvsched_status kvsched_tied_cancel(kvsched_tied *tied, kvsched_request *request);
kvsched_status kvsched_tied_finish(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns,
                                   kvsched_feedback *feedback);

void kvsched_tied_stats(const kvsched_tied *tied, kvsched_tied_counters *stats, size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
