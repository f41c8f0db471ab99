#include "sim/balance/workload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/balance/split_trial.h"

enum {
    SLICE_KEYS = SIM_TRACT_KEYS / SIM_TRACT_SLICES
};

bool sim_workload_init(sim_workload *workload, const kvsched_cluster *cluster, double skew,
                       uint64_t seed)
{
    kvsched_cluster_summary summary;
    kvsched_region region;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    *workload = (sim_workload){.count = summary.region_count, .grown = 1, .seed = seed};
    workload->tracts = calloc(workload->count + 1, sizeof *workload->tracts);
    workload->bytes = calloc(workload->count + 1, sizeof *workload->bytes);
    if (!workload->tracts || !workload->bytes)
        return false;
    for (size_t r = 0; kvsched_cluster_region(cluster, r, &region, sizeof region); r++) {
        memcpy(workload->tracts[r].leader_load, region.leader_load, sizeof region.leader_load);
        memcpy(workload->tracts[r].follower_load, region.follower_load, sizeof region.leader_load);
        workload->bytes[r] = (double)region.size_bytes;
    }
    double sum = 0;
    for (int rank = 0; rank < SIM_TRACT_SLICES; rank++)
        sum += pow(rank + 1, -skew);
    for (int rank = 0; rank < SIM_TRACT_SLICES; rank++)
        workload->slice_shares[rank] = pow(rank + 1, -skew) / sum;
    return true;
}

void sim_workload_free(sim_workload *workload)
{
    free(workload->tracts);
    free(workload->bytes);
}

/* The part of the keys that lies in their first slice. */
static sim_keys first_piece(sim_keys keys)
{
    uint64_t end = (keys.first / SLICE_KEYS + 1) * SLICE_KEYS;
    return (sim_keys){keys.first, end < keys.end ? end : keys.end};
}

/* Of its tract's load. An odd stride gives each tract an order of slices of its own. */
static double share_of(const sim_workload *workload, sim_keys piece)
{
    sim_random order = sim_random_start(workload->seed, piece.first / SIM_TRACT_KEYS);
    uint64_t bits = sim_random_bits(&order);
    uint64_t rank = ((bits | 1) * (piece.first / SLICE_KEYS) + (bits >> 32)) % SIM_TRACT_SLICES;
    return workload->slice_shares[rank] * (double)(piece.end - piece.first) / SLICE_KEYS;
}

void sim_workload_measure(const sim_workload *workload, sim_keys keys, kvsched_region *region)
{
    double bytes = 0;
    memset(region->leader_load, 0, sizeof region->leader_load);
    memset(region->follower_load, 0, sizeof region->follower_load);
    for (sim_keys piece; keys.first < keys.end; keys.first = piece.end) {
        piece = first_piece(keys);
        size_t t = piece.first / SIM_TRACT_KEYS;
        double share = share_of(workload, piece);
        bytes += workload->bytes[t] * (double)(piece.end - piece.first) / SIM_TRACT_KEYS;
        for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++) {
            region->leader_load[dim] += share * workload->tracts[t].leader_load[dim];
            region->follower_load[dim] += share * workload->tracts[t].follower_load[dim];
        }
    }
    region->size_bytes = (uint64_t)fmin(ceil(bytes * workload->grown), 0x1p63);
}

void sim_workload_shift(sim_workload *workload, sim_random *random)
{
    for (size_t left = workload->count; left > 1; left--) {
        sim_tract *chosen = &workload->tracts[sim_random_below(random, left)], held = *chosen;
        *chosen = workload->tracts[left - 1];
        workload->tracts[left - 1] = held;
    }
}

typedef struct stretch {
    sim_keys keys;
    double load_up_to; /* its end */
} stretch;

static uint64_t draw_key(const stretch *stretches, size_t count, sim_random *random)
{
    double load = sim_random_uniform(random) * stretches[count - 1].load_up_to;
    size_t low = 0;
    for (size_t high = count - 1; low < high;) {
        size_t middle = (low + high) / 2;
        if (stretches[middle].load_up_to < load)
            low = middle + 1;
        else
            high = middle;
    }
    sim_keys keys = stretches[low].keys;
    return keys.first + sim_random_below(random, keys.end - keys.first);
}

bool sim_workload_send(const sim_workload *workload, sim_keys keys, size_t dimension,
                       uint64_t count, sim_random *random, kvsched_splitter *splitter,
                       uint64_t region)
{
    stretch *stretches = calloc((keys.end - keys.first) / SLICE_KEYS + 2, sizeof *stretches);
    if (!stretches)
        return false;
    size_t used = 0;
    double load = 0;
    for (; keys.first < keys.end; keys.first = stretches[used++].keys.end) {
        sim_keys piece = first_piece(keys);
        const sim_tract *tract = &workload->tracts[piece.first / SIM_TRACT_KEYS];
        load += share_of(workload, piece) * tract->leader_load[dimension];
        stretches[used] = (stretch){piece, load};
    }
    for (uint64_t i = 0; i < count && load > 0; i++) {
        unsigned char key[8];
        sim_key_write(key, draw_key(stretches, used, random));
        kvsched_splitter_record(splitter, region, KVSCHED_ACCESS_READ, key, sizeof key, NULL, 0, 1);
    }
    free(stretches);
    return true;
}
