#include <stdio.h>

#include "core/random.h"
#include "json/pd/sample_dumps.h"

#define ZONES ZONED(1, "a") ZONED(2, "a") ZONED(3, "b") ZONED(4, "b") ZONED(5, "c") ZONED(6, "c")
#define ZONE_RULE(role, count, zone) RULE(role zone, role, count, IN("zone", "`" zone "`"), "")
#define ANYWHERE(role, count, more) RULE("any", role, count, "", more)
#define HOME ZONE_RULE("leader", 1, "a") ANYWHERE("voter", 2, "")
#define ONE_EACH ZONE_RULE("voter", 1, "a") ZONE_RULE("voter", 1, "b") ZONE_RULE("follower", 1, "c")
#define ON(a, b, c) REGION(7, a, b, c, KEYS("10", "20"))
#define GONE(id, zone) STORE_IN(id, "Down", LABEL("zone", zone))
#define ISOLATED ", `location_labels`: [`zone`], `isolation_level`: `zone`"
#define WITH_LEARNER REGION_OF(7, 1, ", " PEER(3, ", `role`: 1"), "")

/* `freedom` is free, immovable or pinned, and `leaders` are the stores that may lead. */
static const struct {
    const char *dump;
    char freedom;
    const char *leaders, *warning;
} cases[] = {
    {ZONES HOME ON(1, 3, 4), 'f', "12", ""},
    {ZONES HOME ON(3, 1, 4), 'i', "12", "such as region 7 under the rule pd/leadera"},
    {ZONES HOME ON(3, 1, 5), 'f', "12", ""},
    {ZONES HOME ON(1, 3, 4) STORE_IN(1, "Offline", LABEL("zone", "a")), 'i', "12", "could break"},
    {ZONES ONE_EACH ON(1, 3, 5), 'f', "1234", ""},
    {ZONES ONE_EACH ON(1, 2, 5), 'i', "1234", "could break"},
    {ZONES ZONE_RULE("voter", 2, "a") ZONE_RULE("voter", 1, "b") ON(1, 2, 3), 'i', "1234", "break"},
    {ZONES ZONE_RULE("voter", 3, "d") ON(1, 3, 5), 'i', "", "matches no store"},
    {ZONES ANYWHERE("leader", 1, "") ZONE_RULE("follower", 2, "b") ON(1, 3, 4), 'p', "123456",
     "overlap in part"},
    {ZONES ANYWHERE("voter", 2, "") ON(1, 3, 5), 'i', "123456", "more peers than"},
    {ZONES ANYWHERE("voter", 5, "") ON(1, 3, 5), 'f', "123456", "not as many"},
    {ZONES CONFIG("zone", ", `max-replicas`: 2") ON(1, 3, 5), 'f', "123456", "not as many"},
    {ZONES ANYWHERE("voter", 3, KEYS("20", "")) ON(1, 3, 5), 'f', "123456", "look partial"},
    {ZONES ANYWHERE("voter", 1, "") RULE("l", "learner", 1, "", "") WITH_LEARNER, 'f', "123456",
     ""},
    {ZONES ANYWHERE("voter", 1, "") ZONE_RULE("learner", 1, "b") WITH_LEARNER, 'i', "123456",
     "break"},
    /* A repair must not leave its rule's domain, or the isolation level. */
    {ZONES ONE_EACH ON(1, 3, 5) GONE(5, "c"), 'f', "1234", ""},
    {ZONES ONE_EACH ON(1, 3, 5) GONE(5, "c") GONE(6, "c"), 'i', "1234", "allow no store"},
    {ZONES ANYWHERE("voter", 3, "") ON(1, 3, 5) GONE(5, "c") GONE(6, "c"), 'f', "123456", ""},
    {ZONES ANYWHERE("voter", 3, ISOLATED) ON(1, 3, 5) GONE(5, "c"), 'f', "123456", ""},
    {ZONES CONFIG("zone", ", `isolation-level`: `zone`") ON(1, 3, 5) GONE(5, "c") GONE(6, "c"), 'i',
     "123456", "allow no store"},
    /* The rules of the region are not known. */
    {ZONES ANYWHERE("voter", 3, KEYS("", "15")) ON(1, 3, 5), 'i', "123456", "span several"},
    {ZONES ANYWHERE("voter", 3, KEYS("", "15")) REGION(7, 1, 3, 5, KEYS("?", "?")), 'i', "123456",
     "keys are unknown"},
    {ZONES ZONE_RULE("leader", 1, "a") ANYWHERE("voter", 2, KEYS("", "15")) ON(1, 3, 5), 'p',
     "123456", "place leaders"},
    {PLAIN(1) PLAIN(2) STORE(3, LABEL("$t", "x"), "") ON(1, 2, 3), 'i', "123", "reserved store"},
    {RULE("a", "voter", 3, CONSTRAINT("disk", "notIn", "`hdd`"), "") ON(1, 2, 3), 'i', "",
     "matches no store"},
    {STORE(1, LABEL("zone", "a") ", " LABEL("room", "1"), "")
         STORE(2, LABEL("zone", "b") ", " LABEL("room", "2"), "") ANYWHERE("voter", 1, ISOLATED)
             RULE("b", "voter", 1, "", KEYS("10", "") ", `location_labels`: [`room`]")
                 REGION_OF(7, 1, "", KEYS("10", "20")),
     'i', "12", "other location labels"},
};

TEST_EACH(a_region_keeps_what_an_action_could_not_safely_change, COUNT(cases))
{
    kvsched_cluster *cluster = read_dump(cases[_i].dump);
    kvsched_region region = region_at(cluster, 0);
    ck_assert_int_eq(region.pinned ? 'p' : region.immovable ? 'i' : 'f', cases[_i].freedom);
    ck_assert_str_eq(group_nodes(cluster, 0, true), cases[_i].leaders);
    assert_warns(cluster, cases[_i].warning);
    kvsched_cluster_destroy(cluster);
}

/* ---- No plan breaks a random set of rules ---- */

enum {
    STORES = 12,
    REGIONS = 12,
    PEERS = 3,
    RULE_SETS = 150
};

/* Store s is in zone s % 3, and has an SSD if s < 6. `stores` has a bit for each that matches. */
static const struct {
    const char *json;
    unsigned stores;
} constraints[] = {
    {"", 0xfff},
    {"", 0xfff},
    {IN("zone", "`0`"), 0x249},
    {IN("zone", "`1`"), 0x492},
    {CONSTRAINT("zone", "notIn", "`0`"), 0xdb6},
    {CONSTRAINT("disk", "exists", ""), 0x03f},
};

/* A rule for one peer. */
typedef struct peer_rule {
    const char *role;
    int constraint;
} peer_rule;

typedef struct placed_region {
    unsigned stores[PEERS], leader;
} placed_region;

/* Whether each rule can be given a peer of its own, which is what PD's rule checker asks. */
static bool fits(const peer_rule *rules, const placed_region *region)
{
    static const int orders[][PEERS] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2},
                                        {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    for (int order = 0; order < COUNT(orders); order++) {
        bool all = true;
        for (int i = 0; i < PEERS; i++) {
            unsigned store = region->stores[orders[order][i]];
            all &= (constraints[rules[i].constraint].stores >> store & 1) &&
                   strcmp(rules[i].role, store == region->leader ? "follower" : "leader") != 0;
        }
        if (all)
            return true;
    }
    return false;
}

static placed_region place_at_random(const peer_rule *rules, uint64_t *random)
{
    placed_region region;
    unsigned *stores = region.stores;
    do {
        for (int i = 0; i < PEERS; i++)
            stores[i] = kvs_random_below(random, STORES);
        region.leader = stores[0];
    } while (stores[0] == stores[1] || stores[0] == stores[2] || stores[1] == stores[2] ||
             !fits(rules, &region));
    return region;
}

/* Half of the seeds give an id that no store has. */
static unsigned leaving_store(uint64_t seed)
{
    return kvs_mix(seed) % (2 * (uint64_t)STORES);
}

static kvsched_cluster *random_cluster(peer_rule *rules, placed_region *regions, uint64_t random)
{
    char text[8192], *at = text;
    unsigned gone = leaving_store(random);
    for (int i = 0; i < PEERS; i++) {
        rules[i].role = kvs_random_below(&random, 2) ? "voter" : i ? "follower" : "leader";
        rules[i].constraint = i && kvs_random_below(&random, 2)
                                  ? rules[i - 1].constraint
                                  : (int)kvs_random_below(&random, COUNT(constraints));
        at += sprintf(at, RULE("%d", "%s", 1, "%s", ""), i, rules[i].role,
                      constraints[rules[i].constraint].json);
    }
    for (unsigned s = 0; s < STORES; s++)
        at += sprintf(at,
                      "{`store`: {`id`: %u, `state_name`: `%s`, `labels`: [" LABEL(
                          "zone", "%u") ", " LABEL("disk", "%s") "]}}",
                      s,
                      s != gone ? "Up"
                      : s % 2   ? "Down"
                                : "Offline",
                      s % 3, s < 6 ? "ssd" : "");
    for (int r = 0; r < REGIONS; r++) {
        const unsigned *stores = (regions[r] = place_at_random(rules, &random), regions[r].stores);
        at += sprintf(at,
                      "{`id`: %d, `leader`: {`store_id`: %u}, `peers`: [{`store_id`: %u}, "
                      "{`store_id`: %u}, {`store_id`: %u}], `approximate_size`: 96, "
                      "`read_keys`: 1e6, `written_bytes`: 1e8}",
                      r, stores[0], stores[0], stores[1], stores[2]);
    }
    return read_dump(text);
}

/* Gives the number of actions. */
static size_t check_random_plan(uint64_t seed)
{
    peer_rule rules[PEERS];
    placed_region regions[REGIONS];
    kvsched_cluster *cluster = random_cluster(rules, regions, seed);
    kvsched_plan_options options;
    kvsched_plan *plan;
    kvsched_action action;
    size_t count = 0;
    kvsched_plan_options_init(&options, sizeof options);
    options.split = false;
    options.effort = 0.01;
    options.goals = seed % 2 ? 2 * KVSCHED_GOAL_LOAD - 1 : KVSCHED_GOAL_LOAD; /* all, or load */
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    for (; kvsched_plan_action(plan, count, &action, sizeof action); count++) {
        placed_region *region = &regions[action.region];
        region->leader = region->leader == action.from ? action.to : region->leader;
        for (int i = 0; action.op == KVSCHED_MOVE_REPLICA && i < PEERS; i++)
            region->stores[i] = region->stores[i] == action.from ? action.to : region->stores[i];
    }
    for (int r = 0; r < REGIONS; r++) {
        /* A leader whose store is leaving may go to any voter, and PD then sends it home. */
        bool left = region_at(cluster, r).leader == leaving_store(seed);
        for (int i = 0; left && i < PEERS && !fits(rules, &regions[r]); i++)
            regions[r].leader = regions[r].stores[i];
        if (!fits(rules, &regions[r]))
            ck_abort_msg("seed %d breaks the rules of region %d", (int)seed, r);
    }
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return count;
}

TEST(regions_that_fit_their_rules_still_do_after_a_plan)
{
    size_t actions = 0;
    for (uint64_t seed = 0; seed < RULE_SETS; seed++)
        actions += check_random_plan(seed);
    ck_assert_uint_gt(actions, RULE_SETS);
}
