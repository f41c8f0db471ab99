#include "iops/stabilizer/token_bucket.h"

#include <math.h>

#include "iops/io.h"

enum {
    PAGE_BYTES = 4096,
    PIECES_A_BUCKET = 16
};

/* An I/O that is late by the margin meets those granted after it, so the bucket is that much less
 * deep. It still holds `least`, or nothing could ever pass. */
static void resize(kvsched_io_bucket *bucket, double rate, uint64_t margin_ns, double least)
{
    double seconds = 1 - (double)(margin_ns + KVS_LEASE_NS) / 1e9;
    double depth = rate > 0 ? kvs_max(rate * seconds, least) : 0;
    bucket->level = bucket->rate > 0 && rate > 0 ? kvs_min(bucket->level, depth) : depth;
    bucket->rate = rate;
    bucket->depth = depth;
}

/* The largest I/O that `share` of each bucket pays for. */
static double affordable_bytes(const kvs_mirror *mirror, double share)
{
    const kvsched_io_view *view = &mirror->view;
    double bytes = kvs_max(floor(view->tokens.depth * share), 1) * (double)mirror->unit_bytes;
    if (view->bytes.rate > 0)
        bytes = kvs_min(bytes, kvs_max(view->bytes.depth * share, PAGE_BYTES));
    return kvs_min(bytes, 0x1p62);
}

static void size_pieces(kvs_mirror *mirror, uint64_t asked_bytes)
{
    uint64_t piece = (uint64_t)affordable_bytes(mirror, 1.0 / PIECES_A_BUCKET);
    /* A piece that ends inside a unit would waste the rest of a token. */
    if (piece > mirror->unit_bytes)
        piece -= piece % mirror->unit_bytes;
    if (piece > PAGE_BYTES)
        piece -= piece % PAGE_BYTES;
    mirror->piece_bytes = piece;
    mirror->whole_bytes = (uint64_t)affordable_bytes(mirror, 1);
    if (asked_bytes && asked_bytes < mirror->whole_bytes)
        mirror->whole_bytes = mirror->piece_bytes = asked_bytes;
}

void kvs_mirror_configure(kvs_mirror *mirror, const kvsched_stabilizer_options *contract)
{
    kvsched_io_view *view = &mirror->view;
    double saved = mirror->unit_bytes ? view->tokens.credits
                                      : contract->burst_credits * contract->burst_balance;
    resize(&view->tokens, contract->paid_iops, contract->margin_ns, 1);
    resize(&view->burst, contract->burst_iops, contract->margin_ns, 1);
    resize(&view->bytes, (double)contract->bandwidth_bytes, contract->margin_ns, PAGE_BYTES);
    /* The first second of the credits is the token bucket itself. */
    mirror->max_credits = kvs_max(contract->burst_credits - contract->paid_iops, 0);
    view->tokens.credits = kvs_min(saved, mirror->max_credits);
    view->reserve = contract->reserve;
    mirror->unit_bytes = contract->io_unit_bytes;
    size_pieces(mirror, contract->piece_bytes);
}

/* Returns what overflowed. */
static double refill(kvsched_io_bucket *bucket, double seconds)
{
    double level = bucket->level + bucket->rate * seconds;
    bucket->level = kvs_min(level, bucket->depth);
    return level - bucket->level;
}

void kvs_mirror_advance(kvs_mirror *mirror, uint64_t now_ns)
{
    kvsched_io_view *view = &mirror->view;
    if (now_ns <= view->now_ns)
        return;
    /* The clock's first reading says nothing of how long the volume has been saving. */
    double seconds = view->now_ns || view->tokens.level < view->tokens.depth
                         ? (double)(now_ns - view->now_ns) / 1e9
                         : 0;
    double unused = refill(&view->tokens, seconds);
    view->tokens.credits = kvs_min(view->tokens.credits + unused, mirror->max_credits);
    refill(&view->bytes, seconds);
    refill(&view->burst, seconds);
    view->now_ns = now_ns;
}

static void draw(kvsched_io_bucket *bucket, double amount)
{
    if (bucket->rate == 0)
        return;
    double borrowed = kvs_min(kvs_max(amount - bucket->level, 0), bucket->credits);
    bucket->credits -= borrowed;
    bucket->level -= amount - borrowed;
}

void kvs_mirror_spend(kvs_mirror *mirror, kvsched_io_cost cost)
{
    draw(&mirror->view.tokens, cost.tokens);
    draw(&mirror->view.burst, cost.tokens);
    draw(&mirror->view.bytes, cost.bytes);
}

uint64_t kvs_mirror_piece(const kvs_mirror *mirror, const kvsched_io *io)
{
    uint64_t left = kvs_io_left(io);
    bool whole = io->no_wait || io->size_bytes <= mirror->whole_bytes;
    return whole || left < mirror->piece_bytes ? left : mirror->piece_bytes;
}

static double wait_s(const kvsched_io_bucket *bucket, double amount, double credits)
{
    double missing = kvs_min(amount, bucket->depth) - bucket->level - credits;
    return missing > 0 && bucket->rate > 0 ? missing / bucket->rate : 0;
}

static uint64_t holds_ns(const kvsched_io_view *view, kvsched_io_cost cost, double credits)
{
    double tokens_s =
        kvs_max(wait_s(&view->tokens, cost.tokens, credits), wait_s(&view->burst, cost.tokens, 0));
    return kvs_time_add(
        view->now_ns, kvs_ns_from_seconds(kvs_max(tokens_s, wait_s(&view->bytes, cost.bytes, 0))));
}

uint64_t kvs_view_paid_ns(const kvsched_io_view *view, kvsched_io_cost cost)
{
    return holds_ns(view, cost, view->tokens.credits);
}

uint64_t kvs_view_spare_ns(const kvsched_io_view *view, kvsched_io_cost cost)
{
    cost.tokens = kvs_max(cost.tokens, view->reserve * view->tokens.depth);
    cost.bytes = kvs_max(cost.bytes, view->reserve * view->bytes.depth);
    return holds_ns(view, cost, 0);
}
