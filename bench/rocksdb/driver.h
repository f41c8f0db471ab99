// Runs workloads on a real RocksDB over an emulated volume. An error from RocksDB is thrown.
#ifndef BENCH_ROCKSDB_DRIVER_H
#define BENCH_ROCKSDB_DRIVER_H

#include <libkvsched/core.h>

#include <string>

extern "C" {
#include "sim/percentiles.h"
}

struct Workload {
    kvsched_options base;
    double paid_iops;
    double gets, swing, puts; // the rates are multiples of the paid IOPS, and `swing` of `gets`
    uint64_t wave_ns, warm_ns, run_ns;
    uint64_t keys, seed;
};

struct Limiter {
    std::string name;
    std::string uri_options; // for the plug-in; without them it is not attached
    double rocksdb_share;    // of the volume's bandwidth, for RocksDB's limiter; 0 for none
    bool auto_tuned;         // that share is then its upper bound
};

struct LatencyResult {
    sim_percentiles get_ms;
    double puts_per_second, stall_s;
    double debt_mib[2], last_debt_mib; // means over the run's halves, and at its end
    uint64_t last_level0_files;
    double pause_ms;       // the longest oversleep of a thread, which is the machine's noise
    double use, throttled; // shares of the paid IOPS, and of the I/Os
};

struct TenantResult {
    double gets_per_second, flood_gets_per_second, flood_puts_per_second;
};

// Builds, in `folder`, the database that every run starts from.
void prepare(const Workload &workload, const std::string &folder);

// Open-loop Gets and Puts.
LatencyResult measure_latency(const Workload &workload, const std::string &folder,
                              const Limiter &limiter);

// One thread reads a database, beside another that is flooded with reads and writes.
TenantResult measure_tenants(const Workload &workload, const std::string &folder,
                             const Limiter &reader, const Limiter &flood);

#endif
