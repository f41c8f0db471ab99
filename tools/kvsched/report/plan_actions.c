#include "kvsched/report/plan_actions.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Arbitrary bounds that keep a report readable. */
enum {
    MAX_LISTED_ACTIONS = 100, /* a longer plan is summarised */
    FIRST_ACTIONS = 20,
    MAX_TOTALS = 24
};

/* The actions of one kind whose reasons differ only in their details. */
typedef struct action_total {
    const char *kind;
    cli_text reason;
    uint64_t count, bytes;
} action_total;

static const char *action_kind(const kvsched_action *action)
{
    return action->op == KVSCHED_SPLIT             ? "split"
           : action->op == KVSCHED_TRANSFER_LEADER ? "transfer"
           : action->moves_leader                  ? "move leader"
                                                   : "move";
}

/* "node N is N% over its share of io". Digits within a name, such as "disk2", stay. A split's
 * closing clause, about its parts, goes. */
static cli_text general_reason(const char *reason)
{
    cli_text out = {""};
    const char *clause = strstr(reason, ", and ");
    size_t length = 0;
    for (const char *c = reason; *c && c != clause && length + 1 < sizeof out.text;) {
        bool number = isdigit((unsigned char)*c) && (c == reason || c[-1] == ' ');
        out.text[length++] = (char)(number ? 'N' : *c);
        c += number ? strspn(c, "0123456789.") : 1;
    }
    return out;
}

static int larger_total_first(const void *left, const void *right)
{
    const action_total *a = left, *b = right;
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    int by_kind = strcmp(a->kind, b->kind);
    return by_kind ? by_kind : strcmp(a->reason.text, b->reason.text);
}

static cli_table totals_table(const kvsched_plan *plan)
{
    action_total totals[MAX_TOTALS + 1] = {[MAX_TOTALS] = {"any", {"other reasons"}}};
    cli_table table = {.align = "rlrl"};
    kvsched_action action;
    size_t count = 0;
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        action_total key = {action_kind(&action), general_reason(action.reason)}, *total = totals;
        while (total < totals + count && (strcmp(total->kind, key.kind) != 0 ||
                                          strcmp(total->reason.text, key.reason.text) != 0))
            total++;
        if (total == totals + count && count < MAX_TOTALS)
            totals[count++] = key;
        total->count++;
        total->bytes += action.copied_bytes;
    }
    qsort(totals, count, sizeof *totals, larger_total_first);
    cli_table_row(&table, "count\taction\tcopies\treason");
    for (action_total *total = totals; total <= totals + MAX_TOTALS && total->count; total++) {
        cli_make_printable(total->reason.text);
        cli_table_row(&table, "%" PRIu64 "\t%s\t%s\t%s", total->count, total->kind,
                      total->bytes ? cli_size(total->bytes).text : "", total->reason.text);
    }
    return table;
}

static cli_table first_actions_table(const kvsched_plan *plan, size_t count)
{
    cli_table table = {.align = "rlrlrl"};
    kvsched_action a;
    cli_table_row(&table, "#\taction\tregion\twhere\tcopies\treason");
    for (size_t i = 0; i < count && kvsched_plan_action(plan, i, &a, sizeof a); i++) {
        cli_text where = {""};
        if (a.op == KVSCHED_SPLIT)
            cli_append(&where, "%.3g%% as %" PRIu64, 100 * a.share, a.new_region);
        else
            cli_append(&where, "%" PRIu64 " -> %" PRIu64, a.from, a.to);
        cli_make_printable(a.reason);
        cli_table_row(&table, "%zu\t%s\t%" PRIu64 "\t%s\t%s\t%s", i + 1, action_kind(&a), a.region,
                      where.text, a.op == KVSCHED_MOVE_REPLICA ? cli_size(a.copied_bytes).text : "",
                      a.reason);
    }
    return table;
}

bool cli_write_actions(const kvsched_plan *plan, const cli_writer *writer)
{
    kvsched_plan_summary summary;
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    bool summarised = summary.action_count > MAX_LISTED_ACTIONS;
    if (!summary.action_count)
        return true;
    if (summarised) {
        writer->section("Actions, by kind and reason");
        if (!writer->table(totals_table(plan)))
            return false;
    }
    writer->section("Actions, in order");
    if (summarised)
        cli_paragraph(writer,
                      "The first %d of %zu actions; --format json lists them all:", FIRST_ACTIONS,
                      summary.action_count);
    return writer->table(
        first_actions_table(plan, summarised ? FIRST_ACTIONS : summary.action_count));
}
