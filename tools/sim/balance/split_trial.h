/* Splits one simulated region by load and by size, and measures how far each misses its share. */
#ifndef TOOLS_SIM_BALANCE_SPLIT_TRIAL_H
#define TOOLS_SIM_BALANCE_SPLIT_TRIAL_H

#include <libkvsched/splitter.h>

typedef enum sim_key_skew {
    SIM_KEYS_MIXGRAPH, /* 30 key ranges, with Mixgraph's two-term exponential hotness */
    SIM_KEYS_SCANS,    /* the same, and half of the reads scan up to 100 keys */
    SIM_KEYS_ZIPF,     /* Zipf 0.99, with the hot keys scattered as YCSB does */
    SIM_KEY_SKEWS
} sim_key_skew;

typedef struct sim_split_trial {
    sim_key_skew skew;
    size_t dimension;
    double share;
    uint64_t requests, seed;
} sim_split_trial;

/* Each is |true share - wanted share| / wanted share. */
typedef struct sim_split_errors {
    double by_load; /* the splitter's; 1 if it declined */
    double by_size; /* the baseline's: the key with that share of the bytes below it */
    double least;   /* of the best key that there is */
} sim_split_errors;

kvsched_status sim_split_trial_run(const sim_split_trial *trial, sim_split_errors *errors);

#endif
