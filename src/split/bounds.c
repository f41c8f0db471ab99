/* The lower bound is the last key before which at most the wanted share has started, and the upper
 * bound the first key before which that share has ended. Keys under a comparator have no arithmetic
 * midpoint, so we take the key at which the mean of the two sums is nearest the share. */
#include "split/bounds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A part with less than this fraction of the smaller wanted share isn't worth a region. The value
 * is a judgement, not a measurement. */
#define MIN_PART 0.25

/* A candidate key, with the sampled load that has started and that has ended below it. */
typedef struct candidate {
    const kvs_endpoint *endpoint;
    double started, ended;
    size_t hits; /* samples that found or wrote data */
} candidate;

typedef struct search {
    const kvsched_splitter_options *options;
    double share;
    candidate whole, best;
    const kvs_endpoint *hottest; /* the single key with the most load */
    double hottest_load, scan_load;
    bool blocked_by_misses; /* a key divided the load, but one side had only misses */
} search;

static const unsigned char *key_of(const kvs_endpoint *endpoint, size_t *size)
{
    *size = endpoint->is_end ? endpoint->sample->end_key_bytes : endpoint->sample->key_bytes;
    return endpoint->is_end ? endpoint->sample->end_key : endpoint->sample->key;
}

static int compare_keys(const kvs_endpoint *a, const kvs_endpoint *b)
{
    size_t a_size, b_size;
    const unsigned char *a_key = key_of(a, &a_size), *b_key = key_of(b, &b_size);
    if (a->options->compare)
        return a->options->compare(a->options->context, a_key, a_size, b_key, b_size);
    int order = memcmp(a_key, b_key, a_size < b_size ? a_size : b_size);
    return order ? order : (a_size > b_size) - (a_size < b_size);
}

/* A total order, so that sums come out the same under any qsort(). */
static int compare_endpoints(const void *left, const void *right)
{
    const kvs_endpoint *a = left, *b = right;
    int order = compare_keys(a, b);
    order = order ? order : b->is_end - a->is_end;
    return order ? order : (a->sample > b->sample) - (a->sample < b->sample);
}

/* A scan that ends where it starts, as one within a row does once aligned, loads a single key. */
static bool spans_keys(const kvs_endpoint *start)
{
    kvs_endpoint end = {start->options, start->sample, true};
    return start->sample->access == KVSCHED_ACCESS_SCAN &&
           (!start->sample->end_key_bytes || compare_keys(start, &end) < 0);
}

static size_t list_endpoints(search *s, const kvs_reservoir *reservoir, kvs_endpoint *endpoints)
{
    size_t count = 0;
    for (size_t i = 0; i < reservoir->count; i++) {
        const kvs_sample *sample = &reservoir->samples[i];
        double weight = kvs_reservoir_weight(reservoir, sample);
        kvs_endpoint start = endpoints[count++] = (kvs_endpoint){s->options, sample, false};
        s->whole.started += weight;
        s->whole.hits += sample->access != KVSCHED_ACCESS_MISS;
        if (!spans_keys(&start))
            continue;
        s->scan_load += weight;
        if (sample->end_key_bytes)
            endpoints[count++] = (kvs_endpoint){s->options, sample, true};
    }
    qsort(endpoints, count, sizeof *endpoints, compare_endpoints);
    return count;
}

static double share_below(const search *s, const candidate *at)
{
    return (at->started + at->ended) / 2 / s->whole.started;
}

static double crossing(const search *s, const candidate *at)
{
    return fmax(0, at->started - at->ended) / s->whole.started;
}

static void consider(search *s, const candidate *at)
{
    double min_load = MIN_PART * fmin(s->share, 1 - s->share) * s->whole.started;
    if (at->ended < min_load || s->whole.started - at->started < min_load ||
        crossing(s, at) > s->options->max_crossing)
        return;
    if (!at->hits || at->hits == s->whole.hits)
        s->blocked_by_misses = true;
    else if (!s->best.endpoint ||
             fabs(share_below(s, at) - s->share) < fabs(share_below(s, &s->best) - s->share))
        s->best = *at;
}

static void sweep(search *s, const kvs_reservoir *reservoir, const kvs_endpoint *endpoints,
                  size_t count)
{
    candidate at = {0};
    for (const kvs_endpoint *endpoint = endpoints, *last = endpoints + count; endpoint < last;) {
        at.endpoint = endpoint;
        for (; endpoint < last && endpoint->is_end && !compare_keys(endpoint, at.endpoint);
             endpoint++)
            at.ended += kvs_reservoir_weight(reservoir, endpoint->sample);
        consider(s, &at);
        double on_key = 0;
        for (; endpoint < last && (endpoint == at.endpoint || !compare_keys(endpoint, at.endpoint));
             endpoint++) {
            double weight = kvs_reservoir_weight(reservoir, endpoint->sample);
            at.started += weight;
            at.hits += endpoint->sample->access != KVSCHED_ACCESS_MISS;
            on_key += spans_keys(endpoint) ? 0 : weight;
        }
        at.ended += on_key;
        if (on_key > s->hottest_load) {
            s->hottest_load = on_key;
            s->hottest = at.endpoint;
        }
    }
}

static kvsched_split_verdict diagnose(const search *s)
{
    if (s->blocked_by_misses || !s->whole.hits)
        return KVSCHED_SPLIT_ABSENT_KEYS;
    if (!s->hottest || s->scan_load > s->hottest_load)
        return KVSCHED_SPLIT_WIDE_SCANS;
    return s->hottest->sample->truncated ? KVSCHED_SPLIT_LONG_KEYS : KVSCHED_SPLIT_HOT_KEY;
}

void kvs_split_choose(const kvsched_splitter_options *options, const kvs_reservoir *reservoir,
                      kvs_endpoint *endpoints, double share, kvsched_split *split)
{
    search s = {.options = options, .share = share};
    sweep(&s, reservoir, endpoints, list_endpoints(&s, reservoir, endpoints));
    split->verdict = s.best.endpoint ? KVSCHED_SPLIT_FOUND : diagnose(&s);
    if (s.best.endpoint) {
        split->key = key_of(s.best.endpoint, &split->key_bytes);
        split->share = share_below(&s, &s.best);
        split->crossing = crossing(&s, &s.best);
    } else if (s.hottest && split->verdict == KVSCHED_SPLIT_HOT_KEY) {
        split->key = key_of(s.hottest, &split->key_bytes);
    }
}
