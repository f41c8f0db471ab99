/* Tenants with reservations on a simulated SSD, beside one that floods it. */
#ifndef TOOLS_SIM_IOPS_TENANCY_H
#define TOOLS_SIM_IOPS_TENANCY_H

#include <libkvsched/tenants.h>

enum {
    SIM_MAX_TENANTS = 64 /* an arbitrary bound on those with reservations; the flood is one more */
};

typedef struct sim_tenancy_options {
    kvsched_options base;
    const char *policy;
    uint64_t seed, seconds, tenants;
    double reserved;
    bool overbook;
} sim_tenancy_options;

void sim_tenancy_options_init(sim_tenancy_options *options);

/* Rates are of 1 KiB requests a second. */
typedef struct sim_tenant {
    /* "steady" asks for just its reservation, "greedy" and "flood" for all they can get. */
    const char *kind;
    uint64_t request_bytes;
    double read_share, weight;
    double reserved_gets, reserved_puts;

    double gets, puts;
    double reservation_met; /* the lesser of the two ratios; 0 with no reservation */
    double device_share;    /* of the SSD's time */
    double spare_share;     /* of the overage of the tenants that take all they can */
} sim_tenant;

typedef struct sim_tenancy_result {
    const char *policy;
    double promised; /* the share of the reservations that fitted the policy's capacity */
    double least_reservation_met;
    double utilisation;       /* the share of the time that the dies were busy */
    double weight_error;      /* the worst relative gap between a share of spare and of weight */
    double weight_error_time; /* the same, with spare capacity taken in the SSD's time */
    size_t count;
    sim_tenant tenants[SIM_MAX_TENANTS + 1];
} sim_tenancy_result;

kvsched_status sim_tenancy_run(const sim_tenancy_options *options, sim_tenancy_result *result,
                               kvsched_error *error);

#endif
