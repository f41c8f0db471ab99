#include "node/state_machine.h"

#include "common/cluster_map.h"
#include "common/variant.h"
#include "node/region.h"

/* An entry is a GVariant of type "v", and the type of its content says which command it is. */
#define PUT_TYPE "(ss)"   /* key, value */
#define SPLIT_TYPE "(st)" /* key, id of the new region */
#define MOVE_TYPE "(ttt)" /* the new members */

GVariant *command_put(const char *key, const char *value)
{
    return g_variant_new_variant(g_variant_new(PUT_TYPE, key, value));
}

GVariant *command_split(const char *key, uint64_t new_region_id)
{
    return g_variant_new_variant(g_variant_new(SPLIT_TYPE, key, new_region_id));
}

GVariant *command_move(const uint64_t members[REPLICAS])
{
    return g_variant_new_variant(g_variant_new(MOVE_TYPE, members[0], members[1], members[2]));
}

GVariant *command_parse(const void *bytes, size_t size)
{
    g_autoptr(GVariant) boxed = variant_parse("v", bytes, size);
    return boxed ? g_variant_get_variant(boxed) : NULL;
}

/* A split may have taken the key away since the put was proposed. */
static apply_result apply_put(region *data, GVariant *command)
{
    apply_result result = {APPLIED_PUT};
    g_variant_get(command, "(&s&s)", &result.key, &result.value);
    if (!range_contains(data->start, data->end, result.key))
        return (apply_result){APPLIED_NOTHING};
    region_put(data, result.key, result.value);
    return result;
}

static apply_result apply_split(region *data, GVariant *command)
{
    apply_result result = {APPLIED_SPLIT};
    const char *key;
    g_variant_get(command, "(&st)", &key, &result.new_region_id);
    if (!range_contains(data->start, data->end, key) || g_str_equal(key, data->start))
        return (apply_result){APPLIED_NOTHING};
    region_split(data, key, &result.new_region);
    return result;
}

static apply_result apply_move(region *data, GVariant *command)
{
    g_variant_get(command, MOVE_TYPE, &data->members[0], &data->members[1], &data->members[2]);
    data->version++;
    return (apply_result){APPLIED_MOVE};
}

apply_result state_machine_apply(region *data, GVariant *command)
{
    const char *type = command ? g_variant_get_type_string(command) : "";
    if (g_str_equal(type, PUT_TYPE))
        return apply_put(data, command);
    if (g_str_equal(type, SPLIT_TYPE))
        return apply_split(data, command);
    if (g_str_equal(type, MOVE_TYPE))
        return apply_move(data, command);
    return (apply_result){APPLIED_NOTHING};
}
