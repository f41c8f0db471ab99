#include "iops/stabilizer/token_bucket.h"

#include <math.h>

#include "core/check.h"
#include "core/minmax.h"
#include "core/time.h"
#include "iops/io.h"

enum {
    /* A piece costs this fraction of a bucket, so a small I/O behind it waits at most 1/16 s. It is
     * a tuning value. */
    PIECES_PER_BUCKET = 16
};

/* An arbitrary bound on an I/O that is granted whole, low enough to convert to an integer. */
static const double MAX_GRANT_BYTES = 0x1p62;

/* The volume's bucket is one second deep. An I/O that reaches it late, by up to the margin, arrives
 * together with those granted after it, so our bucket is shallower by that much. It still holds
 * `min_depth`, or nothing could ever be granted. */
static void resize(kvsched_io_bucket *bucket, double rate, uint64_t margin_ns, double min_depth)
{
    double seconds = 1 - (double)(margin_ns + KVS_TOKEN_CACHE_TTL_NS) / 1e9;
    double depth = rate > 0 ? kvs_max(rate * seconds, min_depth) : 0;
    bucket->level = bucket->rate > 0 && rate > 0 ? kvs_min(bucket->level, depth) : depth;
    bucket->rate = rate;
    bucket->depth = depth;
}

/* The largest I/O that `share` of each bucket pays for. */
static double affordable_bytes(const kvs_token_buckets *buckets, double share)
{
    const kvsched_io_view *view = &buckets->view;
    double bytes = kvs_max(floor(view->tokens.depth * share), 1) * (double)buckets->unit_bytes;
    if (view->bytes.rate > 0)
        bytes = kvs_min(bytes, kvs_max(view->bytes.depth * share, KVS_IO_ALIGNMENT_BYTES));
    return kvs_min(bytes, MAX_GRANT_BYTES);
}

static void choose_piece_size(kvs_token_buckets *buckets, uint64_t requested_bytes)
{
    uint64_t piece = (uint64_t)affordable_bytes(buckets, 1.0 / PIECES_PER_BUCKET);
    /* A piece that ends inside a unit would waste the rest of a token. */
    if (piece > buckets->unit_bytes)
        piece -= piece % buckets->unit_bytes;
    if (piece > KVS_IO_ALIGNMENT_BYTES)
        piece -= piece % KVS_IO_ALIGNMENT_BYTES;
    buckets->piece_bytes = piece;
    buckets->max_whole_bytes = (uint64_t)affordable_bytes(buckets, 1);
    if (requested_bytes && requested_bytes < buckets->max_whole_bytes)
        buckets->max_whole_bytes = buckets->piece_bytes = requested_bytes;
}

void kvs_buckets_configure(kvs_token_buckets *buckets, const kvsched_stabilizer_options *contract)
{
    assert(contract->paid_iops >= 1 && contract->io_unit_bytes > 0);
    kvsched_io_view *view = &buckets->view;
    double credits = buckets->unit_bytes ? view->tokens.credits
                                         : contract->burst_credits * contract->burst_balance;
    resize(&view->tokens, contract->paid_iops, contract->margin_ns, 1);
    resize(&view->burst, contract->burst_iops, contract->margin_ns, 1);
    resize(&view->bytes, (double)contract->bandwidth_bytes, contract->margin_ns,
           KVS_IO_ALIGNMENT_BYTES);
    /* The first second of the credits is the token bucket itself. */
    buckets->max_credits = kvs_max(contract->burst_credits - contract->paid_iops, 0);
    view->tokens.credits = kvs_min(credits, buckets->max_credits);
    view->reserve = contract->reserve;
    buckets->unit_bytes = contract->io_unit_bytes;
    choose_piece_size(buckets, contract->piece_bytes);
}

/* Returns the amount that did not fit in the bucket. */
static double refill(kvsched_io_bucket *bucket, double seconds)
{
    double level = bucket->level + bucket->rate * seconds;
    bucket->level = kvs_min(level, bucket->depth);
    return level - bucket->level;
}

void kvs_buckets_advance(kvs_token_buckets *buckets, uint64_t now_ns)
{
    kvsched_io_view *view = &buckets->view;
    if (now_ns <= view->now_ns)
        return;
    /* The clock's epoch is arbitrary, so its first reading earns no credits. Tokens that were spent
     * before it show that the host's clock really started at 0. */
    double seconds = view->now_ns || view->tokens.level < view->tokens.depth
                         ? (double)(now_ns - view->now_ns) / 1e9
                         : 0;
    double unused = refill(&view->tokens, seconds);
    view->tokens.credits = kvs_min(view->tokens.credits + unused, buckets->max_credits);
    refill(&view->bytes, seconds);
    refill(&view->burst, seconds);
    view->now_ns = now_ns;
}

static void withdraw(kvsched_io_bucket *bucket, double amount)
{
    if (bucket->rate == 0)
        return;
    double from_credits = kvs_min(kvs_max(amount - bucket->level, 0), bucket->credits);
    bucket->credits -= from_credits;
    bucket->level -= amount - from_credits;
}

void kvs_buckets_spend(kvs_token_buckets *buckets, kvsched_io_cost cost)
{
    withdraw(&buckets->view.tokens, cost.tokens);
    withdraw(&buckets->view.burst, cost.tokens);
    withdraw(&buckets->view.bytes, cost.bytes);
}

/* A cost above the depth waits only for a full bucket, and then overdraws it. */
static double wait_s(const kvsched_io_bucket *bucket, double amount, double credits)
{
    double missing = kvs_min(amount, bucket->depth) - bucket->level - credits;
    return missing > 0 && bucket->rate > 0 ? missing / bucket->rate : 0;
}

static uint64_t available_ns(const kvsched_io_view *view, kvsched_io_cost cost, double credits)
{
    double tokens_s =
        kvs_max(wait_s(&view->tokens, cost.tokens, credits), wait_s(&view->burst, cost.tokens, 0));
    return kvs_time_add(
        view->now_ns, kvs_ns_from_seconds(kvs_max(tokens_s, wait_s(&view->bytes, cost.bytes, 0))));
}

uint64_t kvs_io_view_affordable_ns(const kvsched_io_view *view, kvsched_io_cost cost)
{
    return available_ns(view, cost, view->tokens.credits);
}

uint64_t kvs_io_view_spare_ns(const kvsched_io_view *view, kvsched_io_cost cost)
{
    cost.tokens = kvs_max(cost.tokens, view->reserve * view->tokens.depth);
    cost.bytes = kvs_max(cost.bytes, view->reserve * view->bytes.depth);
    return available_ns(view, cost, 0);
}
