/* Checks what each reason says against what the plan's actions do, through the public API. */
#include <math.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "sim/planners/registry.h"

/* A percentage is printed to one decimal place. */
#define PRINTED_PRECISION 0.000501
/* A smaller change in a node's load, as a fraction of its share, is a rounding error. */
#define ROUNDING 1e-13

enum {
    MAX_NODES = 12
};

/* An action, and the cluster just before it. */
typedef struct moment {
    kvsched_action action;
    kvsched_node nodes[MAX_NODES];
} moment;

typedef struct history {
    const kvsched_plan *plan;
    kvsched_cluster_summary cluster;
    size_t count;
    moment *moments; /* one more than there are actions, for the end */
} history;

static kvsched_status record_history(void *context, kvsched_plan *plan,
                                     const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    history *h = context;
    for (size_t i = 0; i <= h->count; i++) {
        moment *m = &h->moments[i];
        for (size_t n = 0; n < h->cluster.node_count; n++)
            kvsched_cluster_node(kvsched_plan_cluster(plan), n, &m->nodes[n], sizeof *m->nodes);
        if (kvsched_plan_action(h->plan, i, &m->action, sizeof m->action))
            ASSERT_OK(kvsched_plan_add(plan, &m->action, error));
    }
    return KVSCHED_OK;
}

static double excess(const history *h, size_t i, size_t n, size_t dim)
{
    const kvsched_node *node = &h->moments[i].nodes[n];
    return node->fair_share[dim] > 0 ? node->load[dim] / node->fair_share[dim] - 1 : -1;
}

static double change(const history *h, size_t i, size_t n, size_t dim)
{
    return excess(h, i + 1, n, dim) - excess(h, i, n, dim);
}

/* The dimension whose name starts the text, or the number of dimensions. */
static size_t dimension_at(const history *h, const char *text)
{
    size_t dim = 0;
    while (dim < h->cluster.dimension_count &&
           strncmp(text, h->cluster.dimensions[dim], strlen(h->cluster.dimensions[dim])) != 0)
        dim++;
    return dim;
}

/* Whether the region of action `at` lies within `half`, which is a half of the split `i`. */
static bool lies_within(const history *h, size_t at, size_t i, uint64_t half)
{
    uint64_t region = h->moments[at].action.region;
    while (--at > i)
        if (h->moments[at].action.op == KVSCHED_SPLIT && h->moments[at].action.new_region == region)
            region = h->moments[at].action.region;
    return region == half;
}

/* Whether a later action takes some of a split's half from the node, or at least lowers its load.
 */
static bool sheds(const history *h, size_t i, size_t n, uint64_t half, bool or_lowers)
{
    for (size_t at = i + 1; at < h->count; at++) {
        const kvsched_action *use = &h->moments[at].action;
        bool leaves = use->from == h->moments[i].nodes[n].id;
        for (size_t dim = 0; or_lowers && dim < h->cluster.dimension_count; dim++)
            leaves |= change(h, at, n, dim) < -ROUNDING;
        if (use->op != KVSCHED_SPLIT && leaves && lies_within(h, at, i, half))
            return true;
    }
    return false;
}

static bool split_clause_is_true(const history *h, size_t i, size_t n)
{
    const kvsched_action *split = &h->moments[i].action;
    if (strstr(split->reason, "only a part"))
        return sheds(h, i, n, split->new_region, true) && !sheds(h, i, n, split->region, false);
    if (strstr(split->reason, "can stay"))
        return !sheds(h, i, n, split->new_region, false) && sheds(h, i, n, split->region, true);
    return !strstr(split->reason, "several parts") ||
           (sheds(h, i, n, split->new_region, true) && sheds(h, i, n, split->region, true));
}

/* Whether action `i` takes load off the node, or for a split, a later action on one of its halves.
 * A `dim` past the last stands for anything at all. */
static bool unloads(const history *h, size_t i, size_t n, size_t dim)
{
    const kvsched_action *action = &h->moments[i].action;
    for (size_t at = i; at < (action->op == KVSCHED_SPLIT ? h->count : i + 1); at++) {
        const kvsched_action *use = &h->moments[at].action;
        bool on_a_half = at == i || lies_within(h, at, i, action->region) ||
                         lies_within(h, at, i, action->new_region);
        bool lowers = dim < h->cluster.dimension_count ? change(h, at, n, dim) < -ROUNDING
                                                       : use->from == h->moments[i].nodes[n].id;
        if (use->op != KVSCHED_SPLIT && on_a_half && lowers)
            return true;
    }
    return false;
}

/* A `dim` past the last stands for replicas. */
static bool gains_later(const history *h, size_t i, size_t n, size_t dim)
{
    for (size_t at = i + 1; at < h->count; at++) {
        const kvsched_action *action = &h->moments[at].action;
        bool gets_replica =
            action->op == KVSCHED_MOVE_REPLICA && action->to == h->moments[i].nodes[n].id;
        if (dim < h->cluster.dimension_count ? change(h, at, n, dim) > ROUNDING : gets_replica)
            return true;
    }
    return false;
}

static const char *after_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

static bool overload_is_true(const history *h, size_t i, size_t n, const char *figure)
{
    char *end;
    double claimed = strtod(figure, &end) / 100, mean = 0;
    const char *name = after_prefix(end, "% over its share of ");
    size_t dims = h->cluster.dimension_count, dim = name ? dimension_at(h, name) : dims;
    for (size_t d = 0; d < dims; d++)
        mean += excess(h, i, n, d) / (double)dims;
    if (!name || (dim == dims && strcmp(name, "all dimensions, on average") != 0))
        return false;
    double actual = dim < dims ? excess(h, i, n, dim) : mean;
    return actual > -ROUNDING && fabs(claimed - actual) < PRINTED_PRECISION &&
           unloads(h, i, n, dim);
}

static bool lowers_no_overload(const history *h, size_t i)
{
    for (size_t n = 0; n < h->cluster.node_count; n++)
        for (size_t dim = 0; dim < h->cluster.dimension_count; dim++)
            if (excess(h, i, n, dim) > ROUNDING && change(h, i, n, dim) < -ROUNDING)
                return false;
    return true;
}

static bool reason_is_true(const history *h, size_t i)
{
    const moment *m = &h->moments[i];
    const char *rest = after_prefix(m->action.reason, "node "), *name;
    size_t any = h->cluster.dimension_count, n = 0;
    char *claim;
    if (!rest)
        return strstr(m->action.reason, "lowers no load") && lowers_no_overload(h, i);
    for (uint64_t id = strtoull(rest, &claim, 10); m->nodes[n].id != id;)
        ASSERT(++n < h->cluster.node_count);
    if (!split_clause_is_true(h, i, n))
        return false;
    if (after_prefix(claim, " is draining"))
        return m->nodes[n].state == KVSCHED_NODE_DRAINING && unloads(h, i, n, any);
    if (after_prefix(claim, " is down"))
        return m->nodes[n].state == KVSCHED_NODE_DOWN && unloads(h, i, n, any);
    if (after_prefix(claim, " makes room on its disk"))
        return unloads(h, i, n, any) && gains_later(h, i, n, any);
    if ((name = after_prefix(claim, " makes room for ")))
        return dimension_at(h, name) < any && unloads(h, i, n, dimension_at(h, name)) &&
               gains_later(h, i, n, dimension_at(h, name));
    if ((rest = after_prefix(claim, " is ")))
        return overload_is_true(h, i, n, rest);
    /* The planner's own words must at least be about the node that the action unloads. */
    return unloads(h, i, n, any);
}

/* Returns the number of actions. */
static size_t assert_true_reasons(const kvsched_cluster *cluster, const kvsched_plan *plan,
                                  const char *planner)
{
    kvsched_plan_summary summary;
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    history h = {plan, .count = summary.action_count};
    kvsched_cluster_summarize(cluster, &h.cluster, sizeof h.cluster);
    h.moments = calloc(h.count + 1, sizeof *h.moments);
    ASSERT(h.moments && h.cluster.node_count <= MAX_NODES);
    kvsched_plan_destroy(test_custom_plan(cluster, record_history, &h));
    for (size_t i = 0; i < h.count; i++)
        if (!reason_is_true(&h, i))
            ck_abort_msg("%s, action %zu: %s", planner, i + 1, h.moments[i].action.reason);
    free(h.moments);
    return h.count;
}

/* Takes another plan's actions, as a host's planner that gives no reasons. */
static kvsched_status repeat_without_reasons(void *other, kvsched_plan *plan,
                                             const kvsched_plan_options *options,
                                             kvsched_error *error)
{
    (void)options;
    kvsched_action action;
    for (size_t i = 0; kvsched_plan_action(other, i, &action, sizeof action); i++) {
        action.reason[0] = '\0';
        ASSERT_OK(kvsched_plan_add(plan, &action, error));
        ASSERT(!action.reason[0]);
    }
    return KVSCHED_OK;
}

TEST_EACH(every_reason_of_every_planner_is_true_even_if_the_planner_gives_none, 60)
{
    kvsched_cluster *cluster = test_random_cluster(3000 + _i);
    size_t actions = 0;
    for (size_t p = 0; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        kvsched_plan *plan;
        options.effort = _i % 4 ? 0.02 : 0;
        options.max_moves = _i % 5 ? UINT64_MAX : 4;
        ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
        actions += assert_true_reasons(cluster, plan, sim_planner_name(p));
        kvsched_plan *repeated = test_custom_plan(cluster, repeat_without_reasons, plan);
        assert_true_reasons(cluster, repeated, "a host's planner");
        kvsched_plan_destroy(repeated);
        kvsched_plan_destroy(plan);
    }
    ck_assert(actions);
    kvsched_cluster_destroy(cluster);
}

static kvsched_cluster *example_cluster(void)
{
    const char *text = test_run("cat examples/cluster.json").out;
    kvsched_cluster *cluster;
    kvsched_file file = {.struct_size = sizeof file, .bytes = text, .size_bytes = strlen(text)};
    ASSERT_OK(kvsched_cluster_read_json(NULL, &file, 1, &cluster, NULL));
    return cluster;
}

/* A part leaves node 2 for the sake of io, though its cpu is further over: only the linear
 * program's prices can tell that. */
TEST(each_split_of_the_example_names_the_node_and_the_dimension_that_it_serves)
{
    kvsched_cluster *cluster = example_cluster();
    kvsched_plan *plan;
    kvsched_action action;
    bool serves_io = false;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    assert_true_reasons(cluster, plan, "least-move");
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        if (action.op != KVSCHED_SPLIT)
            continue;
        ASSERT_CONTAINS(action.reason, " over its share of ");
        serves_io |= strstr(action.reason, "node 2 is 31.6% over its share of io, and ") != NULL;
    }
    ck_assert(serves_io);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status split_a_part_again(void *context, kvsched_plan *plan,
                                         const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    kvsched_action first = {sizeof first, KVSCHED_SPLIT, .region = 1, .share = 0.5};
    ASSERT_OK(kvsched_plan_add(plan, &first, error));
    kvsched_action second = {sizeof second, KVSCHED_SPLIT, .region = first.new_region,
                             .share = 0.5};
    ASSERT_OK(kvsched_plan_add(plan, &second, error));
    kvsched_action move = {sizeof move, KVSCHED_MOVE_REPLICA, .region = second.new_region,
                           .from = 1, .to = 2};
    return kvsched_plan_add(plan, &move, error);
}

TEST(a_split_serves_the_node_that_a_part_of_its_part_leaves)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    kvsched_action action;
    test_add_region(cluster, test_region(1, "1", 10, 0));
    kvsched_plan *plan = test_custom_plan(cluster, split_a_part_again, NULL);
    ck_assert(kvsched_plan_action(plan, 0, &action, sizeof action));
    ck_assert_str_eq(action.reason,
                     "node 1 is 100.0% over its share of cpu, and only a part has to go");
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}
