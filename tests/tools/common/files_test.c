#include "support/test.h"

#define START "cp examples/cluster.json $SCRATCH/c.json && cp $SCRATCH/c.json $SCRATCH/d.json && "
#define KEPT(name) "; cmp examples/cluster.json $SCRATCH/" name

static const char *const refusals[][2] = {
    {"$KVSCHED plan $SCRATCH/c.json --save-cluster $SCRATCH/./c.json" KEPT("c.json"), "an input"},
    {"$KVSCHED sim balance - --log $SCRATCH/c.json < $SCRATCH/c.json" KEPT("c.json"), "an input"},
    {"ln -s d.json $SCRATCH/link && $KVSCHED sim balance $SCRATCH/c.json --speeds 1,2 "
     "--log $SCRATCH/link" KEPT("d.json"),
     "speeds"},
    {"$KVSCHED plan $SCRATCH/c.json --save-cluster -; test ! -e -", "name a file"},
};

TEST_EACH(a_refused_command_leaves_every_file_as_it_was, COUNT(refusals))
{
    test_exit run = test_run(START "%s", refusals[_i][0]);
    ck_assert_int_eq(run.status, 0);
    ASSERT_CONTAINS(run.err, refusals[_i][1]);
}

TEST(saving_through_a_link_keeps_the_link_and_the_permissions)
{
    test_exit run =
        test_run(START "echo old > $SCRATCH/d.json && chmod 600 $SCRATCH/d.json && "
                       "ln -s d.json $SCRATCH/link && "
                       "$KVSCHED plan $SCRATCH/c.json --save-cluster $SCRATCH/link >&2 && "
                       "test -L $SCRATCH/link && grep -q regions $SCRATCH/d.json && "
                       "stat -c %%a $SCRATCH/d.json");
    ck_assert_str_eq(run.out, "600\n");
}

TEST(a_full_disk_is_named)
{
    test_exit run =
        test_run("{ printf '{\"version\": 1, \"dimensions\": [\"cpu\"], \"regions\": [], '; "
                 "printf '\"nodes\": ['; seq -s, -f '{\"id\": %%g}' 999; echo ']}'; } | "
                 "$KVSCHED plan - --save-cluster /dev/full");
    ck_assert_int_eq(run.status, 1);
    ck_assert_str_eq(run.err, "kvsched: /dev/full: No space left on device\n");
}
