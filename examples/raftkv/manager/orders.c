#include "manager/orders.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/data_dir.h"
#include "manager/manager.h"

static const char *const verbs[] = {"transfer", "move", "split"};

/* Frees the text. */
static void announce(manager *self, kvsched_order_kind kind, bool done, char *text)
{
    puts(text);
    manager_broadcast(self, MESSAGE_EVENT,
                      g_variant_new("(ub@s)", kind, done, g_variant_new_take_string(text)));
}

bool orders_send(void *context, const kvsched_order *order)
{
    manager *self = context;
    connection *leader = is_node_id(order->leader) ? self->nodes[order->leader] : NULL;
    if (!connection_is_open(leader))
        return false;
    bool splits = order->kind == KVSCHED_ORDER_SPLIT;
    if (splits)
        data_dir_set(&self->data_dir, "last_region", ++self->last_region);
    connection_send(leader, MESSAGE_ORDER, "(ttuttudtt)", order->id, order->region, order->kind,
                    order->from, order->to, (uint32_t)order->dimension, order->share,
                    splits ? self->last_region : 0, order->timeout_ns);
    g_autofree char *how =
        splits ? g_strdup_printf("at %.0f%%", 100 * order->share)
               : g_strdup_printf("from node %" PRIu64 " to %" PRIu64, order->from, order->to);
    announce(self, order->kind, false,
             g_strdup_printf("%s region %" PRIu64 " %s: %s", verbs[order->kind], order->region, how,
                             order->reason));
    return true;
}

void orders_announce_outcome(manager *self, kvsched_order_kind kind, uint64_t region,
                             const kvsched_order_outcome *outcome)
{
    bool done = outcome->status == KVSCHED_OK;
    announce(self, kind, done,
             g_strdup_printf("the %s of region %" PRIu64 " %s%s", verbs[kind], region,
                             done ? "is done" : "failed: ", outcome->reason));
}
