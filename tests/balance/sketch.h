/* Clusters that a few strings describe, for tables of tests. */
#ifndef TESTS_BALANCE_SKETCH_H
#define TESTS_BALANCE_SKETCH_H

#include "balance/clusters.h"

enum {
    TEST_SKETCH_REGIONS =
        120 /* with ids from 0, as test_region() makes them for loads of 2 and 1 */
};

typedef struct test_sketch {
    const char *zones; /* a character for each node; '.' for none */
    /* The odd regions have the first, and are in the group "g". The even ones have the second. If
     * there is only one, all have it and are in that group. */
    const char *placements[2];
    /* NULL, or a character for each node. s: has the label disk=ssd; c: is cordoned; d: is
     * draining; x: is down; n: never leads; L: has a data weight of 4; f: has room for 30 regions;
     * h: is on the shared host; o: has an other load of 1000; 1 or 2: is in that rack. */
    const char *traits;
    /* For the regions of the group. r: it requires the label; p: it prefers it for leaders;
     * i: they are immovable; P: they are pinned; l: their last replica is a learner. */
    char rule;
} test_sketch;

kvsched_cluster *test_sketch_cluster(test_sketch sketch);

#endif
