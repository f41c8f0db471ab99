#include "topology/view.h"

#include <stdlib.h>
#include <string.h>

#include "client/address.h"
#include "client/connection.h"
#include "util/error.h"
#include "util/memory.h"

/* The fields of a line of CLUSTER NODES. Slot ranges and marks follow the fixed ones. */
enum {
    FIELD_ID,
    FIELD_ADDRESS,
    FIELD_FLAGS,
    FIELD_PRIMARY,
    FIXED_FIELDS = 8
};

static bool parse_slot(const char *text, char **end, unsigned *slot)
{
    unsigned long number = strtoul(text, end, 10);
    *slot = (unsigned)number;
    return *end != text && number < SLOT_COUNT;
}

/* "[93->-ID]" is migrating, and "[93-<-ID]" importing. */
static bool parse_mark(view *v, const char *word)
{
    view_mark mark = {0};
    char *end;
    if (!parse_slot(word + 1, &end, &mark.slot) || strlen(end) != strlen("->-]") + ID_SIZE - 1)
        return false;
    mark.importing = end[1] == '<';
    memcpy(mark.peer_id, end + strlen("->-"), ID_SIZE - 1);
    APPEND(v->marks, v->mark_count, mark);
    return true;
}

static bool parse_range(view *v, const char *word)
{
    unsigned first, last;
    char *end;
    if (!parse_slot(word, &end, &first))
        return false;
    last = first;
    if ((*end == '-' && !parse_slot(end + 1, &end, &last)) || *end || last < first)
        return false;
    for (unsigned slot = first; slot <= last; slot++)
        v->owner[slot] = (uint16_t)v->node_count;
    return true;
}

static void parse_flags(view *v, view_node *node, char *flags)
{
    static const char *const faults[][2] = {{"fail", "has failed"},
                                            {"fail?", "isn't answering"},
                                            {"handshake", "is still joining"},
                                            {"noaddr", "has no address"}};
    char *rest;
    for (char *flag = strtok_r(flags, ",", &rest); flag; flag = strtok_r(NULL, ",", &rest)) {
        node->primary |= !strcmp(flag, "master");
        if (!strcmp(flag, "myself"))
            v->myself = v->node_count;
        for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
            if (!strcmp(flag, faults[i][0]))
                node->fault = faults[i][1];
    }
}

static bool parse_line(view *v, char *line, const address *from)
{
    view_node node = {0};
    char *fields[FIXED_FIELDS], *rest, *word;
    for (int i = 0; i < FIXED_FIELDS; i++) {
        fields[i] = strtok_r(i ? NULL : line, " ", &rest);
        if (!fields[i])
            return false;
    }
    const char *where = fields[FIELD_ADDRESS];
    if (strlen(fields[FIELD_ID]) != ID_SIZE - 1 || v->node_count == NO_NODE ||
        !address_parse(&node.address, where, strcspn(where, "@,"), from->host))
        return false;
    snprintf(node.id, ID_SIZE, "%s", fields[FIELD_ID]);
    snprintf(node.primary_id, ID_SIZE, "%s", fields[FIELD_PRIMARY]);
    parse_flags(v, &node, fields[FIELD_FLAGS]);
    while ((word = strtok_r(NULL, " ", &rest)))
        if (!(*word == '[' ? parse_mark(v, word) : parse_range(v, word)))
            return false;
    APPEND(v->nodes, v->node_count, node);
    return true;
}

bool view_parse(view *v, char *text, const address *from)
{
    char *rest;
    view_free(v);
    v->myself = NO_NODE;
    memset(v->owner, 0xff, sizeof v->owner); /* NO_NODE in every slot */
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest))
        if (!parse_line(v, line, from))
            return FAIL("%s: CLUSTER NODES: line %zu has an unknown form", from->text,
                        v->node_count + 1);
    return v->myself != NO_NODE || FAIL("%s: CLUSTER NODES has no \"myself\" line", from->text);
}

bool view_fetch(view *v, connection *conn)
{
    const redisReply *reply = connection_call(conn, REDIS_REPLY_STRING, "CLUSTER NODES");
    return reply && view_parse(v, reply->str, &conn->address);
}

void view_free(view *v)
{
    free(v->nodes);
    free(v->marks);
    v->nodes = NULL, v->marks = NULL;
    v->node_count = v->mark_count = 0;
}

const view_node *view_find(const view *v, const char *id)
{
    for (size_t i = 0; i < v->node_count; i++)
        if (!strcmp(v->nodes[i].id, id))
            return &v->nodes[i];
    return NULL;
}

const view_mark *view_mark_of(const view *v, unsigned slot)
{
    for (size_t i = 0; i < v->mark_count; i++)
        if (v->marks[i].slot == slot)
            return &v->marks[i];
    return NULL;
}

const char *view_owner_id(const view *v, unsigned slot)
{
    return v->owner[slot] == NO_NODE ? "" : v->nodes[v->owner[slot]].id;
}
