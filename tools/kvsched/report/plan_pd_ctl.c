/* A plan as pd-ctl operators, in waves whose operators may finish in any order.
 *
 * A region takes one operator at a time. An action that adds load to a store waits for the earlier
 * ones that take load off it, so that no store passes what it reaches in the plan. Operators added
 * by hand bypass PD's store limits, so a wave also bounds the copies to and from each store. */
#include "kvsched/report/plan_pd_ctl.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/terminal.h"

/* A cautious choice of ours, not a limit of PD's. */
enum {
    COPIES_PER_STORE = 2
};

typedef struct pd_operator {
    size_t wave, action;
    bool follow_up; /* the transfer that puts the leadership where a move was meant to */
} pd_operator;

/* What is known of a store or a region. Waves count from 1. */
typedef struct history {
    uint64_t id;
    size_t settled; /* the last wave that touched the region, or took load off the store */
    size_t copy_wave, copies;
} history;

typedef struct histories {
    history *items; /* in order of id; of equal ones, the search always finds the same */
    size_t count;
} histories;

static int id_order(const void *left, const void *right)
{
    uint64_t a = ((const history *)left)->id, b = ((const history *)right)->id;
    return (a > b) - (a < b);
}

static history *history_of(histories all, uint64_t id)
{
    history *first = all.items;
    for (size_t count = all.count; count > 1; count -= count / 2)
        first += first[count / 2].id <= id ? count / 2 : 0;
    return first;
}

static size_t max_wave(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t next_copy_wave(const history *store)
{
    return store->copy_wave + (store->copies == COPIES_PER_STORE);
}

static void count_copy(history *store, size_t wave)
{
    store->copies = store->copy_wave == wave ? store->copies + 1 : 1;
    store->copy_wave = wave;
}

static size_t assign_waves(const kvsched_plan *plan, histories regions, histories stores,
                           pd_operator *operators)
{
    kvsched_action action;
    size_t count = 0;
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        history *region = history_of(regions, action.region);
        history *from = history_of(stores, action.from), *to = history_of(stores, action.to);
        size_t wave = max_wave(region->settled, to->settled) + 1;
        if (action.op == KVSCHED_MOVE_REPLICA) {
            wave = max_wave(wave, max_wave(next_copy_wave(from), next_copy_wave(to)));
            count_copy(from, wave);
            count_copy(to, wave);
        }
        from->settled = max_wave(from->settled, wave);
        operators[count++] = (pd_operator){wave, i, false};
        if (action.moves_leader)
            operators[count++] = (pd_operator){++wave, i, true};
        region->settled = wave;
    }
    return count;
}

static int wave_order(const void *left, const void *right)
{
    const pd_operator *a = left, *b = right;
    return a->wave != b->wave ? (a->wave > b->wave) * 2 - 1 : (a->action > b->action) * 2 - 1;
}

static void print_operator(const kvsched_plan *plan, pd_operator op)
{
    kvsched_action a;
    kvsched_plan_action(plan, op.action, &a, sizeof a);
    cli_make_printable(a.reason);
    printf("# %s\n", op.follow_up ? "the leadership must follow the moved peer; PD refuses this, "
                                    "harmlessly, if it has"
                                  : a.reason);
    if (a.op == KVSCHED_MOVE_REPLICA && !op.follow_up)
        printf("operator add transfer-peer %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", a.region, a.from,
               a.to);
    else
        printf("operator add transfer-leader %" PRIu64 " %" PRIu64 "\n", a.region, a.to);
}

static void print_waves(const kvsched_plan *plan, size_t actions, history *ids,
                        pd_operator *operators)
{
    histories regions = {ids, actions}, stores = {ids + actions, 2 * actions};
    for (size_t i = 0; i < actions; i++) {
        kvsched_action action;
        kvsched_plan_action(plan, i, &action, sizeof action);
        regions.items[i].id = action.region;
        stores.items[2 * i].id = action.from;
        stores.items[2 * i + 1].id = action.to;
    }
    qsort(regions.items, regions.count, sizeof *ids, id_order);
    qsort(stores.items, stores.count, sizeof *ids, id_order);
    size_t count = assign_waves(plan, regions, stores, operators);
    qsort(operators, count, sizeof *operators, wave_order);
    for (size_t i = 0; i < count; i++) {
        if (!i || operators[i].wave != operators[i - 1].wave)
            printf("#\n# Wave %zu of %zu%s\n", operators[i].wave, operators[count - 1].wave,
                   i ? ": start it when `operator show` lists none of the last wave" : "");
        print_operator(plan, operators[i]);
    }
}

static void print_note(const char *line, size_t number)
{
    (void)number;
    printf("# %s\n", line);
}

bool cli_plan_print_pd_ctl(const cli_plan_report *report)
{
    kvsched_plan_summary summary;
    kvsched_plan_summarize(report->plan, &summary, sizeof summary);
    history *ids = calloc(3 * summary.action_count + 1, sizeof *ids);
    pd_operator *operators = calloc(2 * summary.action_count + 1, sizeof *operators);
    bool allocated = ids && operators;
    if (allocated) {
        cli_plan_summary_lines(report, print_note);
        puts("# Planned without splits, as a dump has no keys to split at.");
        print_waves(report->plan, summary.action_count, ids, operators);
    }
    free(ids);
    free(operators);
    if (!allocated)
        cli_error("out of memory");
    return allocated;
}
