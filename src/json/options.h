/* Sets options from JSON: those of a configuration file, and those that a saved plan records. */
#ifndef KVS_JSON_OPTIONS_H
#define KVS_JSON_OPTIONS_H

#include <jansson.h>
#include <libkvsched/core.h>

kvsched_status kvs_json_set_option(kvsched_options *options, const char *name, const json_t *value,
                                   kvsched_error *error);

#endif
