/* One node's idea of the cluster: its reply to CLUSTER NODES. */
#ifndef REDIS_TOPOLOGY_VIEW_H
#define REDIS_TOPOLOGY_VIEW_H

#include "client/connection.h"
#include "topology/slot.h"

enum {

    NO_NODE = UINT16_MAX,
    ID_SIZE = 41
};

typedef struct view_node {
    char id[ID_SIZE], primary_id[ID_SIZE];
    address address;
    bool primary;
    const char *fault; /* "has failed" and the like, or NULL */
} view_node;

/* An open slot. A node shows only its own marks. */
typedef struct view_mark {
    unsigned slot;
    bool importing;
    char peer_id[ID_SIZE];
} view_mark;

typedef struct view {
    view_node *nodes;
    view_mark *marks;
    size_t node_count, mark_count, myself;
    uint16_t owner[SLOT_COUNT]; /* an index into `nodes`, or NOBODY */
} view;

/* Each replaces what `v` held, which is zeroed at first. `text` is cut up. */
bool view_parse(view *v, char *text, const address *from);
bool view_fetch(view *v, connection *conn);
void view_free(view *v);

const view_node *view_find(const view *v, const char *id);
const view_mark *view_mark_of(const view *v, unsigned slot);

/* "" if the slot has no owner. */
const char *view_owner_id(const view *v, unsigned slot);

#endif
