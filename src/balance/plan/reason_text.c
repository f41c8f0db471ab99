#include "balance/plan/reason_text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/minmax.h"

/* For a split, a clause that says which of its halves the reason's node sheds. */
static const char *split_clause(const kvsched_plan *plan, const kvs_step_record *record)
{
    uint32_t node = record->reason.node;
    if (record->step.op != KVSCHED_SPLIT)
        return "";
    if (!record->sheds_rest)
        return kvs_is_up(kvs_plan_node(plan, node)) ? ", and only a part has to go"
                                                    : ", and sheds only a part of the region";
    return record->sheds_part ? ", and sheds several parts of the region"
                              : ", and this part of the region can stay";
}

static void format_node_reason(const kvsched_plan *plan, const kvs_step_record *record, char *text,
                               size_t size)
{
    const kvs_node *node = kvs_plan_node(plan, record->reason.node);
    const char *dimension = plan->cluster->dimensions[record->reason.dim];
    const char *clause = split_clause(plan, record);
    uint64_t id = node->spec.id;
    if (record->reason.kind == KVS_REASON_LOAD)
        snprintf(text, size, "node %" PRIu64 " is %.1f%% over its share of %.40s%s", id,
                 100 * record->detail.excess, dimension, clause);
    else if (record->reason.kind == KVS_REASON_MAKE_ROOM)
        snprintf(text, size, "node %" PRIu64 " makes room for %.40s from other nodes%s", id,
                 dimension, clause);
    else if (record->reason.kind == KVS_REASON_DISK)
        snprintf(text, size, "node %" PRIu64 " makes room on its disk%s", id, clause);
    else
        snprintf(text, size, "node %" PRIu64 " is %s%s", id,
                 kvs_is_draining(node) ? "draining" : "down", clause);
}

static void format_share_reason(const kvsched_plan *plan, const kvs_step_record *record, char *text,
                                size_t size)
{
    const kvs_group *group = kvs_group_of(plan->cluster, &record->before);
    bool of_group = record->reason.kind == KVS_REASON_GROUP;
    double excess = record->detail.excess;
    snprintf(text, size, "node %" PRIu64 " is %.1f%% %s its share of %s%.60s",
             kvs_plan_node(plan, record->reason.node)->spec.id, 100 * fabs(excess),
             excess > 0 ? "over" : "under",
             of_group                                 ? "group "
             : record->reason.kind == KVS_REASON_DATA ? "the data"
                                                      : "the leaders",
             of_group ? group->spec.name : "");
}

static void format_goal_reason(const kvsched_plan *plan, const kvs_step_record *record, char *text,
                               size_t size)
{
    static const char *const predicates[KVS_REASON_KINDS] = {
        [KVS_REASON_CROWDED] = "shares a failure domain with another replica",
        [KVS_REASON_LABELS] = "lacks a label that the region's group requires",
        [KVS_REASON_NEVER_LEADS] = "may not lead",
        [KVS_REASON_LEADER_PREFERENCE] = "is not a leader that the region's group prefers",
        [KVS_REASON_DISK_FULL] = "is over its disk's limit",
    };
    if (record->reason.kind == KVS_REASON_PREPARES)
        snprintf(text, size, "it prepares the next action on this region");
    else if (predicates[record->reason.kind])
        snprintf(text, size, "node %" PRIu64 " %s",
                 kvs_plan_node(plan, record->reason.node)->spec.id,
                 predicates[record->reason.kind]);
    else
        format_share_reason(plan, record, text, size);
}

static void copy_own_words(const char *words, char *text, size_t size)
{
    size_t length = kvs_min_u64(strlen(words), size - 1);
    memcpy(text, words, length);
    text[length] = '\0';
}

void kvs_format_reason(const kvsched_plan *plan, const kvs_step_record *record, char *text,
                       size_t size)
{
    if (record->reason.kind == KVS_REASON_TEXT)
        copy_own_words(plan->reason_texts.items + record->detail.text_offset, text, size);
    else if (!plan->finished)
        text[0] = '\0';
    else if (kvs_reason_stands(record->reason))
        format_goal_reason(plan, record, text, size);
    else if (record->reason.kind == KVS_REASON_NONE)
        snprintf(text, size,
                 "the planner's own choice: it lowers no load that is over a fair share");
    else
        format_node_reason(plan, record, text, size);
}
