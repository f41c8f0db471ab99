#include "balance/cluster/group.h"

#include "balance/cluster/labels.h"
#include "core/memory.h"

static void copy_strings(kvsched_group *spec, kvs_string_block *strings)
{
    spec->require = kvs_block_labels(strings, spec->require, spec->require_count);
    spec->prefer_leader = kvs_block_labels(strings, spec->prefer_leader, spec->prefer_leader_count);
    spec->name = kvs_block_string(strings, spec->name);
}

bool kvs_group_init(kvs_group *group, const kvsched_group *given,
                    const kvsched_allocator *allocator)
{
    kvs_string_block sizes = {0};
    *group = (kvs_group){.spec = *given};
    copy_strings(&group->spec, &sizes);
    group->strings = kvs_alloc(allocator, sizes.used, 1);
    if (!group->strings)
        return false;
    copy_strings(&group->spec, &(kvs_string_block){group->strings, 0});
    if (given->require_count)
        group->allowed = kvs_alloc(allocator, 1, sizeof *group->allowed);
    if (given->prefer_leader_count)
        group->preferred = kvs_alloc(allocator, 1, sizeof *group->preferred);
    return (group->allowed || !given->require_count) &&
           (group->preferred || !given->prefer_leader_count);
}

void kvs_group_free(kvs_group *group, const kvsched_allocator *allocator)
{
    kvs_free(allocator, group->allowed);
    kvs_free(allocator, group->preferred);
    kvs_free(allocator, group->strings);
}

void kvs_group_match(kvs_group *group, const kvsched_node *node, uint32_t index)
{
    const kvsched_group *spec = &group->spec;
    uint64_t bit = UINT64_C(1) << index % 64;
    if (group->allowed && kvs_has_labels(node, spec->require, spec->require_count))
        group->allowed->words[index / 64] |= bit;
    if (group->preferred && kvs_has_labels(node, spec->prefer_leader, spec->prefer_leader_count))
        group->preferred->words[index / 64] |= bit;
}
