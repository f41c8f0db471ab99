/* Reads a saved plan for a replay, and writes the outcome. */
#include "balance/replay/replay.h"

#include <string.h>

#include "balance/plan/plan.h"
#include "balance/planners/options.h"
#include "core/sized.h"
#include "json/cluster/format.h"
#include "json/field.h"
#include "json/options.h"
#include "json/plan.h"
#include "json/scan.h"

enum {
    SAVED_VERSION,
    SAVED_ACTIONS,
    SAVED_GOALS, /* this and the rest are options */
    SAVED_TOLERANCE,
    SAVED_MEMBERS
};

typedef struct plan_file {
    kvsched_file file;
    kvs_text text;
    kvs_json_member members[SAVED_MEMBERS];
} plan_file;

/* The caller closes the file with close_plan_file(), after a failure too. */
static kvsched_status open_plan_file(plan_file *saved, const kvsched_file *file,
                                     const kvsched_allocator *allocator, kvsched_error *error)
{
    json_t *version;
    *saved = (plan_file){.members = {{"version"}, {"actions"}, {"goals"}, {"tolerance"}}};
    KVS_TRY(kvs_sized_read(&saved->file, sizeof saved->file, file, "saved", error));
    KVS_TRY(
        kvs_text_open(&saved->text, allocator, saved->file.bytes, saved->file.size_bytes, error));
    const char *at = saved->text.start;
    KVS_TRY(kvs_json_locate(&saved->text, &at, saved->members, SAVED_MEMBERS, &(kvs_json_names){0},
                            error));
    KVS_TRY(kvs_json_expect_end(&saved->text, at, error));
    if (!saved->members[SAVED_ACTIONS].at)
        return KVS_INVALID(error, "not a saved plan: it has no \"actions\"");
    KVS_TRY(kvs_json_parse_member(&saved->text, &saved->members[SAVED_VERSION], &version, error));
    kvsched_status status = kvs_json_check_version(version, KVS_PLAN_VERSION, error);
    json_decref(version);
    return status;
}

/* Passes the status on. */
static kvsched_status close_plan_file(plan_file *saved, kvsched_status status, kvsched_error *error)
{
    kvs_text_close(&saved->text);
    if (status != KVSCHED_OK && saved->file.name)
        kvs_error_locate(error, "%s", saved->file.name);
    return status;
}

static kvsched_status read_saved_options(const plan_file *saved, kvsched_options *options,
                                         kvsched_error *error)
{
    for (size_t i = SAVED_GOALS; i < SAVED_MEMBERS; i++) {
        json_t *value;
        KVS_TRY(kvs_json_parse_member(&saved->text, &saved->members[i], &value, error));
        kvsched_status status =
            value && !json_is_null(value)
                ? kvs_json_set_option(options, saved->members[i].name, value, error)
                : KVSCHED_OK;
        json_decref(value);
        KVS_TRY(status);
    }
    return KVSCHED_OK;
}

kvsched_status kvsched_replay_read_options(const kvsched_file *saved, kvsched_plan_options *options,
                                           kvsched_error *error)
{
    kvsched_plan_options ours;
    kvsched_planner unused;
    plan_file file;
    if (!options ||
        options->base.struct_size < offsetof(kvsched_plan_options, goals) + sizeof ours.goals)
        return KVS_INVALID(error, "the options were not set up by kvsched_plan_options_init()");
    KVS_TRY(kvs_plan_options_load(&ours, options, &unused, error));
    kvsched_status status = open_plan_file(&file, saved, ours.base.allocator, error);
    if (status == KVSCHED_OK)
        status = read_saved_options(&file, &ours.base, error);
    KVS_TRY(close_plan_file(&file, status, error));
    options->goals = ours.goals;
    options->tolerance = ours.tolerance;
    return KVSCHED_OK;
}

static kvsched_status read_op(const json_t *item, kvsched_op *op, kvsched_error *error)
{
    const char *name = "";
    KVS_TRY(kvs_json_require(item, "op", error));
    KVS_TRY(kvs_json_string(item, "op", &name, error));
    for (*op = KVSCHED_TRANSFER_LEADER; *op <= KVSCHED_SPLIT; (*op)++)
        if (!strcmp(name, kvs_op_names[*op]))
            return KVSCHED_OK;
    if (!strcmp(name, "merge"))
        return KVS_FAIL(error, KVSCHED_UNSUPPORTED,
                        "plans have no merges, so this one can't be replayed");
    return kvs_json_bad_value(json_object_get(item, "op"), "op",
                              "transfer_leader, move_replica or split", error);
}

static kvsched_status read_operand(const json_t *item, const char *name, uint64_t *id,
                                   kvsched_error *error)
{
    return kvs_json_as_count(json_object_get(item, name), name, id, error);
}

static kvsched_status read_operands(const json_t *item, kvsched_action *action,
                                    kvsched_error *error)
{
    const json_t *share = json_object_get(item, "share");
    KVS_TRY(read_operand(item, "region", &action->region, error));
    if (action->op == KVSCHED_SPLIT) {
        action->share = json_number_value(share);
        if (action->share <= 0 || action->share >= 1)
            return kvs_json_bad_value(share, "share", "a number between 0 and 1", error);
        return read_operand(item, "new_region", &action->new_region, error);
    }
    KVS_TRY(read_operand(item, "from", &action->from, error));
    KVS_TRY(read_operand(item, "to", &action->to, error));
    return action->from != action->to ? KVSCHED_OK
                                      : KVS_INVALID(error, "\"from\" and \"to\" are the same node");
}

static kvsched_status read_saved_action(void *list, const json_t *item, kvsched_error *error)
{
    kvsched_action action = {.struct_size = sizeof action};
    const char *reason = "";
    double region_bytes = 0;
    KVS_TRY(read_op(item, &action.op, error));
    KVS_TRY(read_operands(item, &action, error));
    KVS_TRY(kvs_json_real(item, "region_bytes", &region_bytes, error));
    KVS_TRY(kvs_json_string(item, "reason", &reason, error));
    kvs_copy_line(action.reason, sizeof action.reason, reason);
    return kvs_action_list_append(list, &action, region_bytes) ? KVSCHED_OK : KVS_NO_MEMORY(error);
}

kvsched_status kvsched_replay_create(const kvsched_cluster *cluster, const kvsched_file *saved,
                                     const kvsched_plan_options *options, kvsched_replay **replay,
                                     kvsched_error *error)
{
    kvsched_plan_options ours;
    kvsched_planner unused;
    plan_file file;
    if (!cluster || !replay)
        return KVS_INVALID(error, "cluster and replay must not be NULL");
    KVS_TRY(kvs_plan_options_load(&ours, options, &unused, error));
    kvs_action_list list = {ours.base.allocator, cluster};
    kvsched_status status = open_plan_file(&file, saved, ours.base.allocator, error);
    if (status == KVSCHED_OK && !options)
        status = read_saved_options(&file, &ours.base, error);
    if (status == KVSCHED_OK)
        status = kvs_json_each(&file.text, &file.members[SAVED_ACTIONS], NULL, read_saved_action,
                               &list, error);
    if (close_plan_file(&file, status, error) == KVSCHED_OK)
        status = kvs_replay_create(&list, ours, replay, error);
    kvs_action_list_free(&list);
    return status;
}

static void write_problem(kvs_output *output, const kvsched_cluster *cluster,
                          const kvsched_illegal_action *problem)
{
    kvs_output_format(output, "{\"index\": %zu, \"op\": \"%s\"", problem->index,
                      kvs_op_names[problem->op]);
    kvs_json_write_id(output, cluster, ", \"region\": ", problem->region);
    if (problem->op != KVSCHED_SPLIT) {
        kvs_json_write_id(output, cluster, ", \"from\": ", problem->from);
        kvs_json_write_id(output, cluster, ", \"to\": ", problem->to);
    }
    kvs_output_format(output, ", \"cause\": \"%s\", \"message\": ", problem->cause);
    kvs_json_write_string(output, problem->message);
    kvs_output_text(output, "}");
}

kvsched_status kvsched_replay_write_json(const kvsched_replay *replay, kvsched_write_fn write,
                                         void *context, kvsched_error *error)
{
    kvs_output output = {write, context, KVSCHED_OK};
    if (!replay)
        return KVS_INVALID(error, "replay is NULL");
    const kvsched_replay_summary *summary = &replay->summary;
    kvs_output_format(&output,
                      "{\"check\": {\"legal\": %s, \"done\": %zu, \"remaining\": %zu, "
                      "\"illegal\": %zu, \"illegal_actions\": [",
                      summary->illegal ? "false" : "true", summary->done, summary->remaining,
                      summary->illegal);
    for (size_t i = 0; i < replay->problems.count; i++) {
        kvs_output_text(&output, i ? ",\n  " : "\n  ");
        write_problem(&output, replay->plan->cluster, &replay->problems.items[i]);
    }
    kvs_output_text(&output, "]},\n ");
    kvs_json_write_plan_members(&output, replay->plan);
    kvs_output_text(&output, "}\n");
    return kvs_output_finish(&output, error);
}
