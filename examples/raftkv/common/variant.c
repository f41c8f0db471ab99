#include "common/variant.h"

#include <stdbool.h>

GVariant *variant_of_bytes(const void *bytes, size_t size)
{
    return g_variant_new_fixed_array(G_VARIANT_TYPE_BYTE, bytes, size, 1);
}

GVariant *variant_parse(const char *type, const void *bytes, size_t size)
{
    g_autoptr(GBytes) copy = g_bytes_new(bytes, size);
    g_autoptr(GVariant) value =
        g_variant_ref_sink(g_variant_new_from_bytes(G_VARIANT_TYPE(type), copy, false));
    bool whole = g_variant_get_size(value) == size && g_variant_is_normal_form(value);
    /* GLib reads a value of fixed size from too few or too many bytes as zeroes. */
    return whole && (!size || g_variant_get_data(value)) ? g_steal_pointer(&value) : NULL;
}
