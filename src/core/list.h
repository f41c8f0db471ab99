/* An intrusive circular list. A link that is in no list points at itself. */
#ifndef KVS_CORE_LIST_H
#define KVS_CORE_LIST_H

#include <stdbool.h>
#include <stddef.h>

#define KVS_CONTAINER(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

typedef struct kvs_link {
    struct kvs_link *previous, *next;
} kvs_link;

static inline void kvs_list_init(kvs_link *list)
{
    list->previous = list->next = list;
}

static inline bool kvs_list_empty(const kvs_link *list)
{
    return list->next == list;
}

/* Puts `link` just before `list`, which for a list's head is its end. */
static inline void kvs_list_append(kvs_link *list, kvs_link *link)
{
    *link = (kvs_link){list->previous, list};
    list->previous->next = link;
    list->previous = link;
}

static inline void kvs_list_remove(kvs_link *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    kvs_list_init(link);
}

#endif
