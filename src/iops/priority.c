/* The priority of an LSM job: Calcspar's opportunistic compaction. */
#include <libkvsched/stabilizer.h>

enum {
    LAST_MEDIUM_LEVEL = 2 /* the paper gives the compactions of L1 and L2 medium priority */
};

kvsched_io_priority kvsched_io_priority_of(kvsched_io_job job, uint32_t level)
{
    if (job == KVSCHED_JOB_GET || job == KVSCHED_JOB_PUT)
        return KVSCHED_IO_HIGH;
    if (job == KVSCHED_JOB_FLUSH || (job == KVSCHED_JOB_COMPACTION && level == 0))
        return KVSCHED_IO_URGENT;
    return job == KVSCHED_JOB_COMPACTION && level <= LAST_MEDIUM_LEVEL ? KVSCHED_IO_MEDIUM
                                                                       : KVSCHED_IO_LOW;
}
