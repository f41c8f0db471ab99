/* Reads a cluster file that a test spells with ' for ". */
#ifndef TESTS_JSON_CLUSTER_FILES_H
#define TESTS_JSON_CLUSTER_FILES_H

#include "support/test.h"

/* Valid until the next call. */
kvsched_file test_json_file(const char *text);

/* Fails the test if the file is rejected. */
kvsched_cluster *test_read_cluster(const char *text);

/* The file's warnings, valid until the next call. */
const char *test_cluster_warnings(const char *text);

#endif
