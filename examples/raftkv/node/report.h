/* Reports a replica's state to libkvsched's monitor and, from a leader, to the manager. */
#ifndef RAFTKV_NODE_REPORT_H
#define RAFTKV_NODE_REPORT_H

#include "node/replica.h"

/* Reports at each change of the epoch or the leader. It also reports periodically, because the size
 * changes and the manager may have restarted. */
void report_if_due(replica *self);

#endif
