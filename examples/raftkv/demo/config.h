/* The demo's cluster. */
#ifndef RAFTKV_DEMO_CONFIG_H
#define RAFTKV_DEMO_CONFIG_H

enum {
    NODES = 5,
    SLOW_NODE = 1,
    NORMAL_IOPS = 3000, /* as a node has by default */
    SLOW_IOPS = 60      /* too few for the workload's puts */
};

#endif
