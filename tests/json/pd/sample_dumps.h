/* Writes small dumps of PD as string literals, in which a backtick stands for a double quote. The
 * replies may follow each other in one text. */
#ifndef TESTS_JSON_PD_SAMPLE_DUMPS_H
#define TESTS_JSON_PD_SAMPLE_DUMPS_H

#include "support/test.h"

#define LABEL(key, value) "{`key`: `" key "`, `value`: `" value "`}"
#define STORE(id, labels, status) \
    "{`store`: {`id`: " #id ", `labels`: [" labels "]}, `status`: {" status "}}"
#define STORE_IN(id, state, labels) \
    "{`store`: {`id`: " #id ", `state_name`: `" state "`, `labels`: [" labels "]}}"
#define PLAIN(id) STORE(id, "", "")
#define ZONED(id, zone) STORE(id, LABEL("zone", zone), "")

/* Store `a` leads. */
#define PEER(id, more) "{`store_id`: " #id more "}"
#define REGION_OF(id, a, others, more) \
    "{`id`: " #id ", `leader`: " PEER(a, "") ", `peers`: [" PEER(a, "") others "]" more "}"
#define REGION(id, a, b, c, more) REGION_OF(id, a, ", " PEER(b, "") ", " PEER(c, ""), more)
#define KEYS(start, end) ", `start_key`: `" start "`, `end_key`: `" end "`"

#define CONFIG(labels, more) "{`replication`: {`location-labels`: `" labels "`" more "}}"
#define CONSTRAINT(key, op, values) "{`key`: `" key "`, `op`: `" op "`, `values`: [" values "]}"
#define IN(key, values) CONSTRAINT(key, "in", values)
#define RULE_IN(group, id, role, count, constraints, more)                           \
    "{`group_id`: `" group "`, `id`: `" id "`, `role`: `" role "`, `count`: " #count \
    ", `label_constraints`: [" constraints "]" more "}"
#define RULE(id, role, count, constraints, more) RULE_IN("pd", id, role, count, constraints, more)

kvsched_status try_dump(const char *text, const kvsched_allocator *allocator,
                        kvsched_cluster **cluster, kvsched_error *error);
kvsched_cluster *read_dump(const char *text);
void assert_dump_fails(const char *text, const char *message);

/* An empty `part` asks for no warning at all. */
void assert_warns(const kvsched_cluster *cluster, const char *part);

kvsched_cluster_summary summary_of(const kvsched_cluster *cluster);
kvsched_node node_at(const kvsched_cluster *cluster, size_t index);
kvsched_region region_at(const kvsched_cluster *cluster, size_t index);

/* The ids of the nodes that the region's group allows, or prefers as leaders, joined: "124". The
 * text lasts until the next call. */
const char *group_nodes(const kvsched_cluster *cluster, size_t region, bool as_leaders);

#endif
