#include "kvsched/report/balance_report.h"

#include <inttypes.h>
#include <jansson.h>
#include <string.h>

#include "kvsched/report/plan_report.h"

/* The timeline has a row every so many whole minutes, and fits a terminal. */
enum {
    MAX_TIMELINE_ROWS = 12,
    SAMPLES_PER_MINUTE = 6
};

static bool print_timeline(const sim_balance_result *run)
{
    cli_table table = {.align = "rrrl"};
    size_t minutes = (run->sample_count + SAMPLES_PER_MINUTE - 1) / SAMPLES_PER_MINUTE;
    size_t done = 0,
           step = (minutes + MAX_TIMELINE_ROWS - 1) / MAX_TIMELINE_ROWS * SAMPLES_PER_MINUTE;
    printf("\nUnder %s:\n\n", run->policy);
    cli_table_row(&table, "minute\timbalance\tactions\tthe manager is");
    for (size_t i = 0; i < run->sample_count; i += step) {
        const sim_balance_sample *sample = &run->samples[i];
        while (done < run->action_count && run->actions[done].time_s <= sample->time_s)
            done++;
        cli_table_row(&table, "%.0f\t%.3f\t%zu\t%s", sample->time_s / 60, sample->imbalance, done,
                      sample->activity);
    }
    return cli_table_print(&table, stdout);
}

static void print_note(const char *label, const char *text)
{
    char printable[512];
    snprintf(printable, sizeof printable, "%s", text);
    cli_make_printable(printable);
    if (*printable)
        printf("%s: %s\n", label, printable);
}

cli_table cli_balance_table(const cli_balance_report *report)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table,
                  "policy\tbefore\tafter\tmean\tcopied\tmoves\ttransfers\tsplits\tmerges\tfailed\t"
                  "last at%s",
                  report->unequal_speeds ? "\tslow leaders\tdata off by" : "");
    for (const sim_balance_result *run = report->runs; run < report->runs + report->count; run++) {
        char layout[64] = "";
        if (report->unequal_speeds)
            snprintf(layout, sizeof layout, "\t%" PRIu64 "\t%.1f%%", run->slow_leaders,
                     100 * run->data_error);
        cli_table_row(&table,
                      "%s\t%.3f\t%.3f\t%.3f\t%s\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64
                      "\t%" PRIu64 "\t%.1f min%s",
                      run->policy, run->before, run->after, run->mean,
                      cli_size(run->copied_bytes).text, run->done[KVSCHED_ORDER_MOVE],
                      run->done[KVSCHED_ORDER_TRANSFER], run->done[KVSCHED_ORDER_SPLIT],
                      run->done[KVSCHED_ORDER_MERGE], run->failed_orders, run->last_order_s / 60,
                      layout);
    }
    return table;
}

bool cli_balance_print_text(const cli_balance_report *report)
{
    cli_table table = cli_balance_table(report);
    puts("The true imbalance of a simulated store, and what it cost to lower.\n");
    if (!cli_table_print(&table, stdout) || !print_timeline(report->runs))
        return false;
    print_note("\nThe manager's last word", report->runs->last_message);
    print_note("Its last failure", report->runs->last_failure);
    return true;
}

/* jansson's integers are signed, so larger ones go in quotes. */
static json_t *json_count(uint64_t count)
{
    return count <= INT64_MAX ? json_integer((json_int_t)count) : json_sprintf("%" PRIu64, count);
}

/* A text that was cut to fit may end in part of a character. */
static json_t *json_text(const char *text)
{
    json_t *string = NULL;
    for (size_t size = strlen(text) + 1; !string && size--;)
        string = json_stringn(text, size);
    return string;
}

static bool dump(json_t *value, FILE *out)
{
    if (!value) {
        cli_error("out of memory");
        return false;
    }
    json_dumpf(value, out, JSON_REAL_PRECISION(15));
    json_decref(value);
    return true;
}

static json_t *run_as_json(const sim_balance_result *run)
{
    json_t *course = json_array();
    for (const sim_balance_sample *at = run->samples; at < run->samples + run->sample_count; at++)
        json_array_append_new(course, json_pack("{sf sf ss}", "time_s", at->time_s, "imbalance",
                                                at->imbalance, "activity", at->activity));
    return json_pack(
        "{ss sf sf sf sf so so so so so so so so so sf sf so so so so so}", "policy", run->policy,
        "before", run->before, "after", run->after, "mean", run->mean, "last_order_s",
        run->last_order_s, "copied_bytes", json_count(run->copied_bytes), "moves",
        json_count(run->done[KVSCHED_ORDER_MOVE]), "transfers",
        json_count(run->done[KVSCHED_ORDER_TRANSFER]), "splits",
        json_count(run->done[KVSCHED_ORDER_SPLIT]), "merges",
        json_count(run->done[KVSCHED_ORDER_MERGE]), "failed_orders", json_count(run->failed_orders),
        "regions", json_count(run->regions), "draining_replicas",
        json_count(run->draining_replicas), "slow_leaders", json_count(run->slow_leaders),
        "data_error", run->data_error, "fullest_disk", run->fullest_disk, "heartbeat_bytes",
        json_count(run->heartbeat_bytes), "violations", json_count(run->violations), "last_word",
        json_text(run->last_message), "last_failure", json_text(run->last_failure), "course",
        course);
}

bool cli_balance_print_json(const cli_balance_report *report)
{
    fputs("{\"version\": 1, \"simulated\": true, \"runs\": [", stdout);
    for (size_t i = 0; i < report->count; i++) {
        fputs(i ? ",\n  " : "\n  ", stdout);
        if (!dump(run_as_json(&report->runs[i]), stdout))
            return false;
    }
    return puts("]}") >= 0;
}

static json_t *action_as_json(const sim_balance_action *action)
{
    static const char *const ops[] = {"transfer_leader", "move_replica", "split", "merge"};
    json_t *object =
        json_pack("{ss so sf so}", "op", ops[action->op], "region", json_count(action->region),
                  "time_s", action->time_s, "reason", json_text(action->reason));
    json_t *operands =
        action->op == KVSCHED_ORDER_MERGE
            ? json_pack("{so}", "neighbour", json_count(action->other_region))
        : action->op == KVSCHED_ORDER_SPLIT
            ? json_pack("{sf so}", "share", action->share, "new_region",
                        json_count(action->other_region))
            : json_pack("{so so}", "from", json_count(action->from), "to", json_count(action->to));
    if (json_object_update_new(object, operands) == 0)
        return object;
    json_decref(object);
    return NULL;
}

bool cli_balance_write_log(const sim_balance_result *run, FILE *out)
{
    fprintf(out, "{\"version\": 1, \"before\": %.15g, \"after\": %.15g, \"actions\": [",
            run->before, run->after);
    for (size_t i = 0; i < run->action_count; i++) {
        fputs(i ? ",\n  " : "\n  ", out);
        if (!dump(action_as_json(&run->actions[i]), out))
            return false;
    }
    fputs("]}\n", out);
    return true;
}
