/* `kvsched plan`: plans for a cluster file or PD's dumps. */
#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "common/cluster_files.h"
#include "common/files.h"
#include "common/heap.h"
#include "kvsched/check_plan.h"
#include "kvsched/report/plan_page.h"
#include "kvsched/report/plan_pd_ctl.h"
#include "kvsched/report/plan_summary.h"
#include "kvsched/report/plan_text.h"
#include "sim/planners/registry.h"

typedef struct plan_flags {
    kvsched_options base;
    const char *policy, *format, *hot_read, *hot_write, *save_cluster, *check;
    bool compare;
} plan_flags;

CLI_CHOICES(format_name, "text", "json", "pd-ctl", "html")

#define AT(field) offsetof(plan_flags, field)
static const kvsched_option flag_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "least-move", "The planner",
     .choice = sim_planner_name},
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text",
     "What to print; pd-ctl is a shell script, whose only splits are halvings at its end",
     .choice = format_name},
    {"compare", KVSCHED_OPTION_BOOL, AT(compare), NULL, "Set all planners side by side"},
    {"check", KVSCHED_OPTION_TEXT, AT(check), NULL,
     "Replay this saved JSON plan instead of planning; the exit status is 3 if it is illegal"},
    {"hot_read", KVSCHED_OPTION_TEXT, AT(hot_read), NULL,
     "A dump of hot reads, for when its shape misleads"},
    {"hot_write", KVSCHED_OPTION_TEXT, AT(hot_write), NULL, "Likewise, a dump of hot writes"},
    {"save_cluster", KVSCHED_OPTION_TEXT, AT(save_cluster), NULL,
     "Also save the input as a cluster file, to edit and plan again"},
    {NULL},
};

static void show_progress(void *policy, double fraction)
{
    cli_progress(policy, fraction);
}

static kvsched_plan *make_plan(const kvsched_cluster *cluster, kvsched_plan_options options,
                               const char *policy)
{
    kvsched_plan *plan = NULL;
    kvsched_error error;
    sim_planner_choose(&options, policy);
    options.base.allocator = &cli_heap;
    options.progress = show_progress;
    options.context = (void *)policy;
    cli_progress(policy, 0);
    if (kvsched_plan_create(cluster, &options, &plan, &error))
        cli_error("%s", error.message);
    cli_progress_clear();
    return plan;
}

static bool print_plan(const kvsched_cluster *cluster, kvsched_plan_options options,
                       const plan_flags *flags)
{
    bool pd_ctl = !strcmp(flags->format, "pd-ctl"), may_halve = options.split;
    kvsched_error error;
    options.split &= !pd_ctl;
    kvsched_plan *plan = make_plan(cluster, options, flags->policy);
    cli_plan_report report = {cluster, plan, flags->policy, options.tolerance, may_halve};
    bool printed =
        plan && (pd_ctl ? cli_plan_print_pd_ctl(&report)
                 : !strcmp(flags->format, "json")
                     ? cli_printed(kvsched_plan_write_json(plan, cli_write, stdout, &error), &error)
                 : !strcmp(flags->format, "html") ? cli_plan_print_html(&report)
                                                  : cli_plan_print_text(&report));
    kvsched_plan_destroy(plan);
    return printed;
}

static bool print_comparison_json(const cli_plan_comparison *all)
{
    fputs("{\"version\": 1, \"planners\": [", stdout);
    for (const cli_plan_row *row = all->rows; row < all->rows + all->count; row++) {
        const kvsched_plan_summary *s = &row->summary;
        printf("%s\n  {\"policy\": \"%s\", \"before\": %.15g, \"after\": %.15g, \"copied_bytes\": "
               "%" PRIu64 ", \"moves\": %" PRIu64 ", \"transfers\": %" PRIu64
               ", \"splits\": %" PRIu64 ", \"least_bytes\": %" PRIu64 ", \"unmet_goals\": [",
               row > all->rows ? "," : "", row->policy, s->before, s->after, s->copied_bytes,
               s->moves, s->transfers, s->splits, s->least_bytes);
        for (uint64_t left = s->unmet_goals; left; left &= left - 1)
            printf("%s\"%s\"", left == s->unmet_goals ? "" : ", ",
                   cli_goal_names(left & ~(left - 1)).text);
        fputs("]}", stdout);
    }
    return puts("]}") >= 0;
}

static bool print_comparison(const kvsched_cluster *cluster, kvsched_plan_options options,
                             const char *format)
{
    cli_plan_comparison all = {cluster, options.tolerance};
    /* Text and HTML have the warnings in the report. */
    if (!strcmp(format, "json"))
        cli_show_cluster_warnings(cluster);
    for (const char *policy; (policy = sim_planner_name(all.count)); all.count++) {
        kvsched_plan *plan = make_plan(cluster, options, policy);
        if (!plan)
            return false;
        assert(all.count < CLI_MAX_PLANNERS);
        all.rows[all.count].policy = policy;
        kvsched_plan_summarize(plan, &all.rows[all.count].summary, sizeof all.rows->summary);
        kvsched_plan_destroy(plan);
    }
    return !strcmp(format, "json")   ? print_comparison_json(&all)
           : !strcmp(format, "html") ? cli_comparison_print_html(&all)
                                     : cli_comparison_print_text(&all);
}

static bool flags_agree(const plan_flags *flags, const cli_given_flags *given)
{
    const char *mode = flags->check ? "--check" : flags->compare ? "--compare" : NULL;
    if (mode && !strcmp(flags->format, "pd-ctl")) {
        cli_error("%s prints text, json or html, not pd-ctl", mode);
        return false;
    }
    return !flags->check || cli_check_takes_flags(given);
}

static int run_on(const kvsched_cluster *cluster, const plan_flags *flags,
                  kvsched_plan_options options, const cli_given_flags *given)
{
    if (flags->save_cluster && !cli_save_cluster(cluster, flags->save_cluster))
        return EXIT_FAILURE;
    if (flags->check)
        return cli_check_plan(cluster, flags->check, options, given, flags->format);
    bool printed = flags->compare ? print_comparison(cluster, options, flags->format)
                                  : print_plan(cluster, options, flags);
    return printed ? EXIT_SUCCESS : EXIT_FAILURE;
}

extern const cli_command plan_command;

static int run_plan(int argc, char **argv)
{
    plan_flags flags;
    kvsched_plan_options options;
    cli_given_flags given;
    kvsched_options_init(&flags.base, sizeof flags, flag_table);
    kvsched_plan_options_init(&options, sizeof options);
    int status =
        cli_parse_and_list(&plan_command, (kvsched_options *[]){&flags.base, &options.base, NULL},
                           &argc, argv, &given);
    if (status != CLI_CONTINUE)
        return status;
    cli_cluster_paths paths = {argv, (size_t)argc, flags.hot_read, flags.hot_write};
    if (!paths.count && !paths.hot_read && !paths.hot_write) {
        cli_error("give one cluster file, or PD's dumps; see --help");
        return CLI_MISUSE;
    }
    if (!flags_agree(&flags, &given))
        return CLI_MISUSE;
    kvsched_cluster *cluster = cli_read_cluster(paths);
    status = cluster ? run_on(cluster, &flags, options, &given) : EXIT_FAILURE;
    kvsched_cluster_destroy(cluster);
    return status;
}

const cli_command plan_command = {
    "plan",
    "FILE...",
    "Plan how to even out a cluster, from a cluster file or PD's dumps ('-' is standard input)",
    run_plan,
};
