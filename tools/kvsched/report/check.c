#include "kvsched/report/check.h"

#include <inttypes.h>

#include "common/html/page.h"
#include "kvsched/report/plan_page.h"
#include "kvsched/report/plan_text.h"

enum {
    MAX_LISTED_PROBLEMS = 50 /* about a screenful */
};

typedef struct check_verdict {
    kvsched_replay_summary counts;
    const char *answer, *lead_in; /* the second introduces the plan of the remaining actions */
    char tally[160];
    char unlisted[120]; /* empty if every illegal action is listed */
} check_verdict;

static check_verdict verdict_of(const kvsched_replay *replay)
{
    check_verdict verdict = {0};
    const kvsched_replay_summary *counts = &verdict.counts;
    kvsched_replay_summarize(replay, &verdict.counts, sizeof verdict.counts);
    verdict.answer = counts->illegal                      ? "The saved plan is no longer legal."
                     : counts->done && !counts->remaining ? "The saved plan has been carried out."
                                                          : "The saved plan is still legal.";
    verdict.lead_in = !counts->remaining ? "As the cluster stands:"
                      : counts->illegal  ? "With only the legal actions that remain:"
                                         : "With the actions that remain:";
    snprintf(verdict.tally, sizeof verdict.tally,
             "Its actions: %zu already done, %zu legal and still to do, %zu illegal.", counts->done,
             counts->remaining, counts->illegal);
    if (counts->illegal > MAX_LISTED_PROBLEMS)
        snprintf(verdict.unlisted, sizeof verdict.unlisted,
                 "And %zu more. --format json lists the first %d.",
                 counts->illegal - MAX_LISTED_PROBLEMS, KVSCHED_MAX_ILLEGAL_ACTIONS);
    return verdict;
}

static cli_table problems_table(const kvsched_replay *replay)
{
    cli_table table = {.align = "rlrll"};
    kvsched_illegal_action problem;
    cli_table_row(&table, "#\taction\tregion\tnodes\twhy it is illegal");
    for (size_t i = 0; i < MAX_LISTED_PROBLEMS &&
                       kvsched_replay_illegal_action(replay, i, &problem, sizeof problem);
         i++) {
        static const char *const verbs[] = {"transfer", "move", "split"};
        char nodes[48] = "";
        if (problem.op != KVSCHED_SPLIT)
            snprintf(nodes, sizeof nodes, "%" PRIu64 " to %" PRIu64, problem.from, problem.to);
        cli_table_row(&table, "%zu\t%s\t%" PRIu64 "\t%s\t%s", problem.index + 1, verbs[problem.op],
                      problem.region, nodes, problem.message);
    }
    return table;
}

bool cli_check_print_text(const kvsched_replay *replay, const cli_plan_report *remaining)
{
    check_verdict verdict = verdict_of(replay);
    printf("%s\n%s\n\n", verdict.answer, verdict.tally);
    if (verdict.counts.illegal) {
        cli_table table = problems_table(replay);
        if (!cli_table_print(&table, stdout))
            return false;
        printf("%s\n%s", verdict.unlisted, *verdict.unlisted ? "\n" : "");
    }
    puts(verdict.lead_in);
    return cli_plan_print_text(remaining);
}

bool cli_check_print_html(const kvsched_replay *replay, const cli_plan_report *remaining)
{
    check_verdict verdict = verdict_of(replay);
    html_begin("kvsched plan --check", "%s", verdict.answer);
    html_paragraph("%s", verdict.tally);
    bool whole = !verdict.counts.illegal || html_table(problems_table(replay));
    if (*verdict.unlisted)
        html_paragraph("%s", verdict.unlisted);
    html_paragraph("%s", verdict.lead_in);
    whole &= cli_plan_print_html(remaining);
    html_end();
    return whole;
}
