#include "sim/balance/split_trial.h"

#include <math.h>
#include <stdlib.h>

#include "sim/balance/keys.h"
#include "sim/random.h"

enum {
    KEYS = 30000,
    RANGES = 30,
    MAX_SCAN_KEYS = 100
};
#define WRITE_SHARE 0.3    /* our choice */
#define ZIPF_EXPONENT 0.99 /* YCSB's default */

/* Running sums: entry k covers the keys before k. */
typedef struct key_space {
    double probability[KEYS + 1], bytes[KEYS + 1], load[KEYS + 1];
} key_space;

static void shuffle(sim_random *random, double *values, size_t count)
{
    for (size_t i = count - 1; i > 0; i--) {
        size_t j = sim_random_below(random, i + 1);
        double swapped = values[i];
        values[i] = values[j];
        values[j] = swapped;
    }
}

static void draw_keys(key_space *keys, sim_key_skew skew, sim_random *random)
{
    double hotness[RANGES];
    for (int x = 1; x <= RANGES; x++)
        hotness[x - 1] = sim_mixgraph_hotness(x);
    shuffle(random, hotness, RANGES);
    for (int k = 0; k < KEYS; k++)
        keys->probability[k + 1] = skew == SIM_KEYS_ZIPF ? pow(k + 1, -ZIPF_EXPONENT)
                                                         : hotness[k / (KEYS / RANGES)] *
                                                               sim_random_log_normal(random, 1, 1);
    if (skew == SIM_KEYS_ZIPF)
        shuffle(random, keys->probability + 1, KEYS);
    for (int k = 0; k < KEYS; k++) {
        /* Mixgraph's generalised Pareto value sizes, scaled to the Libra paper's mean of 1 KB. */
        double size = 750 * (pow(sim_random_uniform(random), -0.25) - 1) / 0.25;
        keys->probability[k + 1] += keys->probability[k];
        keys->bytes[k + 1] = keys->bytes[k] + ceil(size);
    }
}

/* The first k whose sum reaches that share of the whole. */
static size_t find_share(const double *sums, double share)
{
    size_t low = 1, high = KEYS;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (sums[middle] < share * sums[KEYS])
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The expected load on each key. A scan's CPU falls on its first key, and its I/O on all. */
static void sum_true_load(key_space *keys, const sim_split_trial *trial)
{
    double scans = trial->skew == SIM_KEYS_SCANS ? (1 - WRITE_SHARE) / 2 : 0;
    for (size_t k = 0; k < KEYS; k++) {
        double probability = keys->probability[k + 1] - keys->probability[k],
               touches = (1 - scans) * probability;
        for (size_t back = 0; scans > 0 && back < MAX_SCAN_KEYS && back <= k; back++)
            touches += scans * (keys->probability[k - back + 1] - keys->probability[k - back]) *
                       (1 - (double)back / MAX_SCAN_KEYS);
        double io = touches * (keys->bytes[k + 1] - keys->bytes[k]);
        keys->load[k + 1] =
            keys->load[k] + (trial->dimension == KVSCHED_DIMENSION_IO ? io : probability);
    }
}

static void send_request(kvsched_splitter *splitter, const key_space *keys, sim_key_skew skew,
                         sim_random *random)
{
    size_t first = find_share(keys->probability, sim_random_uniform(random)) - 1, end = first + 1;
    kvsched_access access = KVSCHED_ACCESS_READ;
    if (sim_random_uniform(random) < WRITE_SHARE) {
        access = KVSCHED_ACCESS_WRITE;
    } else if (skew == SIM_KEYS_SCANS && sim_random_below(random, 2)) {
        access = KVSCHED_ACCESS_SCAN;
        end += sim_random_below(random, MAX_SCAN_KEYS);
        end = end < KEYS ? end : KEYS;
    }
    unsigned char key[SIM_KEY_BYTES], end_key[SIM_KEY_BYTES];
    sim_key_write(key, first);
    sim_key_write(end_key, end);
    kvsched_splitter_record(splitter, 1, access, key, sizeof key, end_key, sizeof end_key,
                            (uint64_t)(keys->bytes[end] - keys->bytes[first]));
}

static double error_at(const key_space *keys, size_t key, double share)
{
    return fabs(keys->load[key] / keys->load[KEYS] - share) / share;
}

static kvsched_status measure(kvsched_splitter *splitter, key_space *keys,
                              const sim_split_trial *trial, sim_split_errors *errors)
{
    sim_random random = sim_random_start(trial->seed, 0);
    draw_keys(keys, trial->skew, &random);
    sum_true_load(keys, trial);
    uint64_t deadline_ns;
    kvsched_status status =
        kvsched_splitter_start(splitter, 1, trial->dimension, trial->share, 0, &deadline_ns, NULL);
    if (status != KVSCHED_OK)
        return status;
    for (uint64_t i = 0; i < trial->requests; i++)
        send_request(splitter, keys, trial->skew, &random);
    kvsched_split split;
    status = kvsched_splitter_finish(splitter, deadline_ns, &split, sizeof split, NULL);
    bool found = status == KVSCHED_OK && split.verdict == KVSCHED_SPLIT_FOUND;
    size_t best = find_share(keys->load, trial->share);
    *errors = (sim_split_errors){
        .by_load = found ? error_at(keys, sim_key_read(split.key), trial->share) : 1,
        .by_size = error_at(keys, find_share(keys->bytes, trial->share), trial->share),
        .least = fmin(error_at(keys, best, trial->share), error_at(keys, best - 1, trial->share)),
    };
    return status;
}

kvsched_status sim_split_trial_run(const sim_split_trial *trial, sim_split_errors *errors)
{
    kvsched_splitter_options options;
    kvsched_splitter_options_init(&options, sizeof options);
    options.seed = trial->seed;
    kvsched_splitter *splitter = NULL;
    key_space *keys = calloc(1, sizeof *keys);
    kvsched_status status =
        keys ? kvsched_splitter_create(&options, &splitter, NULL) : KVSCHED_NO_MEMORY;
    if (status == KVSCHED_OK)
        status = measure(splitter, keys, trial, errors);
    kvsched_splitter_destroy(splitter);
    free(keys);
    return status;
}
