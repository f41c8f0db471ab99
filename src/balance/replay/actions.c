#include "balance/replay/actions.h"

static uint32_t add_subject(kvs_action_list *list, uint64_t id, bool is_part)
{
    uint32_t index = (uint32_t)list->subjects.count++;
    uint32_t region = is_part ? KVS_ABSENT : kvs_map_get(&list->cluster->region_index, id);
    list->subjects.items[index] = (kvs_subject){id, KVS_ABSENT, KVS_ABSENT, region, is_part};
    kvs_map_put(&list->subject_index, id, index);
    return index;
}

bool kvs_action_list_append(kvs_action_list *list, const kvsched_action *action,
                            double region_bytes)
{
    if (!KVS_RESERVE(list->allocator, list->actions, 1) ||
        !KVS_RESERVE(list->allocator, list->subjects, 2) ||
        !kvs_map_reserve(&list->subject_index, list->allocator, list->subjects.count + 2))
        return false;
    uint32_t index = (uint32_t)list->actions.count++;
    kvs_listed_action *listed = &list->actions.items[index];
    *listed = (kvs_listed_action){*action, region_bytes,
                                  kvs_map_get(&list->subject_index, action->region), KVS_ABSENT,
                                  KVS_ABSENT};
    if (listed->subject == KVS_ABSENT)
        listed->subject = add_subject(list, action->region, false);
    if (action->op == KVSCHED_SPLIT)
        listed->part = add_subject(list, action->new_region, true);
    kvs_subject *subject = &list->subjects.items[listed->subject];
    *(subject->last == KVS_ABSENT ? &subject->first : &list->actions.items[subject->last].next) =
        index;
    subject->last = index;
    return true;
}

void kvs_action_list_free(kvs_action_list *list)
{
    kvs_free(list->allocator, list->actions.items);
    kvs_free(list->allocator, list->subjects.items);
    kvs_map_free(&list->subject_index, list->allocator);
}
