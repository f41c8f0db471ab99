#include "sim/balance/workload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/balance/keys.h"

enum {
    SLICE_KEYS = SIM_SEGMENT_KEYS / SIM_SEGMENT_SLICES
};

bool sim_workload_init(sim_workload *workload, const kvsched_cluster *cluster, double skew,
                       uint64_t seed)
{
    kvsched_cluster_summary summary;
    kvsched_region region;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    *workload = (sim_workload){.count = summary.region_count, .growth_factor = 1, .seed = seed};
    workload->segments = calloc(workload->count + 1, sizeof *workload->segments);
    workload->bytes = calloc(workload->count + 1, sizeof *workload->bytes);
    if (!workload->segments || !workload->bytes)
        return false;
    for (size_t r = 0; kvsched_cluster_region(cluster, r, &region, sizeof region); r++) {
        memcpy(workload->segments[r].leader_load, region.leader_load, sizeof region.leader_load);
        memcpy(workload->segments[r].follower_load, region.follower_load,
               sizeof region.leader_load);
        workload->bytes[r] = (double)region.size_bytes;
    }
    double sum = 0;
    for (int rank = 0; rank < SIM_SEGMENT_SLICES; rank++)
        sum += pow(rank + 1, -skew);
    for (int rank = 0; rank < SIM_SEGMENT_SLICES; rank++)
        workload->slice_shares[rank] = pow(rank + 1, -skew) / sum;
    return true;
}

void sim_workload_free(sim_workload *workload)
{
    free(workload->segments);
    free(workload->bytes);
}

/* The part of the keys that lies in their first slice. */
static sim_key_range first_piece(sim_key_range keys)
{
    uint64_t end = (keys.first / SLICE_KEYS + 1) * SLICE_KEYS;
    return (sim_key_range){keys.first, end < keys.end ? end : keys.end};
}

/* The piece's share of its segment's load. An odd stride permutes the slices' ranks, differently
 * in each segment. */
static double share_of(const sim_workload *workload, sim_key_range piece)
{
    sim_random order = sim_random_start(workload->seed, piece.first / SIM_SEGMENT_KEYS);
    uint64_t bits = sim_random_bits(&order);
    uint64_t rank = ((bits | 1) * (piece.first / SLICE_KEYS) + (bits >> 32)) % SIM_SEGMENT_SLICES;
    return workload->slice_shares[rank] * (double)(piece.end - piece.first) / SLICE_KEYS;
}

void sim_workload_measure(const sim_workload *workload, sim_key_range keys, kvsched_region *region)
{
    double bytes = 0;
    memset(region->leader_load, 0, sizeof region->leader_load);
    memset(region->follower_load, 0, sizeof region->follower_load);
    for (sim_key_range piece; keys.first < keys.end; keys.first = piece.end) {
        piece = first_piece(keys);
        size_t segment = piece.first / SIM_SEGMENT_KEYS;
        double share = share_of(workload, piece);
        bytes += workload->bytes[segment] * (double)(piece.end - piece.first) / SIM_SEGMENT_KEYS;
        for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++) {
            region->leader_load[dim] += share * workload->segments[segment].leader_load[dim];
            region->follower_load[dim] += share * workload->segments[segment].follower_load[dim];
        }
    }
    region->size_bytes = (uint64_t)fmin(ceil(bytes * workload->growth_factor), 0x1p63);
}

void sim_workload_shuffle(sim_workload *workload, sim_random *random)
{
    for (size_t left = workload->count; left > 1; left--) {
        sim_segment *chosen = &workload->segments[sim_random_below(random, left)],
                    swapped = *chosen;
        *chosen = workload->segments[left - 1];
        workload->segments[left - 1] = swapped;
    }
}

typedef struct cumulative_load {
    sim_key_range keys;
    double load_up_to; /* its end */
} cumulative_load;

static uint64_t draw_key(const cumulative_load *cumulative, size_t count, sim_random *random)
{
    double load = sim_random_uniform(random) * cumulative[count - 1].load_up_to;
    size_t low = 0;
    for (size_t high = count - 1; low < high;) {
        size_t middle = (low + high) / 2;
        if (cumulative[middle].load_up_to < load)
            low = middle + 1;
        else
            high = middle;
    }
    sim_key_range keys = cumulative[low].keys;
    return keys.first + sim_random_below(random, keys.end - keys.first);
}

bool sim_workload_send(const sim_workload *workload, sim_key_range keys, size_t dimension,
                       uint64_t count, sim_random *random, kvsched_splitter *splitter,
                       uint64_t region)
{
    cumulative_load *cumulative =
        calloc((keys.end - keys.first) / SLICE_KEYS + 2, sizeof *cumulative);
    if (!cumulative)
        return false;
    size_t used = 0;
    double load = 0;
    for (; keys.first < keys.end; keys.first = cumulative[used++].keys.end) {
        sim_key_range piece = first_piece(keys);
        const sim_segment *segment = &workload->segments[piece.first / SIM_SEGMENT_KEYS];
        load += share_of(workload, piece) * segment->leader_load[dimension];
        cumulative[used] = (cumulative_load){piece, load};
    }
    for (uint64_t i = 0; i < count && load > 0; i++) {
        unsigned char key[SIM_KEY_BYTES];
        sim_key_write(key, draw_key(cumulative, used, random));
        kvsched_splitter_record(splitter, region, KVSCHED_ACCESS_READ, key, sizeof key, NULL, 0, 1);
    }
    free(cumulative);
    return true;
}
