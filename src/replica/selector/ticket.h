/* What lies in a ticket's reserved space. */
#ifndef KVS_REPLICA_SELECTOR_TICKET_H
#define KVS_REPLICA_SELECTOR_TICKET_H

#include "replica/selector/selector.h"

typedef struct __attribute__((may_alias)) kvs_ticket {
    kvsched_selector *_Atomic open_at; /* NULL once it has ended */
    kvs_replica *replica;
    uint64_t started; /* the replica's counter at the pick, for its generation */
    uint64_t sent_ns, key_hash;
    bool large;
    bool hedge; /* or any other that is not its read's first, and so earns no hedge budget */
} kvs_ticket;

_Static_assert(sizeof(kvs_ticket) <= sizeof((kvsched_ticket *)0)->reserved, "ticket too large");

static inline kvs_ticket *kvs_ticket_of(kvsched_ticket *ticket)
{
    return (kvs_ticket *)(void *)ticket->reserved;
}

#endif
