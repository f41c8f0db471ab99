#include "json/pd/sample_dumps.h"

#define AND(id, more) ", " PEER(id, more)
#define LEARNER(id) AND(id, ", `role_name`: `Learner`")
#define WITH(others, more) REGION_OF(5, 1, AND(2, "") "" others "", more)
#define UP PLAIN(1) PLAIN(2) PLAIN(3) PLAIN(4) STORE(9, LABEL("engine", "tiflash"), "")
#define THIRD(state) UP STORE_IN(3, state, "")
#define PENDING(id) ", `pending_peers`: [" PEER(id, "") "]"
#define DOWN(id) ", `down_peers`: [{`peer`: " PEER(id, "") "}]"

/* `roles` has a letter for each replica, and `freedom` is free, immovable or pinned. */
static const struct {
    const char *dump, *roles;
    char freedom;
    bool partial;
} cases[] = {
    {UP WITH(AND(3, ""), ""), "vvv", 'f'},
    {UP WITH(AND(2, ""), ""), "vv", 'f'},
    /* A learner on a TiKV store is a move under way, however PD's release spells it. */
    {UP WITH(LEARNER(3), ""), "vvl", 'i'},
    {UP WITH(AND(3, ", `role`: 1"), ""), "vvl", 'i'},
    {UP WITH(AND(3, ", `is_learner`: true"), ""), "vvl", 'i'},
    {UP WITH(AND(3, ", `is_witness`: true"), ""), "vvw", 'i'},
    {UP WITH(AND(3, ", `role_name`: `IncomingVoter`"), ""), "vvv", 'p'},
    {UP "{`id`: 5, `leader`: {}, `peers`: [" PEER(1, ", `role`: 1") AND(2, "") "]}", "lv", 'p'},
    {UP WITH(AND(3, ""), PENDING(2)), "vwv", 'i'},
    {UP WITH(AND(3, ""), DOWN(3)), "vvw", 'i'},
    /* A peer on a store that is gone must be replaced, by a full voter. */
    {THIRD("Down") WITH(AND(3, ""), DOWN(3) PENDING(3)), "vvv", 'f'},
    {THIRD("Offline") WITH(AND(3, ""), DOWN(3)), "vvv", 'f'},
    {THIRD("Offline") WITH(AND(3, ""), DOWN(2)), "vwv", 'i'},
    {THIRD("Down") WITH(AND(3, "") AND(4, ", `is_witness`: true"), ""), "vvvw", 'f'},
    /* A store that the stores dump lacks may well be alive. */
    {UP WITH(AND(7, ""), ""), "vvv", 'i'},
    /* TiFlash's learners never matter. With no stores dump, a store of learners is taken for it. */
    {UP WITH(LEARNER(9), PENDING(9)), "vv", 'f', true},
    {WITH(LEARNER(11) LEARNER(12) AND(3, ""), ""), "vvv", 'f', true},
};

TEST_EACH(peers_keep_their_roles_and_an_unsettled_region_keeps_its_replicas, COUNT(cases))
{
    kvsched_cluster *cluster = read_dump(cases[_i].dump);
    kvsched_region region = region_at(cluster, 0);
    char roles[KVSCHED_MAX_REPLICAS + 1] = "";
    for (unsigned slot = 0; slot < region.replica_count; slot++)
        roles[slot] = "vlw"[region.roles[slot]];
    ck_assert_str_eq(roles, cases[_i].roles);
    ck_assert_int_eq(region.pinned ? 'p' : region.immovable ? 'i' : 'f', cases[_i].freedom);
    ck_assert_uint_eq(summary_of(cluster).partial_regions, cases[_i].partial);
    kvsched_cluster_destroy(cluster);
}

#define HOT(id) REGION(id, 1, 2, 3, PENDING(2) ", `read_bytes`: 6e8")

TEST(leadership_passes_to_the_healthy_peer_and_not_to_the_pending_one)
{
    kvsched_cluster *cluster = read_dump(UP HOT(5) HOT(6) HOT(7) HOT(8));
    kvsched_plan *plan;
    kvsched_action action;
    size_t count = 0;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    for (; kvsched_plan_action(plan, count, &action, sizeof action); count++)
        ASSERT(action.op == KVSCHED_TRANSFER_LEADER && action.to == 3);
    ck_assert_uint_eq(count, 2);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST(a_peer_on_a_down_store_is_replaced_when_repair_is_a_goal)
{
    kvsched_cluster *cluster = read_dump(THIRD("Down") WITH(AND(3, ""), DOWN(3) PENDING(3)));
    kvsched_plan_options options;
    kvsched_plan *plan;
    kvsched_action action;
    kvsched_plan_options_init(&options, sizeof options);
    options.goals = KVSCHED_GOAL_REPAIR;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    ASSERT(kvsched_plan_action(plan, 0, &action, sizeof action));
    ASSERT(action.op == KVSCHED_MOVE_REPLICA && action.from == 3 && action.to == 4);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

#define EPOCH(version, conf) ", `epoch`: {`version`: " #version ", `conf_ver`: " #conf "}"
#define SHOWN(id, leader, more) REGION_OF(id, leader, "", more)

/* Each region that is kept, as its id and its leader. */
static const char *const overlaps[][2] = {
    {SHOWN(5, 1, "") SHOWN(5, 2, ""), "52"},
    {SHOWN(5, 1, EPOCH(3, 2)) SHOWN(5, 2, EPOCH(3, 1)), "51"},
    {SHOWN(5, 1, EPOCH(3, 1)) SHOWN(5, 2, EPOCH(2, 1)), "51"},
    /* Region 7 took in 5 and 6 between two pages, and 8 only borders on it. */
    {SHOWN(7, 3, KEYS("", "B0") EPOCH(4, 1)) SHOWN(5, 1, KEYS("", "A0") EPOCH(2, 1))
         SHOWN(6, 2, KEYS("A0", "B0") EPOCH(3, 1)) SHOWN(8, 4, KEYS("B0", "") EPOCH(1, 1)),
     "7384"},
    /* Region 6 was split off 5, of which only the old extent is known. */
    {SHOWN(5, 1, KEYS("", "") EPOCH(1, 1)) SHOWN(6, 2, KEYS("", "A0") EPOCH(2, 1)), "62"},
};

TEST_EACH(of_overlapping_regions_the_newer_epoch_or_else_the_later_is_kept, COUNT(overlaps))
{
    kvsched_cluster *cluster = read_dump(overlaps[_i][0]);
    char kept[16] = "";
    for (size_t i = 0; i < summary_of(cluster).region_count; i++) {
        kept[2 * i] = '0' + region_at(cluster, i).id;
        kept[2 * i + 1] = '0' + region_at(cluster, i).leader;
    }
    ck_assert_str_eq(kept, overlaps[_i][1]);
    ASSERT_CONTAINS(summary_of(cluster).assumptions, "Where the dumps overlap");
    kvsched_cluster_destroy(cluster);
}
