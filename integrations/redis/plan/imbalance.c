#include "plan/imbalance.h"

#include <math.h>
#include <stdlib.h>

#include "topology/cluster.h"
#include "util/memory.h"

#define STANDARD_ERRORS 2.0

bool shard_takes_slots(const shard *s)
{
    return s->role == BALANCED && !s->retired;
}

bool is_draining(const cluster *c)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].role == DRAINED && cluster_slots_of(c, i))
            return true;
    return false;
}

bool is_idle(const cluster *c, const settings *s)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].role != LEFT_ALONE && c->shards[i].commands_per_s >= s->min_ops)
            return false;
    return true;
}

/* The fair share of a shard of weight 1. */
static double unit_share(const cluster *c, dimension d)
{
    double load = 0, weight = 0;
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        if (c->shards[c->slots[i].owner].role != LEFT_ALONE)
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

static bool counts(const cluster *c, const settings *s, dimension d)
{
    return s->balanced[d] && (d == MEMORY || !is_idle(c, s));
}

balance assess_balance(const cluster *c, const settings *s, const slot_move *moves, size_t count)
{
    balance b = {allocate(c->shard_count, sizeof *b.shards)};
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
        bool counted = counts(c, s, d);
        for (size_t i = 0; unit > 0 && i < c->shard_count; i++) {
            if (shard_takes_slots(&c->shards[i]))
                b.shards[i].level[d] = b.shards[i].load[d] / (unit * c->shards[i].weight);
            if (counted)
                b.imbalance = fmax(b.imbalance, b.shards[i].level[d] - 1);
        }
    }
    return b;
}

/* A count of n commands is uncertain by its square root. */
static verdict judge(const cluster *c, const settings *s, const balance *b)
{
    for (dimension d = 0; d < DIMENSIONS; d++) {
        bool counted = counts(c, s, d);
        for (size_t i = 0; counted && i < c->shard_count; i++) {
            double noise = d == MEMORY ? 0 : STANDARD_ERRORS / sqrt(1 + c->shards[i].commands);
            if (b->shards[i].level[d] * (1 - noise) > 1 + s->tolerance)
                return UNEVEN;
        }
    }
    if (!s->balanced[MEMORY] && is_idle(c, s))
        return IDLE;
    return b->imbalance > s->tolerance ? WITHIN_NOISE : EVEN;
}

static held_slot describe(const cluster *c, const bool *dimensions, const double *shares,
                          unsigned slot, hold reason)
{
    held_slot held = {slot, c->slots[slot].owner, reason, c->slots[slot].largest_key_bytes};
    for (dimension d = 0; d < DIMENSIONS; d++) {
        double share = shares[d] > 0 ? slot_load(&c->slots[slot], d) / shares[d] : 0;
        if (dimensions[d] && share > held.share)
            held.share = share, held.heaviest = d;
    }
    return held;
}

held_slot describe_held(const cluster *c, const settings *s, unsigned slot, hold reason)
{
    double shares[DIMENSIONS];
    largest_shares(c, shares);
    return describe(c, s->balanced, shares, slot, reason);
}

round_result assess(const cluster *c, const settings *s)
{
    round_result r = {.measured = assess_balance(c, s, NULL, 0)};
    double shares[DIMENSIONS];
    bool counted[DIMENSIONS];
    r.verdict = judge(c, s, &r.measured);
    largest_shares(c, shares);
    for (dimension d = 0; d < DIMENSIONS; d++)
        counted[d] = counts(c, s, d);
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        held_slot held = describe(c, counted, shares, slot, HELD_TOO_HOT);
        if (held.share > 1 + s->tolerance && c->shards[held.shard].role != LEFT_ALONE)
            APPEND(r.hot_slots, r.hot_count, held);
    }
    return r;
}
