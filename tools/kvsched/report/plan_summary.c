#include "kvsched/report/plan_summary.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

enum {
    /* Arbitrary bounds that keep the summary readable. */
    MAX_BLOCKERS = 10,
    MAX_WARNINGS = 50,
    /* A budget is rounded up to a unit that it holds this many of, so by 1% at most. */
    MIN_BUDGET_UNITS = 100
};

/* In the order of kvsched_goal's bits. */
static const struct goal_words {
    const char *name, *measure;
    const char *unmet[2]; /* what the plan leaves; after a count, its singular and plural */
} goal_words[] = {
    {"repair", "replicas on down nodes", {"replica on a down node", "replicas on down nodes"}},
    {"placement",
     "misplaced regions and overfull disks",
     {"misplaced region or overfull disk", "misplaced regions or overfull disks"}},
    {"data", "the furthest node from its share of the bytes", {"uneven data"}},
    {"leaders",
     "the furthest node from its share of the leaders, allowing one leader",
     {"uneven leader counts"}},
    {"groups",
     "the furthest node over its share of a group, allowing one replica",
     {"unevenly spread groups"}},
    {"load", "the busiest node over its share of the load"},
};
#define GOAL_COUNT (sizeof goal_words / sizeof *goal_words)

cli_text cli_goal_names(uint64_t goals)
{
    cli_text names = {""};
    for (size_t i = 0; i < GOAL_COUNT; i++)
        if (goals >> i & 1)
            cli_append(&names, "%s%s", *names.text ? ", " : "", goal_words[i].name);
    return names;
}

static bool is_count(const kvsched_goal_report *goal)
{
    return goal->goal == KVSCHED_GOAL_REPAIR || goal->goal == KVSCHED_GOAL_PLACEMENT;
}

/* Everything but load that is wrong after the plan, as "A, B and C". */
static cli_text list_shortfalls(const kvsched_plan *plan)
{
    cli_text items[GOAL_COUNT + 1] = {{""}}, list = {""};
    kvsched_cluster_summary after;
    kvsched_goal_report goal;
    size_t count = 0;
    kvsched_cluster_summarize(kvsched_plan_cluster(plan), &after, sizeof after);
    if (after.draining_replicas)
        cli_append(&items[count++], "%" PRIu64 " %s", after.draining_replicas,
                   after.draining_replicas == 1 ? "replica on a draining node"
                                                : "replicas on draining nodes");
    for (size_t i = 0; kvsched_plan_goal(plan, i, &goal, sizeof goal); i++) {
        assert(i < GOAL_COUNT && !strcmp(goal.name, goal_words[i].name));
        if (goal.met_after || goal.goal == KVSCHED_GOAL_LOAD)
            continue;
        if (is_count(&goal))
            cli_append(&items[count], "%.0f ", goal.after);
        cli_append(&items[count++], "%s", goal_words[i].unmet[is_count(&goal) && goal.after != 1]);
    }
    for (size_t i = 0; i < count; i++)
        cli_append(&list, "%s%s", !i ? "" : i + 1 < count ? ", " : " and ", items[i].text);
    return list;
}

/* It says "within the tolerance" only when nothing else is wrong, as a reader may stop there. */
static void write_headline(const cli_plan_report *report, const kvsched_plan_summary *summary,
                           const cli_writer *writer)
{
    const cli_writer as_headline = {.paragraph = writer->headline};
    cli_text before = cli_percent(summary->before, report->tolerance);
    cli_text after = cli_percent(summary->after, report->tolerance);
    cli_text shortfalls = list_shortfalls(report->plan), change = {""}, verdict = {""};
    bool above = summary->unmet_goals & KVSCHED_GOAL_LOAD;
    if (strcmp(before.text, after.text) != 0)
        cli_append(&change, "goes from %s over its share to %s", before.text, after.text);
    else
        cli_append(&change, "stays %s over its share", after.text);
    if (above || !*shortfalls.text)
        cli_append(&verdict, ", %s the tolerance of %g%%", above ? "above" : "within",
                   100 * report->tolerance);
    if (*shortfalls.text)
        cli_append(&verdict, ", %s the plan leaves ", above ? "and" : "but");
    cli_paragraph(&as_headline, "The busiest node %s%s%s.", change.text, verdict.text,
                  shortfalls.text);
}

static cli_text distance_text(const kvsched_goal_report *goal, double distance, double tolerance)
{
    cli_text count = {""};
    cli_append(&count, "%.0f", distance);
    return is_count(goal) ? count : cli_percent(distance, tolerance);
}

static cli_table goals_table(const cli_plan_report *report)
{
    cli_table table = {.align = "llrrll"};
    kvsched_goal_report goal;
    cli_table_row(&table, "goal\tasked for\tbefore\tafter\tresult\tmeasure");
    for (size_t i = 0; kvsched_plan_goal(report->plan, i, &goal, sizeof goal); i++)
        cli_table_row(&table, "%s\t%s\t%s\t%s\t%s\t%s", goal.name, goal.requested ? "yes" : "no",
                      distance_text(&goal, goal.before, report->tolerance).text,
                      distance_text(&goal, goal.after, report->tolerance).text,
                      goal.met_after ? "met" : "UNMET", goal_words[i].measure);
    return table;
}

static void write_unmet(const kvsched_plan *plan, size_t blocker_count, const cli_writer *writer)
{
    kvsched_goal_report goal;
    kvsched_blocker blocker;
    for (size_t i = 0; kvsched_plan_goal(plan, i, &goal, sizeof goal); i++)
        if (!goal.met_after)
            cli_paragraph(writer, "Unmet: %s", goal.message);
    for (size_t i = 0; i < MAX_BLOCKERS && kvsched_plan_blocker(plan, i, &blocker, sizeof blocker);
         i++)
        cli_paragraph(writer, "Blocked: %s", blocker.message);
    if (blocker_count > MAX_BLOCKERS)
        cli_paragraph(writer, "Blocked: %zu more, which --format json lists.",
                      blocker_count - MAX_BLOCKERS);
}

/* The plan's warnings include the messages of its unmet goals. */
static bool is_goal_message(const kvsched_plan *plan, const char *warning)
{
    kvsched_goal_report goal;
    for (size_t i = 0; kvsched_plan_goal(plan, i, &goal, sizeof goal); i++)
        if (!goal.met_after && !strcmp(goal.message, warning))
            return true;
    return false;
}

static void write_warnings(const kvsched_plan *plan, const cli_writer *writer)
{
    const char *warning;
    size_t count = 0;
    for (size_t i = 0; (warning = kvsched_plan_warning(plan, i)); i++)
        if (!is_goal_message(plan, warning) && count++ < MAX_WARNINGS)
            cli_paragraph(writer, "Warning: %s", warning);
    if (count > MAX_WARNINGS)
        cli_paragraph(writer, "Warning: %zu more, which --format json lists.",
                      count - MAX_WARNINGS);
}

static void write_lines(const char *prefix, const char *lines, const cli_writer *writer)
{
    for (const char *line = lines; *line; line += strcspn(line, "\n") + 1)
        cli_paragraph(writer, "%s: %.*s", prefix, (int)strcspn(line, "\n"), line);
}

static void write_cost(const kvsched_plan_summary *s, const cli_writer *writer)
{
    if (!s->action_count) {
        cli_paragraph(writer, "No actions.");
        return;
    }
    cli_paragraph(writer,
                  "Cost: %s copied in %" PRIu64 " move%s, %" PRIu64 " leader transfer%s, %" PRIu64
                  " split%s.",
                  cli_size(s->copied_bytes).text, s->moves, cli_plural(s->moves), s->transfers,
                  cli_plural(s->transfers), s->splits, cli_plural(s->splits));
    if (s->least_bytes)
        cli_paragraph(writer,
                      "Lower bound: no plan does as well with less than %s. This one copies %.2f "
                      "times that.",
                      cli_size(s->least_bytes).text,
                      (double)s->copied_bytes / (double)s->least_bytes);
    else if (s->copied_bytes)
        cli_paragraph(writer, "Lower bound: 0 B, so a plan that copies less may do as well.");
}

/* A value for --max-bytes that is no less than `bytes`. */
static cli_text budget_text(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    cli_text out = {""};
    size_t unit = 0;
    for (; unit + 1 < sizeof units / sizeof *units && bytes; unit++) {
        bool exact = bytes % 1024 == 0;
        if (!exact && bytes / 1024 < MIN_BUDGET_UNITS)
            break;
        bytes = bytes / 1024 + !exact;
    }
    cli_append(&out, "%" PRIu64 "%s", bytes, units[unit]);
    return out;
}

static bool write_budget_points(const cli_plan_report *report, const cli_writer *writer)
{
    cli_table table = {.align = "rrrl"};
    kvsched_budget_point point;
    if (!kvsched_plan_budget_point(report->plan, 0, &point, sizeof point))
        return true;
    cli_paragraph(writer, "What each further slice of copying buys:");
    cli_table_row(&table, "copied\tmoves\tbusiest node\tbudget");
    for (size_t i = 0; kvsched_plan_budget_point(report->plan, i, &point, sizeof point); i++)
        cli_table_row(&table, "%s\t%" PRIu64 "\t%s over\t--max-bytes %s",
                      cli_size(point.copied_bytes).text, point.moves,
                      cli_percent(point.imbalance, report->tolerance).text,
                      budget_text(point.copied_bytes).text);
    return writer->table(table);
}

bool cli_write_summary(const cli_plan_report *report, const cli_writer *writer)
{
    kvsched_plan_summary summary;
    kvsched_cluster_summary cluster;
    kvsched_plan_summarize(report->plan, &summary, sizeof summary);
    kvsched_cluster_summarize(report->before, &cluster, sizeof cluster);
    write_headline(report, &summary, writer);
    writer->section("Goals");
    if (!writer->table(goals_table(report)))
        return false;
    if (summary.unmet_goals || summary.blocker_count || kvsched_plan_warning(report->plan, 0) ||
        *cluster.assumptions)
        writer->section("Notes");
    write_unmet(report->plan, summary.blocker_count, writer);
    write_warnings(report->plan, writer);
    write_lines("Assumed", cluster.assumptions, writer);
    writer->section("Cost");
    /* Scripts read this line and the cost's, so they keep their wording. */
    cli_paragraph(
        writer, "Imbalance %.4f -> %.4f, %s the tolerance of %g (%s; %zu node%s, %zu region%s).",
        summary.before, summary.after, summary.unmet_goals & KVSCHED_GOAL_LOAD ? "ABOVE" : "within",
        report->tolerance, report->policy, cluster.node_count, cli_plural(cluster.node_count),
        cluster.region_count, cli_plural(cluster.region_count));
    write_cost(&summary, writer);
    return write_budget_points(report, writer);
}

bool cli_write_comparison(const cli_plan_comparison *all, const cli_writer *writer)
{
    cli_table table = {.align = "lrrrrrrl"};
    kvsched_cluster_summary cluster;
    cli_table_row(&table, "policy\tbefore\tafter\tcopied\tmoves\ttransfers\tsplits\tunmet goals");
    for (const cli_plan_row *row = all->rows; row < all->rows + all->count; row++) {
        const kvsched_plan_summary *s = &row->summary;
        cli_table_row(&table, "%s\t%.4f\t%.4f\t%s\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%s",
                      row->policy, s->before, s->after, cli_size(s->copied_bytes).text, s->moves,
                      s->transfers, s->splits,
                      s->unmet_goals ? cli_goal_names(s->unmet_goals).text : "none");
    }
    if (!writer->table(table))
        return false;
    kvsched_cluster_summarize(all->cluster, &cluster, sizeof cluster);
    write_lines("Warning", cluster.warnings, writer);
    write_lines("Assumed", cluster.assumptions, writer);
    return true;
}
