#include "kvsched/report/plan_waves.h"

#include <math.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "kvsched/report/plan_wave_slots.h"

enum {
    DISK = KVSCHED_MAX_DIMENSIONS,
    RESOURCES,
    MAX_STORES = 64,
    MAX_REGIONS = 2048
};

typedef struct store_levels {
    double of[MAX_STORES][RESOURCES];
} store_levels;

/* A cluster that the operators are run on. */
typedef struct pd_model {
    kvsched_node nodes[MAX_STORES];
    kvsched_region regions[MAX_REGIONS];
    size_t node_count, region_count;
    store_levels levels;
} pd_model;

static size_t store_of(const pd_model *m, uint64_t id)
{
    size_t n = 0;
    while (m->nodes[n].id != id)
        ASSERT(++n < m->node_count);
    return n;
}

static kvsched_region *region_of(pd_model *m, uint64_t id)
{
    size_t r = 0;
    while (m->regions[r].id != id)
        ASSERT(++r < m->region_count);
    return &m->regions[r];
}

static void load_model(pd_model *m, const kvsched_cluster *cluster)
{
    memset(m, 0, sizeof *m);
    while (kvsched_cluster_node(cluster, m->node_count, &m->nodes[m->node_count], sizeof *m->nodes))
        ASSERT(++m->node_count < MAX_STORES);
    while (kvsched_cluster_region(cluster, m->region_count, &m->regions[m->region_count],
                                  sizeof *m->regions))
        ASSERT(++m->region_count < MAX_REGIONS);
    for (size_t n = 0; n < m->node_count; n++) {
        memcpy(m->levels.of[n], m->nodes[n].load, sizeof m->nodes[n].load);
        m->levels.of[n][DISK] = m->nodes[n].region_bytes + m->nodes[n].other_bytes;
    }
}

static void add_replicas(const pd_model *m, const kvsched_region *region, double sign,
                         store_levels *levels)
{
    for (uint32_t slot = 0; slot < region->replica_count; slot++) {
        bool leads = region->replicas[slot] == region->leader;
        double *level = levels->of[store_of(m, region->replicas[slot])];
        for (size_t dim = 0; dim < DISK; dim++)
            level[dim] += sign * (leads ? region->leader_load : region->follower_load)[dim];
        level[DISK] += sign * region->size_bytes;
    }
}

/* Applies an action, and adds only its gains to `worst`. */
static void apply_action(pd_model *m, const kvsched_action *action, store_levels *worst)
{
    kvsched_region *region = region_of(m, action->region);
    store_levels change = {0};
    add_replicas(m, region, -1, &change);
    for (uint32_t slot = 0; action->op == KVSCHED_MOVE_REPLICA && slot < region->replica_count;
         slot++)
        if (region->replicas[slot] == action->from)
            region->replicas[slot] = action->to;
    region->leader = region->leader == action->from ? action->to : region->leader;
    add_replicas(m, region, 1, &change);
    for (size_t n = 0; n < m->node_count; n++)
        for (size_t r = 0; r < RESOURCES; r++) {
            m->levels.of[n][r] += change.of[n][r];
            worst->of[n][r] += fmax(change.of[n][r], 0);
        }
}

static store_levels find_ceilings(const cli_plan_report *report, pd_model *m)
{
    kvsched_action action;
    load_model(m, report->before);
    store_levels ceilings = m->levels, unused = {0};
    for (size_t n = 0; n < m->node_count; n++) {
        const kvsched_node *node = &m->nodes[n];
        for (size_t r = 0; r < RESOURCES; r++)
            ceilings.of[n][r] =
                fmax(ceilings.of[n][r], r < DISK ? (1 + report->tolerance) * node->fair_share[r]
                                        : node->disk_bytes ? node->max_disk_usage * node->disk_bytes
                                                           : INFINITY);
    }
    for (size_t i = 0; kvsched_plan_action(report->plan, i, &action, sizeof action); i++) {
        apply_action(m, &action, &unused);
        for (size_t n = 0; n < m->node_count; n++)
            for (size_t dim = 0; dim < DISK; dim++)
                ceilings.of[n][dim] = fmax(ceilings.of[n][dim], m->levels.of[n][dim]);
    }
    return ceilings;
}

static void check_peer_list(const pd_model *m, const cli_operator *op, const kvsched_region *region)
{
    ASSERT(op->peer_count == region->replica_count);
    for (uint32_t slot = 0; slot < op->peer_count; slot++)
        ASSERT(m->nodes[op->peers[slot]].id == region->replicas[slot] &&
               region->roles[slot] == KVSCHED_ROLE_VOTER);
}

/* Runs one wave at its worst, with every gain before any loss. `next_actions` has, for each region,
 * one past the last action that it took. */
static void run_wave(pd_model *m, const kvsched_plan *plan, const cli_operator *op,
                     const cli_operator *end, const store_levels *ceilings, size_t *next_actions)
{
    unsigned sent[MAX_STORES] = {0}, received[MAX_STORES] = {0}, taken[MAX_REGIONS] = {0};
    store_levels worst = m->levels;
    for (kvsched_action action; op < end; op++) {
        ASSERT(kvsched_plan_action(plan, op->action, &action, sizeof action));
        kvsched_region *region = region_of(m, action.region);
        size_t r = region - m->regions;
        ASSERT(!taken[r]++);
        if (op->kind == CLI_TRANSFER_LEADER && action.op == KVSCHED_MOVE_REPLICA) {
            ASSERT(action.moves_leader && next_actions[r] == op->action + 1);
            continue;
        }
        ASSERT(op->action >= next_actions[r]);
        next_actions[r] = op->action + 1;
        if (op->kind != CLI_TRANSFER_LEADER)
            ASSERT(++sent[store_of(m, region->leader)] <= CLI_SNAPSHOTS_PER_STORE &&
                   ++received[store_of(m, action.to)] <= CLI_SNAPSHOTS_PER_STORE);
        apply_action(m, &action, &worst);
        if (op->kind == CLI_TRANSFER_REGION)
            check_peer_list(m, op, region);
    }
    for (size_t n = 0; n < m->node_count; n++)
        for (size_t r = 0; r < RESOURCES; r++)
            ASSERT(worst.of[n][r] <= ceilings->of[n][r] * (1 + 1e-9) + 1e-9);
}

/* Checks every promise of plan_waves.h, frees the plan and the cluster, and returns the waves. */
static size_t check_waves(kvsched_cluster *cluster, kvsched_plan *plan, double tolerance)
{
    static pd_model model, planned;
    size_t next_actions[MAX_REGIONS] = {0}, count, waves = 0;
    cli_plan_report report = {cluster, plan, "test", tolerance};
    store_levels ceilings = find_ceilings(&report, &planned);
    cli_operator *operators = cli_plan_waves(&report, &count);
    load_model(&model, cluster);
    for (size_t first = 0, end = 0; first < count; first = end) {
        for (waves++; end < count && operators[end].wave == waves;)
            end++;
        ASSERT(end > first);
        run_wave(&model, plan, operators + first, operators + end, &ceilings, next_actions);
    }
    for (size_t r = 0; r < model.region_count; r++)
        ASSERT(model.regions[r].leader == planned.regions[r].leader &&
               !memcmp(model.regions[r].replicas, planned.regions[r].replicas,
                       sizeof model.regions->replicas));
    free(operators);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return waves;
}

TEST_EACH(operators_may_finish_in_any_order, 60)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    test_randomize_options(&options, _i);
    options.split = false;
    options.effort = 0.01;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    check_waves(cluster, plan, options.tolerance);
}

/* `moves` has "REGION FROM TO" for each, as three digits and a space. */
static kvsched_status add_moves(void *moves, kvsched_plan *plan,
                                const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    for (const char *m = moves; *m; m += sizeof "123") {
        kvsched_action action = {sizeof action, KVSCHED_MOVE_REPLICA, .region = m[0] - '0',
                                 .from = m[1] - '0', .to = m[2] - '0'};
        ASSERT_OK(kvsched_plan_add(plan, &action, error));
    }
    return KVSCHED_OK;
}

static void give_room_for_one_region(kvsched_node *node)
{
    node->disk_bytes = node->id == 2 ? 100 * TEST_MIB : 0;
}

/* Node 2 gives up a region, and then gets another. Node 4's load sets the fair share. */
static const struct {
    void (*adjust)(kvsched_node *node);
    double cpu_elsewhere;
    size_t waves;
} exchanges[] = {{NULL, 100, 1}, {NULL, 0, 2}, {give_room_for_one_region, 100, 2}};

TEST_EACH(a_store_waits_only_for_the_load_or_the_disk_that_it_needs, COUNT(exchanges))
{
    kvsched_cluster *cluster = test_cluster(4, exchanges[_i].adjust);
    test_add_region(cluster, test_region(1, "1", 1, 0));
    test_add_region(cluster, test_region(2, "2", 1, 0));
    test_add_region(cluster, test_region(3, "4", exchanges[_i].cpu_elsewhere, 0));
    kvsched_plan *plan = test_custom_plan(cluster, add_moves, (void *)"223 112 ");
    ck_assert_uint_eq(check_waves(cluster, plan, 0.05), exchanges[_i].waves);
}

enum {
    LEADERS = 4,
    DRAINED_REGIONS = 3 * LEADERS * CLI_SNAPSHOTS_PER_STORE
};

static kvsched_status drain_node_9(void *context, kvsched_plan *plan,
                                   const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    for (uint64_t r = 0; r < DRAINED_REGIONS; r++) {
        kvsched_action action = {sizeof action, KVSCHED_MOVE_REPLICA, .region = r, .from = 9,
                                 .to = 1 + LEADERS + r % LEADERS};
        ASSERT_OK(kvsched_plan_add(plan, &action, error));
    }
    return KVSCHED_OK;
}

TEST(the_leaders_share_the_sending_when_followers_drain)
{
    kvsched_cluster *cluster = test_cluster(9, NULL);
    for (uint64_t r = 0; r < DRAINED_REGIONS; r++)
        test_add_region(cluster, test_region(r, (char[]){(char)('1' + r % LEADERS), '9', 0}, 1, 1));
    ck_assert_uint_eq(check_waves(cluster, test_custom_plan(cluster, drain_node_9, NULL), 0.05), 3);
}
