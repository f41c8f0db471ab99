#include "support/test.h"

static const char writes[] = "{\"fio version\": \"fio-2.14\", \"jobs\": ["
                             "{\"groupid\": 0, \"read\": {\"iops\": 0, \"bw\": 0, \"runtime\": 0},"
                             " \"write\": {\"iops\": 4000, \"bw\": 16000, \"runtime\": 60000}},"
                             "{\"groupid\": 1, \"read\": {\"iops\": 0, \"bw\": 0, \"runtime\": 0},"
                             " \"write\": {\"iops\": 1000, \"bw\": 256000, \"runtime\": 60000}}]}";

TEST(writes_alone_give_that_half_and_a_warning)
{
    test_write_file("fio.json", writes, strlen(writes));
    test_exit got = test_run("$KVSCHED calibrate $SCRATCH/fio.json --format json");
    ck_assert_int_eq(got.status, 0);
    ASSERT_CONTAINS(got.out, "\"read\": [],");
    ASSERT_CONTAINS(got.out, "{\"bytes\": 262144, \"vops\": 4}");
    ASSERT_CONTAINS(got.err, "no reads were measured");
    ASSERT_CONTAINS(test_run("$KVSCHED calibrate $SCRATCH/fio.json").out, "speed: 250.0 MiB/s");
    ck_assert_str_eq(test_run("$KVSCHED calibrate $SCRATCH/fio.json --io-speed").out,
                     "262144000\n");
}

TEST(a_bad_file_is_named_and_gives_no_model)
{
    test_write_file("fio.json", writes, strlen(writes));
    test_write_file("cut.json", writes, 90);
    test_exit got = test_run("$KVSCHED calibrate $SCRATCH/fio.json $SCRATCH/cut.json");
    ck_assert(got.status == 1 && !*got.out);
    ASSERT_CONTAINS(got.err, "cut.json: line 1");
    ck_assert_int_eq(test_run("$KVSCHED calibrate").status, 2);
}

TEST(it_prints_the_job_to_run)
{
    test_exit got = test_run("$KVSCHED calibrate --job --target /mnt/a:b --runtime 1m");
    ASSERT_CONTAINS(got.out, "filename=/mnt/a\\:b\n");
    ASSERT_CONTAINS(got.out, "runtime=60\nramp_time=16\n");
    ASSERT_CONTAINS(got.out, "rw=randwrite\nbs=8m\n");
}
