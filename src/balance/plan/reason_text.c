#include "balance/plan/reason_text.h"

#include <inttypes.h>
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
                 100 * record->excess, dimension, clause);
    else if (record->reason.kind == KVS_REASON_MAKE_ROOM)
        snprintf(text, size, "node %" PRIu64 " makes room for %.40s from other nodes%s", id,
                 dimension, clause);
    else if (record->reason.kind == KVS_REASON_DISK)
        snprintf(text, size, "node %" PRIu64 " makes room on its disk%s", id, clause);
    else
        snprintf(text, size, "node %" PRIu64 " is %s%s", id,
                 kvs_is_draining(node) ? "draining" : "down", clause);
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
        copy_own_words(plan->reason_texts.items + record->text_offset, text, size);
    else if (!plan->finished)
        text[0] = '\0';
    else if (record->reason.kind == KVS_REASON_NONE)
        snprintf(text, size,
                 "the planner's own choice: it lowers no load that is over a fair share");
    else
        format_node_reason(plan, record, text, size);
}
