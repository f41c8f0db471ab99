#include "manager/manager.h"

#include "common/connection.h"

void manager_broadcast(manager *self, message_kind kind, GVariant *body)
{
    g_variant_ref_sink(body);
    for (guint i = self->clients->len; i--;) {
        connection_send(self->clients->pdata[i], kind, "*", body);
        if (!connection_is_open(self->clients->pdata[i]))
            g_ptr_array_remove_index_fast(self->clients, i);
    }
    for (int id = 1; kind == MESSAGE_MAP && id <= MAX_NODES; id++)
        connection_send(self->nodes[id], kind, "*", body);
    g_variant_unref(body);
}
