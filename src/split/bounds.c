/* The lower bound is the last key before which at most the wanted share has started, and the upper
 * bound the first key before which that share has ended. Keys under a comparator have no arithmetic
 * midpoint, so we take the key at which the mean of the two sums is nearest the share. */
#include "split/bounds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A part with less than this much of the smaller wanted share isn't worth a region. */
#define LEAST_USEFUL 0.25

/* The sampled load on the lower side of a key. */
typedef struct cut {
    const kvs_edge *edge;
    double started, ended;
    size_t hits; /* samples that found or wrote data */
} cut;

typedef struct search {
    const kvsched_splitter_options *options;
    double share;
    cut whole, best;
    const kvs_edge *hottest;
    double hottest_load, scan_load;
    bool blocked_by_misses;
} search;

static const unsigned char *key_of(const kvs_edge *edge, size_t *size)
{
    *size = edge->is_end ? edge->sample->end_key_bytes : edge->sample->key_bytes;
    return edge->is_end ? edge->sample->end_key : edge->sample->key;
}

static int compare_keys(const kvs_edge *a, const kvs_edge *b)
{
    size_t a_size, b_size;
    const unsigned char *a_key = key_of(a, &a_size), *b_key = key_of(b, &b_size);
    if (a->options->compare)
        return a->options->compare(a->options->context, a_key, a_size, b_key, b_size);
    int order = memcmp(a_key, b_key, a_size < b_size ? a_size : b_size);
    return order ? order : (a_size > b_size) - (a_size < b_size);
}

/* A total order, so that sums come out the same under any qsort(). */
static int compare_edges(const void *left, const void *right)
{
    const kvs_edge *a = left, *b = right;
    int order = compare_keys(a, b);
    order = order ? order : b->is_end - a->is_end;
    return order ? order : (a->sample > b->sample) - (a->sample < b->sample);
}

/* A scan that ends where it starts, as one within a row does once aligned, loads a single key. */
static bool spans_keys(const kvs_edge *start)
{
    kvs_edge end = {start->options, start->sample, true};
    return start->sample->access == KVSCHED_ACCESS_SCAN &&
           (!start->sample->end_key_bytes || compare_keys(start, &end) < 0);
}

static size_t list_edges(search *s, const kvs_reservoir *reservoir, kvs_edge *edges)
{
    size_t count = 0;
    for (size_t i = 0; i < reservoir->count; i++) {
        const kvs_sample *sample = &reservoir->samples[i];
        double weight = kvs_reservoir_weight(reservoir, sample);
        kvs_edge start = edges[count++] = (kvs_edge){s->options, sample, false};
        s->whole.started += weight;
        s->whole.hits += sample->access != KVSCHED_ACCESS_MISS;
        if (!spans_keys(&start))
            continue;
        s->scan_load += weight;
        if (sample->end_key_bytes)
            edges[count++] = (kvs_edge){s->options, sample, true};
    }
    qsort(edges, count, sizeof *edges, compare_edges);
    return count;
}

static double share_below(const search *s, const cut *at)
{
    return (at->started + at->ended) / 2 / s->whole.started;
}

static double crossing(const search *s, const cut *at)
{
    return fmax(0, at->started - at->ended) / s->whole.started;
}

static void consider(search *s, const cut *at)
{
    double least = LEAST_USEFUL * fmin(s->share, 1 - s->share) * s->whole.started;
    if (at->ended < least || s->whole.started - at->started < least ||
        crossing(s, at) > s->options->max_crossing)
        return;
    if (!at->hits || at->hits == s->whole.hits)
        s->blocked_by_misses = true;
    else if (!s->best.edge ||
             fabs(share_below(s, at) - s->share) < fabs(share_below(s, &s->best) - s->share))
        s->best = *at;
}

static void sweep(search *s, const kvs_reservoir *reservoir, const kvs_edge *edges, size_t count)
{
    cut at = {0};
    for (const kvs_edge *edge = edges, *last = edges + count; edge < last;) {
        at.edge = edge;
        for (; edge < last && edge->is_end && !compare_keys(edge, at.edge); edge++)
            at.ended += kvs_reservoir_weight(reservoir, edge->sample);
        consider(s, &at);
        double on_key = 0;
        for (; edge < last && (edge == at.edge || !compare_keys(edge, at.edge)); edge++) {
            double weight = kvs_reservoir_weight(reservoir, edge->sample);
            at.started += weight;
            at.hits += edge->sample->access != KVSCHED_ACCESS_MISS;
            on_key += spans_keys(edge) ? 0 : weight;
        }
        at.ended += on_key;
        if (on_key > s->hottest_load) {
            s->hottest_load = on_key;
            s->hottest = at.edge;
        }
    }
}

static kvsched_split_verdict diagnose(const search *s)
{
    if (s->blocked_by_misses || !s->whole.hits)
        return KVSCHED_SPLIT_ABSENT_KEYS;
    if (!s->hottest || s->scan_load > s->hottest_load)
        return KVSCHED_SPLIT_WIDE_SCANS;
    return s->hottest->sample->cut_short ? KVSCHED_SPLIT_LONG_KEYS : KVSCHED_SPLIT_HOT_KEY;
}

void kvs_split_choose(const kvsched_splitter_options *options, const kvs_reservoir *reservoir,
                      kvs_edge *edges, double share, kvsched_split *split)
{
    search s = {.options = options, .share = share};
    sweep(&s, reservoir, edges, list_edges(&s, reservoir, edges));
    split->verdict = s.best.edge ? KVSCHED_SPLIT_FOUND : diagnose(&s);
    if (s.best.edge) {
        split->key = key_of(s.best.edge, &split->key_bytes);
        split->share = share_below(&s, &s.best);
        split->crossing = crossing(&s, &s.best);
    } else if (s.hottest && split->verdict == KVSCHED_SPLIT_HOT_KEY) {
        split->key = key_of(s.hottest, &split->key_bytes);
    }
}
