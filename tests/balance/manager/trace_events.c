#include "balance/manager/trace_events.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define MIB 1048576.0

/* ---- What the manager does ---- */

__attribute__((format(printf, 2, 3))) static void output(trace *t, const char *format, ...)
{
    char line[TRACE_LINE_BYTES];
    int size = snprintf(line, sizeof line, "%g > ", t->store->now_ns / 1e9);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + size, sizeof line - size, format, arguments);
    va_end(arguments);
    test_capture(&t->actual, line, strlen(line));
    test_capture(&t->actual, "\n", 1);
}

void trace_observe(trace *t)
{
    if (!t->store->manager)
        return;
    kvsched_explanation explanation = testbed_explain(t->store);
    if (explanation.activity != t->activity)
        output(t, "%s", explanation.name);
    t->activity = explanation.activity;
    for (; t->timeouts < testbed_stats(t->store).timeouts; t->timeouts++)
        output(t, "an order times out");
}

static bool take_order(void *context, const kvsched_order *order)
{
    trace *t = context;
    trace_observe(t);
    testbed_order *kept = testbed_record(t->store, order);
    if (order->kind == KVSCHED_ORDER_SPLIT)
        output(t, "order %" PRIu64 ": split %" PRIu64 " at %g", order->id, order->region,
               order->share);
    else if (order->kind == KVSCHED_ORDER_MERGE)
        output(t, "order %" PRIu64 ": merge %" PRIu64 " with %" PRIu64, order->id, order->region,
               order->neighbour);
    else
        output(t, "order %" PRIu64 ": %s %" PRIu64 " from %" PRIu64 " to %" PRIu64, order->id,
               order->kind == KVSCHED_ORDER_MOVE ? "move" : "transfer", order->region, order->from,
               order->to);
    if (t->orders_end_in_callback)
        ASSERT_OK(testbed_finish(t->store, kept, KVSCHED_OK));
    return !t->orders_cannot_start && !t->orders_end_in_callback;
}

/* ---- The planner ---- */

static void add_actions(trace *t, kvsched_plan *plan, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        kvsched_action action = t->queued[i];
        if (kvsched_plan_add(plan, &action, NULL) != KVSCHED_OK)
            output(t, "forbids the planned action on region %" PRIu64, action.region);
    }
}

static kvsched_status return_queued_plan(void *context, kvsched_plan *plan,
                                         const kvsched_plan_options *options, kvsched_error *error)
{
    trace *t = context;
    (void)error;
    if (t->shows_planner_runs)
        output(t, "plans to %.3g%s", options->tolerance, options->split ? "" : " without splits");
    for (; t->repeats; t->repeats--)
        add_actions(t, plan, t->repeated_count);
    add_actions(t, plan, t->queued_count);
    t->queued_count = 0;
    return KVSCHED_OK;
}

static bool has_work(void *context, const kvsched_cluster *cluster,
                     const kvsched_plan_options *options)
{
    const trace *t = context;
    (void)cluster, (void)options;
    return t->shows_planner_runs || t->queued_count;
}

static bool veto(void *context, const kvsched_region *region, const kvsched_action *action)
{
    (void)action;
    return region->id == ((const trace *)context)->vetoed_region;
}

void trace_init(trace *t)
{
    testbed *bed = testbed_create(0);
    *t = (trace){bed, .planner = {sizeof t->planner, "script", return_queued_plan, has_work, t}};
    bed->plan.split = true;
    bed->plan.custom_policy = &t->planner;
    bed->options.transfer_leader = bed->options.move_replica = bed->options.split = take_order;
    bed->options.context = bed->plan.context = t;
}

/* ---- Events ---- */

/* The rest of a line, and the numbers in the phrase that was last taken from it. */
typedef struct phrase {
    const char *at;
    double numbers[3];
} phrase;

/* Takes `pattern`, in which each "#" stands for a number, if the words start with it. */
static bool take(phrase *words, const char *pattern)
{
    const char *at = words->at;
    for (int count = 0; *pattern; pattern++) {
        char *end = NULL;
        if (*pattern == '#')
            words->numbers[count++] = strtod(at, &end);
        if (*pattern == '#' ? end == at : *pattern != *at)
            return false;
        at = end ? end : at + 1;
    }
    if (*at && *at != ' ')
        return false;
    words->at = at + (*at == ' ');
    return true;
}

static kvsched_manager *manager_of(trace *t)
{
    testbed_beats(t->store, 0);
    return t->store->manager;
}

static void set_option(trace *t, phrase *words)
{
    char name[64], value[64];
    ASSERT(!t->store->manager && sscanf(words->at, "%63s %63s", name, value) == 2);
    if (kvsched_options_set(&t->store->options.base, name, value, NULL) != KVSCHED_OK)
        ASSERT_OK(kvsched_options_set(&t->store->plan.base, name, value, NULL));
    words->at += strlen(name) + 1 + strlen(value);
}

static void change_node(testbed_node *node, phrase *words)
{
    if (take(words, "is silent"))
        node->silent = true;
    else if (take(words, "reports"))
        node->silent = false;
    else if (take(words, "drains"))
        node->report.state = KVSCHED_NODE_DRAINING;
    else if (take(words, "disk #"))
        node->report.disk_bytes = words->numbers[0] * MIB;
    else if (take(words, "other load #"))
        node->other_cpu = words->numbers[0];
    else if (take(words, "region interval #"))
        node->report.interval_ns[KVS_REGION_LAYER] = words->numbers[0] * 1e9;
}

static void place_region(testbed_region *region, phrase *words)
{
    size_t count = 0;
    for (; *words->at && *words->at != ' '; words->at++)
        if (*words->at != ',')
            region->replicas[count++] = *words->at;
    words->at += *words->at == ' ';
    region->replicas[count] = '\0';
    region->epoch++;
}

static void change_region(trace *t, unsigned id, phrase *words)
{
    while (t->store->region_count < id) {
        testbed_add(t->store, 1, "", 0);
        testbed_region *added = &t->store->regions[t->store->region_count];
        added->bytes = added->epoch = 0;
    }
    for (testbed_region *region = &t->store->regions[id];;) {
        if (take(words, "on"))
            place_region(region, words);
        else if (take(words, "load #"))
            region->cpu = words->numbers[0];
        else if (take(words, "follower load #"))
            region->follower_cpu = words->numbers[0];
        else if (take(words, "io #"))
            region->io = words->numbers[0];
        else if (take(words, "noise #"))
            t->noise[id] = words->numbers[0];
        else if (take(words, "size #"))
            region->bytes = words->numbers[0] * MIB;
        else if (take(words, "pinned"))
            region->pinned = true;
        else if (take(words, "unsplittable"))
            region->unsplittable = true;
        else if (take(words, "unreported"))
            region->unreported = true;
        else if (take(words, "reported"))
            region->unreported = false;
        else if (take(words, "deleted"))
            region->replicas[0] = '\0';
        else
            return;
    }
}

static void queue_action(trace *t, phrase *words)
{
    const double *n = words->numbers;
    kvsched_action action = {sizeof action, KVSCHED_MOVE_REPLICA, .reason = "scripted"};
    if (take(words, "repeats # times")) {
        t->repeated_count = t->queued_count;
        t->repeats = n[0] - 1;
        return;
    }
    if (take(words, "split # at #"))
        action.op = KVSCHED_SPLIT;
    else if (take(words, "transfer # from # to #"))
        action.op = KVSCHED_TRANSFER_LEADER;
    else
        ASSERT(take(words, "move # from # to #"));
    action.region = n[0];
    if (action.op == KVSCHED_SPLIT) {
        action.share = n[1];
    } else {
        action.from = n[1];
        action.to = n[2];
    }
    ASSERT(t->queued_count < TRACE_ACTIONS);
    t->queued[t->queued_count++] = action;
}

static kvsched_status operate(kvsched_manager *manager, phrase *words)
{
    if (take(words, "pauses"))
        return kvsched_manager_set_mode(manager, KVSCHED_MODE_PAUSE, NULL);
    if (take(words, "resumes"))
        return kvsched_manager_set_mode(manager, KVSCHED_MODE_ACT, NULL);
    if (take(words, "starts a dry run"))
        return kvsched_manager_set_mode(manager, KVSCHED_MODE_DRY_RUN, NULL);
    if (take(words, "pins #"))
        return kvsched_manager_pin(manager, words->numbers[0], true, NULL);
    if (take(words, "unpins #"))
        return kvsched_manager_pin(manager, words->numbers[0], false, NULL);
    bool drains = take(words, "drains #");
    ASSERT(drains || take(words, "marks # down"));
    return kvsched_manager_set_node_state(manager, words->numbers[0],
                                          drains ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_DOWN, NULL);
}

/* NULL if the manager has not given it, which the comparison of the traces will show. */
static testbed_order *order_numbered(trace *t, unsigned number)
{
    return number <= t->store->order_count ? &t->store->orders[number - 1] : NULL;
}

static void end_order(trace *t, testbed_order *order, phrase *words)
{
    kvsched_status status = KVSCHED_OK;
    bool reports = !take(words, "takes effect");
    if (order && take(words, "claims to have made region #")) {
        order->applied = true;
        order->new_region = words->numbers[0];
    } else if (take(words, "fails")) {
        status = KVSCHED_HOST_FAILED;
    } else if (take(words, "is refused")) {
        status = KVSCHED_REFUSED;
    } else if (take(words, "finds no region")) {
        status = KVSCHED_NOT_FOUND;
    } else if (reports) {
        ASSERT(take(words, "succeeds"));
    }
    if (!order)
        output(t, "gave no such order");
    else if (!reports)
        testbed_apply(t->store, order);
    else if (testbed_finish(t->store, order, status) != KVSCHED_OK)
        output(t, "rejects the outcome");
}

static void show_order(trace *t, const testbed_order *given)
{
    if (!given)
        return;
    const kvsched_order *order = &given->order;
    output(t, "epoch %" PRIu64 ", leader %" PRIu64 ", dimension %zu, copies %g, deadline %g",
           order->epoch, order->leader, order->dimension, order->copied_bytes / MIB,
           order->deadline_ns / 1e9);
}

/* As the last beat's snapshot has it. */
static void show_region(trace *t, uint64_t id)
{
    kvsched_region region;
    const kvsched_cluster *snapshot = testbed_explain(t->store).cluster;
    for (size_t i = 0; kvsched_cluster_region(snapshot, i, &region, sizeof region); i++) {
        if (region.id != id)
            continue;
        char nodes[2 * TESTBED_NODES] = {(char)('0' + region.leader)}, *at = nodes + 1;
        for (unsigned slot = 0; slot < region.replica_count; slot++)
            if (region.replicas[slot] != region.leader)
                at += sprintf(at, ",%" PRIu64, region.replicas[slot]);
        output(t, "on %s load %.3g size %g%s%s", nodes, region.leader_load[0],
               region.size_bytes / MIB, region.pinned ? " pinned" : "",
               region.unsplittable ? " unsplittable" : "");
        return;
    }
    output(t, "unknown");
}

static void show(trace *t, phrase *words)
{
    kvsched_manager_counters stats = testbed_stats(t->store);
    if (take(words, "message"))
        output(t, "%s", testbed_explain(t->store).message);
    else if (take(words, "failure"))
        output(t, "%s", testbed_explain(t->store).last_failure);
    else if (take(words, "order #"))
        show_order(t, order_numbered(t, words->numbers[0]));
    else if (take(words, "region #"))
        show_region(t, words->numbers[0]);
    else if (take(words, "imbalance"))
        output(t, "%.3g", stats.imbalance);
    for (const kvsched_metric *metric = stats.base.table; metric->name; metric++)
        if (metric->type != KVSCHED_METRIC_REAL && take(words, metric->name))
            output(t, "%" PRIu64, *(uint64_t *)((char *)&stats + metric->offset));
}

static void change_host(trace *t, phrase *words)
{
    testbed *bed = t->store;
    if (take(words, "nodes #")) {
        bed->node_count = words->numbers[0];
    } else if (take(words, "store merges")) {
        bed->options.merge = take_order;
    } else if (take(words, "store reports io")) {
        bed->dims = 2;
    } else if (take(words, "planner follows the imbalance")) {
        t->shows_planner_runs = true;
        t->planner.has_work = NULL;
    } else if (take(words, "planner always has work")) {
        t->shows_planner_runs = true;
    } else if (take(words, "host vetoes region #")) {
        bed->plan.veto = veto;
        t->vetoed_region = words->numbers[0];
    } else if (take(words, "splits take #")) {
        bed->split_share = words->numbers[0];
    } else if (take(words, "orders cannot start")) {
        t->orders_cannot_start = true;
    } else if (take(words, "orders end in the callback")) {
        t->orders_end_in_callback = true;
    }
}

void trace_event(trace *t, const char *line)
{
    phrase words = {line};
    if (take(&words, "option"))
        set_option(t, &words);
    else if (take(&words, "node #"))
        change_node(&t->store->nodes[(unsigned)words.numbers[0]], &words);
    else if (take(&words, "heartbeat #"))
        testbed_heartbeat(t->store, words.numbers[0]);
    else if (take(&words, "region #"))
        change_region(t, words.numbers[0], &words);
    else if (take(&words, "plan"))
        queue_action(t, &words);
    else if (take(&words, "operator"))
        ASSERT_OK(operate(manager_of(t), &words));
    else if (take(&words, "order #"))
        end_order(t, order_numbered(t, words.numbers[0]), &words);
    else if (take(&words, "show"))
        show(t, &words);
    else
        change_host(t, &words);
    ck_assert_msg(!*words.at, "\"%s\" is not understood in \"%s\"", words.at, line);
    trace_observe(t);
}
