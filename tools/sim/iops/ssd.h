/* A simulated SSD: eight dies behind one queue. Its costs are not linear in size, its times vary,
 * writes slow the reads that run beside them, and garbage collection stops a die now and then. A
 * cost model that is measured on it therefore only approximates it. */
#ifndef TOOLS_SIM_IOPS_SSD_H
#define TOOLS_SIM_IOPS_SSD_H

#include <libkvsched/tenants.h>

#include "sim/random.h"

enum {
    SIM_SSD_DIES = 8
};

/* Zeroed but for `random`, it is idle. */
typedef struct sim_ssd {
    sim_random random;
    struct {
        uint64_t free_ns;
        bool writing;
        double garbage_bytes;
    } dies[SIM_SSD_DIES];
} sim_ssd;

typedef struct sim_ssd_service {
    uint64_t start_ns, end_ns;
} sim_ssd_service;

sim_ssd_service sim_ssd_serve(sim_ssd *ssd, uint64_t now_ns, kvsched_io_op op, uint64_t size_bytes);

/* Measures the index-th load of the job that `kvsched calibrate` prints, leaving out its writes of
 * 8 MiB. False past the last. */
bool sim_ssd_measure(uint64_t seed, size_t index, kvsched_throughput *measured);

#endif
