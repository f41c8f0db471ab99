#include "balance/planners/bound/domain_caps.h"

kvs_domain_counts kvs_count_domains(const kvsched_cluster *cluster)
{
    kvs_domain_counts counts = {cluster->levels};
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        for (unsigned level = 0; level < cluster->levels; level++)
            counts.domains[level] += cluster->nodes.items[n].domains[level] == n;
    return counts;
}

static unsigned pairs_among(unsigned replicas)
{
    return replicas * (replicas - 1) / 2;
}

/* The pairs that share a domain when replicas are spread evenly, which is the fewest. */
static unsigned fewest_pairs(unsigned replicas, uint32_t domains)
{
    if (!domains || replicas <= domains)
        return 0;
    unsigned each = replicas / domains;
    return domains * pairs_among(each) + replicas % domains * each;
}

kvs_domain_caps kvs_caps_for_crowding(const kvs_domain_counts *counts, kvs_crowding limit,
                                      unsigned count, unsigned others)
{
    kvs_domain_caps caps = {0};
    for (bool tight = true; tight && caps.levels < counts->levels; caps.levels++) {
        uint32_t domains = counts->domains[caps.levels];
        unsigned allowed = (uint8_t)(limit >> 8 * (KVSCHED_MAX_LEVELS - 1 - caps.levels));
        unsigned elsewhere = fewest_pairs(others, domains), most = count;
        while (most > 1 &&
               pairs_among(most) + fewest_pairs(count - most, domains - 1) + elsewhere > allowed)
            most--;
        caps.most[caps.levels] = (uint8_t)most;
        /* A placement that is less crowded at this level may be as crowded as it likes below. */
        tight = allowed <= fewest_pairs(count, domains) + elsewhere;
    }
    return caps;
}
