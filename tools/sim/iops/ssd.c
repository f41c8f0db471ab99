#include "sim/iops/ssd.h"

#include <math.h>

/* The device's figures are invented to be plausible, and are not those of any product. */
enum {
    PAGE = 4096,
    FLASH_PAGE = 16384,    /* a write leaves garbage in whole flash pages */
    ERASE_BLOCK = 8 << 20, /* a die collects its garbage each time it has this much */
    MEASURED_IOS = 20000,  /* for each load */
    /* Measurements use random streams from here on, apart from those of the simulation. */
    FIRST_MEASURING_STREAM = 1000,
    /* As in `kvsched calibrate --job`: four pairs of sizes, at each of three shares of reads. */
    MIXED_LOADS = 12,
    MIXED_SMALL_BYTES = 4 << 10,
    MIXED_LARGE_BYTES = 256 << 10
};

static const double FIRST_READ_SHARE = 0.1, READ_SHARE_STEP = 0.4;

/* One die's service time is setup_us + page_us * pages^size_exponent, by kvsched_io_op. The dies
 * together read 80,000 single pages a second. */
static const double setup_us[] = {80, 190}, page_us[] = {20, 32}, size_exponent[] = {0.98, 0.95};
static const double JITTER = 0.25;                /* the standard deviation, over the mean */
static const double COLLECTION_US = 9000;         /* for one erase block */
static const double SLOWDOWN_BESIDE_WRITES = 0.6; /* of a read, when all other dies write */

sim_ssd_service sim_ssd_serve(sim_ssd *ssd, uint64_t now_ns, kvsched_io_op op, uint64_t size_bytes)
{
    int first = 0, writers = 0;
    for (int die = 1; die < SIM_SSD_DIES; die++)
        first = ssd->dies[die].free_ns < ssd->dies[first].free_ns ? die : first;
    uint64_t start_ns = ssd->dies[first].free_ns > now_ns ? ssd->dies[first].free_ns : now_ns;
    for (int die = 0; die < SIM_SSD_DIES; die++)
        writers += ssd->dies[die].writing && ssd->dies[die].free_ns > start_ns;

    double pages = ceil((double)size_bytes / PAGE);
    double us = setup_us[op] + page_us[op] * pow(pages, size_exponent[op]);
    us = sim_random_log_normal(&ssd->random, us, us * JITTER);
    double *garbage = &ssd->dies[first].garbage_bytes;
    if (op == KVSCHED_IO_READ)
        us *= 1 + SLOWDOWN_BESIDE_WRITES * writers / (SIM_SSD_DIES - 1);
    else
        *garbage += ceil((double)size_bytes / FLASH_PAGE) * FLASH_PAGE;
    us += floor(*garbage / ERASE_BLOCK) * COLLECTION_US;
    *garbage = fmod(*garbage, ERASE_BLOCK);

    ssd->dies[first].writing = op == KVSCHED_IO_WRITE;
    ssd->dies[first].free_ns = start_ns + (uint64_t)(us * 1000);
    return (sim_ssd_service){start_ns, ssd->dies[first].free_ns};
}

static kvsched_throughput saturate(uint64_t seed, size_t stream, const uint64_t bytes[2],
                                   double read_share)
{
    sim_ssd ssd = {sim_random_start(seed, FIRST_MEASURING_STREAM + stream)};
    double count[2] = {0}, seconds = 0;
    for (int i = 0; i < MEASURED_IOS; i++) {
        kvsched_io_op op = sim_random_uniform(&ssd.random) >= read_share;
        seconds = (double)sim_ssd_serve(&ssd, 0, op, bytes[op]).start_ns / 1e9;
        count[op]++;
    }
    return (kvsched_throughput){sizeof(kvsched_throughput), bytes[0], bytes[1], count[0] / seconds,
                                count[1] / seconds};
}

bool sim_ssd_measure(uint64_t seed, size_t index, kvsched_throughput *measured)
{
    static const uint64_t kib[] = {4, 8, 16, 32, 64, 128, 256, 1024};
    const size_t pure = 2 * (sizeof kib / sizeof *kib), mixed = index - pure;
    if (index < pure) {
        uint64_t bytes[] = {kib[index / 2] << 10, kib[index / 2] << 10};
        *measured = saturate(seed, index, bytes, (double)(index % 2));
    } else if (mixed < MIXED_LOADS) {
        uint64_t bytes[] = {mixed & 1 ? MIXED_LARGE_BYTES : MIXED_SMALL_BYTES,
                            mixed & 2 ? MIXED_LARGE_BYTES : MIXED_SMALL_BYTES};
        *measured =
            saturate(seed, index, bytes, FIRST_READ_SHARE + READ_SHARE_STEP * (double)(mixed >> 2));
    }
    return index < pure + MIXED_LOADS;
}
