/* A coordinator reads from three replicas, of which one is slow and one broken, and retries. */
#include <inttypes.h>
#include <libkvsched/replica.h>
#include <stdio.h>

#define MS UINT64_C(1000000)

static const uint64_t replicas[] = {1, 2, 3};
static uint64_t now_ns; /* a real host reads a monotonic clock */

static bool call_replica(uint64_t id)
{
    now_ns += id == 2 ? 9 * MS : MS;
    return id != 3;
}

static bool read_key(kvsched_selector *selector)
{
    uint64_t tried[3];
    kvsched_pick pick = {sizeof pick, replicas, 3, tried};
    kvsched_ticket ticket;
    while (kvsched_selector_pick(selector, &pick, now_ns, &ticket) == KVSCHED_OK) {
        bool replied = call_replica(ticket.replica);
        kvsched_selector_finish(selector, &ticket,
                                replied ? KVSCHED_OUTCOME_REPLY : KVSCHED_OUTCOME_FAILURE, NULL,
                                now_ns);
        if (replied)
            return true;
        tried[pick.tried_count++] = ticket.replica;
    }
    return false;
}

int main(void)
{
    kvsched_selector *selector = NULL;
    kvsched_error error;
    kvsched_status status = kvsched_selector_create(NULL, &selector, &error);
    for (int i = 0; i < 3 && !status; i++) {
        kvsched_replica replica = {sizeof replica, replicas[i]};
        status = kvsched_selector_set_replica(selector, &replica, now_ns, &error);
    }
    int reads = 0;
    while (!status && reads < 1000 && read_key(selector))
        reads++;
    for (int i = 0; i < 3 && !status; i++) {
        kvsched_replica_status seen;
        kvsched_selector_replica_status(selector, replicas[i], now_ns, &seen, sizeof seen);
        printf("replica %" PRIu64 " was picked %" PRIu64 " times for %d reads\n", replicas[i],
               seen.picks, reads);
    }
    if (status)
        fprintf(stderr, "%s\n", error.message);
    kvsched_selector_destroy(selector);
    return reads < 1000;
}
