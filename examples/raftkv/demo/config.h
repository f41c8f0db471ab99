/* The demo's cluster. */
#ifndef RAFTKV_DEMO_CONFIG_H
#define RAFTKV_DEMO_CONFIG_H

enum {
    NODES = 5,
    SLOW_NODE = 1,
    NORMAL_IOPS = 3000,
    SLOW_IOPS = 60
};

#endif
