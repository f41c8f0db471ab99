#include "replica/selector/policies/adaptive.h"

const kvsched_selector_policy kvs_adaptive_policy = {
    sizeof kvs_adaptive_policy, "adaptive", .score = kvs_adaptive_score, .sent = kvs_adaptive_sent,
    .ended = kvs_adaptive_ended};
