#include "node/region.h"

#include <string.h>

#include "common/variant.h"

#define REGION_TYPE "(sst(ttt)a(ss))"

static int compare_keys(const void *a, const void *b, void *unused)
{
    (void)unused;
    return strcmp(a, b);
}

void region_init(region *self, const char *start, const char *end, const uint64_t *members)
{
    *self = (region){g_strdup(start), g_strdup(end),
                     .pairs = g_tree_new_full(compare_keys, NULL, g_free, g_free)};
    if (members)
        memcpy(self->members, members, sizeof self->members);
}

void region_clear(region *self)
{
    g_free(self->start);
    g_free(self->end);
    g_tree_unref(self->pairs);
}

bool region_has_member(const region *self, uint64_t node)
{
    return node &&
           (node == self->members[0] || node == self->members[1] || node == self->members[2]);
}

void region_put(region *self, const char *key, const char *value)
{
    const char *old = g_tree_lookup(self->pairs, key);
    self->size_bytes += strlen(value) + (old ? -strlen(old) : strlen(key));
    g_tree_insert(self->pairs, g_strdup(key), g_strdup(value));
}

void region_split(region *self, const char *key, region *lower)
{
    region_init(lower, self->start, key, self->members);
    for (GTreeNode *first;
         (first = g_tree_node_first(self->pairs)) && strcmp(g_tree_node_key(first), key) < 0;) {
        region_put(lower, g_tree_node_key(first), g_tree_node_value(first));
        g_tree_remove(self->pairs, g_tree_node_key(first));
    }
    g_free(self->start);
    self->start = g_strdup(key);
    self->size_bytes -= lower->size_bytes;
    self->version++;
}

GVariant *region_encode(const region *self)
{
    GVariantBuilder pairs = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a(ss)"));
    for (GTreeNode *at = g_tree_node_first(self->pairs); at; at = g_tree_node_next(at))
        g_variant_builder_add(&pairs, "(ss)", g_tree_node_key(at), g_tree_node_value(at));
    return g_variant_ref_sink(g_variant_new(REGION_TYPE, self->start, self->end, self->version,
                                            self->members[0], self->members[1], self->members[2],
                                            &pairs));
}

bool region_decode(region *self, const void *bytes, size_t size)
{
    g_autoptr(GVariant) encoded = variant_parse(REGION_TYPE, bytes, size);
    if (!encoded)
        return false;
    g_autoptr(GVariantIter) pairs = NULL;
    const char *start, *end, *key, *value;
    uint64_t version, members[REPLICAS];
    g_variant_get(encoded, "(&s&st(ttt)a(ss))", &start, &end, &version, &members[0], &members[1],
                  &members[2], &pairs);
    region_clear(self);
    region_init(self, start, end, members);
    self->version = version;
    while (g_variant_iter_next(pairs, "(&s&s)", &key, &value))
        region_put(self, key, value);
    return true;
}
