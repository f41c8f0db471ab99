/* The flags that name nodes: --weight, --drain and --leave. */
#ifndef REDIS_CLI_NODE_FLAGS_H
#define REDIS_CLI_NODE_FLAGS_H

#include "cli/settings.h"

/* Applies --weight, --drain and --leave to the shards that they name. */
bool node_flags_apply(const settings *s, cluster *c);

#endif
