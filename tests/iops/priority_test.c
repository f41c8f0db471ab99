#include "iops/support.h"

TEST(jobs_map_to_priorities)
{
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_GET, 5), KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_PUT, 0), KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_FLUSH, 0), KVSCHED_IO_URGENT);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 0), KVSCHED_IO_URGENT);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 2), KVSCHED_IO_MEDIUM);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 3), KVSCHED_IO_LOW);
    ck_assert_int_eq(kvsched_io_priority_of(KVSCHED_JOB_PREFETCH, 0), KVSCHED_IO_LOW);
}
