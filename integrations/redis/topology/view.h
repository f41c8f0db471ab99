/* One node's view of the cluster: its reply to CLUSTER NODES. */
#ifndef REDIS_TOPOLOGY_VIEW_H
#define REDIS_TOPOLOGY_VIEW_H

#include "client/connection.h"
#include "topology/slot.h"

enum {

    NO_NODE = UINT16_MAX, /* in place of the index of a node or a shard */
    ID_SIZE = 41          /* a node id has 40 hexadecimal digits */
};

typedef struct view_node {
    char id[ID_SIZE];
    char primary_id[ID_SIZE]; /* of the node that it replicates, or "-" */
    address address;
    bool primary;
    const char *fault; /* "has failed" and the like, or NULL */
} view_node;

/* A mark is the MIGRATING or IMPORTING state that CLUSTER SETSLOT gives a slot on one node. A slot
 * with a mark is "open". A node reports only its own marks. */
typedef struct view_mark {
    unsigned slot;
    bool importing;
    char peer_id[ID_SIZE];
} view_mark;

/* After a successful parse, `myself` indexes the node that replied, and every mark's slot is below
 * SLOT_COUNT. */
typedef struct view {
    view_node *nodes;
    view_mark *marks;
    size_t node_count, mark_count, myself;
    uint16_t owner[SLOT_COUNT]; /* an index into `nodes`, or NO_NODE */
} view;

/* Both replace the contents of `v`, which must be zeroed before its first use. Parsing modifies
 * `text`. */
bool view_parse(view *v, char *text, const address *from);
bool view_fetch(view *v, connection *conn);
void view_free(view *v);

const view_node *view_find(const view *v, const char *id);
const view_mark *view_mark_of(const view *v, unsigned slot);

/* "" if the slot has no owner. */
const char *view_owner_id(const view *v, unsigned slot);

#endif
