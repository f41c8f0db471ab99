/* A store's labels, matched as PD matches them. */
#ifndef KVS_JSON_PD_LABELS_H
#define KVS_JSON_PD_LABELS_H

#include "json/pd/model.h"

/* The value, or NULL if it is absent or empty. PD compares keys without regard to case. */
const char *kvs_pd_label(const kvs_pd_store *store, const char *key);

/* The index-th label, or false past the last. Its value may be empty. */
bool kvs_pd_label_at(const kvs_pd_store *store, size_t index, kvsched_label *label);

/* Whether two stores give the label values that differ in more than case. */
bool kvs_pd_separates_stores(const kvs_pd *pd, const char *key);

/* Whether a label with this key reserves its store for the rules that name the key. */
bool kvs_pd_is_exclusive(const char *key);

/* Whether a constraint of the rule has this key. */
bool kvs_pd_constrains(const kvs_pd_rule *rule, const char *key,
                       int (*compare)(const char *, const char *));

/* Whether the rule may place a peer on the store. */
bool kvs_pd_rule_matches(const kvs_pd_rule *rule, const kvs_pd_store *store);

/* Whether a JSON array of strings has this one. */
bool kvs_pd_has_string(const json_t *strings, const char *wanted,
                       int (*compare)(const char *, const char *));

/* Each checks a list, which may be NULL, before the calls above rely on its form. */
kvsched_status kvs_pd_check_labels(const json_t *labels, const char *name, kvsched_error *error);
kvsched_status kvs_pd_check_strings(const json_t *strings, const char *name, kvsched_error *error);
kvsched_status kvs_pd_check_constraints(const json_t *constraints, kvsched_error *error);

#endif
