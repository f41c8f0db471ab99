/* C helpers for the calls that cgo forbids or makes slow. */
#ifndef KVSCHED_GO_SHIM_H
#define KVSCHED_GO_SHIM_H

#include <libkvsched.h>
#include <pthread.h>
#include <stdlib.h>

/* The Go functions that the library calls. */
bool kvschedGoWrite(void *context, char *text, size_t size_bytes);
bool kvschedGoVeto(void *context, kvsched_region *region, kvsched_action *action);
void kvschedGoProgress(void *context, double fraction);
kvsched_status kvschedGoPlan(void *context, kvsched_plan *plan, kvsched_plan_options *options,
                             kvsched_error *error);
bool kvschedGoOrder(void *context, kvsched_order *order);
int kvschedGoCompare(void *context, void *a, size_t a_bytes, void *b, size_t b_bytes);
size_t kvschedGoAlign(void *context, void *key, size_t key_bytes, size_t capacity_bytes);
void kvschedGoShortfall(void *context, uint64_t tenant, double shortfall_vops);
void kvschedGoWarn(void *context, char *message);

static inline uintptr_t shim_thread(void)
{
    return (uintptr_t)pthread_self();
}

/* Go memory that is passed to C may hold no Go pointer, so a pick's slices are separate
 * arguments. */
static inline kvsched_pick shim_pick_with_slices(kvsched_pick pick, const uint64_t *candidates,
                                                 const uint64_t *tried, const uint8_t *key)
{
    pick.candidates = candidates;
    pick.tried = tried;
    pick.key = key;
    return pick;
}

static inline kvsched_status shim_pick(kvsched_selector *selector, kvsched_pick pick,
                                       const uint64_t *candidates, const uint64_t *tried,
                                       const uint8_t *key, uint64_t now_ns, kvsched_ticket *ticket)
{
    pick = shim_pick_with_slices(pick, candidates, tried, key);
    return kvsched_selector_pick(selector, &pick, now_ns, ticket);
}

static inline kvsched_status shim_pick_ranked(kvsched_selector *selector, kvsched_pick pick,
                                              const uint64_t *candidates, const uint64_t *tried,
                                              const uint8_t *key, uint64_t now_ns,
                                              kvsched_ticket *tickets, size_t *count)
{
    pick = shim_pick_with_slices(pick, candidates, tried, key);
    return kvsched_selector_pick_ranked(selector, &pick, now_ns, tickets, count);
}

static inline kvsched_status shim_held_push(kvsched_held *held, kvsched_held_request *request,
                                            kvsched_pick pick, const uint64_t *candidates,
                                            const uint64_t *tried, const uint8_t *key)
{
    pick = shim_pick_with_slices(pick, candidates, tried, key);
    return kvsched_held_push(held, request, &pick);
}

/* A Go variable whose address is passed to C escapes to the heap. The next two functions take and
 * return structs by value, which saves that allocation. */
static inline kvsched_status shim_finish(kvsched_selector *selector, kvsched_ticket *ticket,
                                         kvsched_outcome outcome, kvsched_feedback feedback,
                                         uint64_t now_ns)
{
    return kvsched_selector_finish(selector, ticket, outcome, &feedback, now_ns);
}

typedef struct shim_try_result {
    kvsched_status status;
    uint64_t retry_ns;
} shim_try_result;

static inline shim_try_result shim_try(kvsched_stabilizer *stabilizer, kvsched_io_priority priority,
                                       uint64_t size_bytes, uint64_t now_ns)
{
    shim_try_result out = {KVSCHED_OK, 0};
    out.status = kvsched_stabilizer_try(stabilizer, priority, size_bytes, now_ns, &out.retry_ns);
    return out;
}

#endif
