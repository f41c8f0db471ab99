#include "plan/imbalance.h"

#include <math.h>
#include <stdlib.h>

#include "topology/cluster.h"
#include "util/memory.h"

/* An excess counts only if it is this many standard errors, as for the usual 95% confidence. */
#define STANDARD_ERRORS 2.0

bool shard_takes_slots(const shard *s)
{
    return s->mode == SHARD_BALANCED && !s->emptied;
}

bool is_draining(const cluster *c)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].mode == SHARD_DRAINING && cluster_slots_of(c, i))
            return true;
    return false;
}

bool is_idle(const cluster *c, const settings *s)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].mode != SHARD_EXCLUDED && c->shards[i].commands_per_s >= s->min_ops)
            return false;
    return true;
}

/* The fair share of a shard of weight 1. */
static double unit_share(const cluster *c, dimension d)
{
    double load = 0, weight = 0;
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        if (c->shards[c->slots[i].owner].mode != SHARD_EXCLUDED)
            load += slot_load(&c->slots[i], d);
    for (size_t i = 0; i < c->shard_count; i++)
        weight += shard_takes_slots(&c->shards[i]) ? c->shards[i].weight : 0;
    return weight > 0 ? load / weight : 0;
}

static void largest_shares(const cluster *c, double *shares)
{
    double weight = 0;
    for (size_t i = 0; i < c->shard_count; i++)
        weight = fmax(weight, shard_takes_slots(&c->shards[i]) ? c->shards[i].weight : 0);
    for (dimension d = 0; d < DIMENSIONS; d++)
        shares[d] = weight * unit_share(c, d);
}

static bool is_balanced_now(const cluster *c, const settings *s, dimension d)
{
    return s->balanced[d] && (d == MEMORY || !is_idle(c, s));
}

balance compute_balance(const cluster *c, const settings *s, const slot_move *moves, size_t count)
{
    balance b = {xcalloc(c->shard_count, sizeof *b.shards)};
    uint16_t owners[SLOT_COUNT];
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        owners[i] = c->slots[i].owner;
    for (size_t i = 0; i < count; i++)
        owners[moves[i].slot] = moves[i].to;
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        b.shards[owners[i]].slots++;
        for (dimension d = 0; d < DIMENSIONS; d++)
            b.shards[owners[i]].load[d] += slot_load(&c->slots[i], d);
    }
    for (dimension d = 0; d < DIMENSIONS; d++) {
        double unit = unit_share(c, d);
        bool included = is_balanced_now(c, s, d);
        for (size_t i = 0; unit > 0 && i < c->shard_count; i++) {
            if (shard_takes_slots(&c->shards[i]))
                b.shards[i].level[d] = b.shards[i].load[d] / (unit * c->shards[i].weight);
            if (included)
                b.imbalance = fmax(b.imbalance, b.shards[i].level[d] - 1);
        }
    }
    return b;
}

/* Commands are taken to be Poisson, so a count of n has a relative error of 1 / sqrt(n). */
static verdict find_verdict(const cluster *c, const settings *s, const balance *b)
{
    for (dimension d = 0; d < DIMENSIONS; d++) {
        bool included = is_balanced_now(c, s, d);
        for (size_t i = 0; included && i < c->shard_count; i++) {
            double noise = d == MEMORY ? 0 : STANDARD_ERRORS / sqrt(1 + c->shards[i].commands);
            if (b->shards[i].level[d] * (1 - noise) > 1 + s->tolerance)
                return VERDICT_UNEVEN;
        }
    }
    if (!s->balanced[MEMORY] && is_idle(c, s))
        return VERDICT_IDLE;
    return b->imbalance > s->tolerance ? VERDICT_WITHIN_NOISE : VERDICT_EVEN;
}

static blocked_slot describe_with_shares(const cluster *c, const bool *dimensions,
                                         const double *shares, unsigned slot, block_reason reason)
{
    blocked_slot blocked = {slot, c->slots[slot].owner, reason, c->slots[slot].largest_key_bytes};
    for (dimension d = 0; d < DIMENSIONS; d++) {
        double share = shares[d] > 0 ? slot_load(&c->slots[slot], d) / shares[d] : 0;
        if (dimensions[d] && share > blocked.share)
            blocked.share = share, blocked.heaviest = d;
    }
    return blocked;
}

blocked_slot describe_blocked_slot(const cluster *c, const settings *s, unsigned slot,
                                   block_reason reason)
{
    double shares[DIMENSIONS];
    largest_shares(c, shares);
    return describe_with_shares(c, s->balanced, shares, slot, reason);
}

round_result evaluate_round(const cluster *c, const settings *s)
{
    round_result r = {.measured = compute_balance(c, s, NULL, 0)};
    double shares[DIMENSIONS];
    bool included[DIMENSIONS];
    r.verdict = find_verdict(c, s, &r.measured);
    largest_shares(c, shares);
    for (dimension d = 0; d < DIMENSIONS; d++)
        included[d] = is_balanced_now(c, s, d);
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        blocked_slot blocked = describe_with_shares(c, included, shares, slot, BLOCK_TOO_HOT);
        if (blocked.share > 1 + s->tolerance && c->shards[blocked.shard].mode != SHARD_EXCLUDED)
            APPEND(r.hot_slots, r.hot_count, blocked);
    }
    return r;
}
