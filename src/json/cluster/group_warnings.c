#include "json/cluster/group_warnings.h"

#include <string.h>

#include "balance/cluster/notes.h"
#include "json/cluster/spelling.h"
#include "json/field.h"

enum {
    MAX_GROUP_WARNINGS = 12,       /* as many as of unknown fields */
    MAX_NAME_COMPARISONS = 100000, /* which bounds the time on a hostile file */
    SHORTEST_MISSPELT_NAME = 5,    /* "ordrs" is a slip for "orders", but "b" is none for "a" */
};

typedef struct group_review {
    kvsched_cluster *cluster;
    size_t declared, comparisons, warnings;
    bool out_of_memory;
} group_review;

/* The name of `other`, unless it is NULL, ends the sentence. */
static void warn_of_group(group_review *review, const kvs_group *group, const char *finding,
                          const kvs_group *other)
{
    char name[KVS_MAX_NAME_BYTES + 1], other_name[KVS_MAX_NAME_BYTES + 1];
    kvsched_cluster *cluster = review->cluster;
    if (review->warnings++ >= MAX_GROUP_WARNINGS)
        return;
    kvs_copy_line(name, sizeof name, group->spec.name);
    kvs_copy_line(other_name, sizeof other_name, other->spec.name);
    review->out_of_memory |=
        !kvs_append_note(&cluster->allocator, &cluster->warnings, "The group \"%s\" %s \"%s\".",
                         name, finding, other_name);
}

static bool has_rules(const kvs_group *group)
{
    return group->allowed || group->preferred;
}

/* "table-1" and "table-2" are two tables, however alike they look. */
static bool differ_only_in_numbers(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, "0123456789");
        b += strspn(b, "0123456789");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* The declared group with rules that an undeclared name looks like a slip for, or NULL. */
static const kvs_group *lookalike_of(group_review *review, const char *name)
{
    for (size_t g = 0; g < review->declared && review->comparisons < MAX_NAME_COMPARISONS; g++) {
        const kvs_group *group = &review->cluster->groups.items[g];
        size_t length = strnlen(group->spec.name, KVS_MAX_NAME_BYTES);
        review->comparisons++;
        if (has_rules(group) && length < KVS_MAX_NAME_BYTES &&
            kvs_edit_distance(name, group->spec.name) <= (length >= SHORTEST_MISSPELT_NAME) &&
            !differ_only_in_numbers(name, group->spec.name))
            return group;
    }
    return NULL;
}

static void review_group(group_review *review, size_t index, bool has_regions)
{
    const kvs_group *group = &review->cluster->groups.items[index];
    const kvs_group *lookalike =
        index < review->declared ? NULL : lookalike_of(review, group->spec.name);
    if (lookalike)
        warn_of_group(review, group,
                      "is not in \"groups\", so it has no rules. The nearest name there is",
                      lookalike);
    if (has_rules(group) && !has_regions && review->declared < review->cluster->groups.count)
        warn_of_group(review, group,
                      "has rules but no regions, while regions name undeclared groups such as",
                      &review->cluster->groups.items[review->declared]);
}

bool kvs_warn_of_groups(kvsched_cluster *cluster, size_t declared)
{
    group_review review = {cluster, declared};
    if (!declared)
        return true;
    bool *has_regions = kvs_alloc(&cluster->allocator, cluster->groups.count + 1, sizeof(bool));
    if (!has_regions)
        return false;
    for (size_t r = 0; r < cluster->regions.count; r++)
        has_regions[cluster->regions.items[r].group] = true;
    for (size_t g = 0; g < cluster->groups.count; g++)
        review_group(&review, g, has_regions[g + 1]);
    kvs_free(&cluster->allocator, has_regions);
    return !review.out_of_memory &&
           (review.warnings <= MAX_GROUP_WARNINGS ||
            kvs_append_note(&cluster->allocator, &cluster->warnings,
                            "Further warnings about groups, %zu in all, are left out.",
                            review.warnings - MAX_GROUP_WARNINGS));
}
