/* Text from the input appears only in comments, and without control characters. Commands have
 * nothing from it but numbers. */
#include "kvsched/report/plan_pd_ctl.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "kvsched/report/plan_hot_regions.h"
#include "kvsched/report/plan_nodes.h"
#include "kvsched/report/plan_script.h"
#include "kvsched/report/plan_summary.h"
#include "kvsched/report/plan_waves.h"

static void print_comment(const char *text)
{
    printf("# %s\n", text);
}

static void print_empty_comment(const char *title)
{
    (void)title;
    puts("#");
}

static bool print_table_as_comment(cli_table table)
{
    char *text = NULL;
    size_t size;
    FILE *lines = open_memstream(&text, &size);
    table.out_of_memory |= !lines;
    bool whole = cli_table_print(&table, lines);
    if (lines && fclose(lines) && whole) {
        cli_error("out of memory");
        whole = false;
    }
    for (const char *line = text; whole && line && *line; line += strcspn(line, "\n") + 1)
        printf("# %.*s\n", (int)strcspn(line, "\n"), line);
    free(text);
    return whole;
}

static const cli_writer comment_writer = {print_comment, print_empty_comment, print_comment,
                                          print_table_as_comment};

static void print_operator(const cli_plan_report *report, const cli_operator *op)
{
    kvsched_action a;
    kvsched_plan_action(report->plan, op->action, &a, sizeof a);
    bool follows_move = op->kind == CLI_TRANSFER_LEADER && a.op == KVSCHED_MOVE_REPLICA;
    cli_paragraph(&comment_writer, "%s",
                  follows_move ? "the leadership follows the moved peer" : a.reason);
    if (op->kind == CLI_TRANSFER_LEADER) {
        printf("operator add transfer-leader %" PRIu64 " %" PRIu64 "\n", a.region, a.to);
    } else if (op->kind == CLI_TRANSFER_PEER) {
        printf("operator add transfer-peer %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", a.region, a.from,
               a.to);
    } else {
        printf("replacing %" PRIu64 "\noperator add transfer-region %" PRIu64 " %" PRIu64 " leader",
               a.from, a.region, a.to);
        for (uint32_t slot = 0; slot < op->peer_count; slot++) {
            uint64_t store = cli_node_at(report->before, op->peers[slot]).id;
            if (store != a.to)
                printf(" %" PRIu64 " voter", store);
        }
        putchar('\n');
    }
}

static void print_waves(const cli_plan_report *report, const cli_operator *operators, size_t count,
                        size_t waves)
{
    for (const cli_operator *op = operators; op < operators + count; op++) {
        if (op == operators || op->wave != op[-1].wave)
            printf("\n# Wave %zu of %zu\n", op->wave, waves);
        print_operator(report, op);
        if (op + 1 == operators + count || op[1].wave != op->wave)
            printf("finish_wave %zu\n", waves);
    }
}

/* They come last, as no operator of the plan knows the halves. */
static void print_splits(const cli_plan_report *report, const cli_hot_region *hot, size_t count,
                         size_t wave)
{
    kvsched_cluster_summary cluster;
    kvsched_cluster_summarize(report->before, &cluster, sizeof cluster);
    printf("\n# Wave %zu of %zu\n", wave, wave);
    for (const cli_hot_region *region = hot; region < hot + count; region++) {
        cli_paragraph(&comment_writer,
                      "this region alone is %.0f%% of node %" PRIu64 "'s share of %.40s",
                      100 * region->share, region->node, cluster.dimensions[region->dim]);
        printf("operator add split-region %" PRIu64 " --policy=approximate\n", region->id);
    }
    printf("finish_wave %zu\n", wave);
    puts("echo 'Hot regions were halved. In a few minutes, take new dumps and plan again.'");
}

static bool print_script(const cli_plan_report *report, const cli_operator *operators, size_t count,
                         const cli_hot_region *hot, size_t hot_count)
{
    kvsched_plan_summary summary;
    kvsched_plan_summarize(report->plan, &summary, sizeof summary);
    size_t waves = (count ? operators[count - 1].wave : 0) + (hot_count > 0);
    puts("#!/bin/sh");
    if (!cli_write_summary(report, &comment_writer))
        return false;
    puts("# Planned without splits, as a dump has no keys to split at. So any advice above to use\n"
         "# --split is for the other formats. Here it is on by default, and only halves the "
         "hottest\n"
         "# regions at the end, for the goal load.");
    if (hot_count)
        printf(
            "# The last wave halves %zu region%s too hot to place. Take new dumps afterwards, and "
            "plan again.\n",
            hot_count, hot_count == 1 ? " that is" : "s that are");
    if (waves) {
        puts("#\n# Pause PD's own scheduling, and run: PD_ADDR=http://HOST:2379 sh FILE\n"
             "# PD_CTL may name another command for pd-ctl, with its options.");
        cli_print_script_functions();
    }
    print_waves(report, operators, count, waves);
    if (hot_count)
        print_splits(report, hot, hot_count, waves);
    if (summary.unmet_goals)
        printf("echo 'Goals that stay unmet: %s. The top of this script says why.'\n",
               cli_goal_names(summary.unmet_goals).text);
    return true;
}

bool cli_plan_print_pd_ctl(const cli_plan_report *report)
{
    size_t count = 0, hot_count = 0;
    cli_operator *operators = cli_plan_waves(report, &count);
    cli_hot_region *hot = operators ? cli_find_hot_regions(report, &hot_count) : NULL;
    bool printed = hot && print_script(report, operators, count, hot, hot_count);
    free(operators);
    free(hot);
    return printed;
}
