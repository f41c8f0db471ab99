#include "balance/planners/bound/domain_caps.h"

#include "support/test.h"

static kvs_crowding crowding(uint64_t widest, uint64_t next)
{
    return widest << 56 | next << 48;
}

TEST(replicas_that_are_spread_evenly_must_stay_so)
{
    kvs_domain_counts three_zones = {1, {3}};
    ck_assert_int_eq(kvs_caps_for_crowding(&three_zones, crowding(0, 0), 3, 0).most[0], 1);
    ck_assert_int_eq(kvs_caps_for_crowding(&three_zones, crowding(2, 0), 5, 0).most[0], 2);
    ck_assert_int_eq(kvs_caps_for_crowding(&three_zones, crowding(3, 0), 6, 0).most[0], 2);
    ck_assert_int_eq(kvs_caps_for_crowding(&three_zones, crowding(3, 0), 5, 0).most[0], 3);
}

TEST(a_narrower_level_is_capped_only_if_the_wider_one_cannot_improve)
{
    kvs_domain_counts two_sites = {2, {2, 4}}, three_sites = {2, {3, 6}};
    kvs_domain_caps caps = kvs_caps_for_crowding(&two_sites, crowding(1, 0), 3, 0);
    ck_assert(caps.levels == 2 && caps.most[0] == 2 && caps.most[1] == 1);
    ck_assert_int_eq(kvs_caps_for_crowding(&three_sites, crowding(1, 0), 3, 0).levels, 1);
}

TEST(the_pairs_that_learners_must_make_are_not_left_to_the_voters)
{
    kvs_domain_counts two_zones = {1, {2}};
    ck_assert_int_eq(kvs_caps_for_crowding(&two_zones, crowding(1, 0), 2, 3).most[0], 1);
    ck_assert_int_eq(kvs_caps_for_crowding(&two_zones, crowding(1, 0), 2, 2).most[0], 2);
}
