#include "replica/queue/invariants.h"

#include <math.h>

#include "core/check.h"
#include "replica/queue/state.h"

/* A tournament compares heights as doubles, so its winner may be lower than another line by a
 * rounding error. A double resolves a 63-bit age to 1,024 ns, and this allows for a few such
 * errors. */
static const double ROUNDING_NS = 8192;

static int64_t age_of(const kvs_line *line, uint64_t now_ns)
{
    return (int64_t)(now_ns - line->zero_ns);
}

static bool is_same_line(const kvs_line *a, const kvs_line *b)
{
    return a->slope == b->slope && (a->slope == 0 || a->zero_ns == b->zero_ns);
}

static bool is_no_lower(const kvs_line *a, const kvs_line *b, uint64_t now_ns)
{
    return a->slope * ((double)age_of(a, now_ns) + ROUNDING_NS) >=
           b->slope * ((double)age_of(b, now_ns) - ROUNDING_NS);
}

static void check_match(const kvs_tournament_node *node, uint64_t now_ns)
{
    const kvs_line *winner = &node->winner, *lines[3] = {&node->own};
    size_t count = 1;
    for (int side = 0; side < 2; side++)
        if (node->children[side])
            lines[count++] = &node->children[side]->winner;
    bool winner_played = false, age_wrapped = false;
    for (size_t i = 0; i < count; i++) {
        winner_played |= lines[i]->node == winner->node && is_same_line(lines[i], winner);
        age_wrapped |= age_of(lines[i], now_ns) < 0;
    }
    assert(winner_played);
    for (size_t i = 0; i < count; i++) {
        if (is_same_line(winner, lines[i]))
            assert(winner->node->key <= lines[i]->node->key);
        else
            assert(age_wrapped || is_no_lower(winner, lines[i], now_ns));
    }
}

static void check_node(const kvs_tournament_node *node, uint64_t now_ns)
{
    assert(node->own.node == node);
    assert(isfinite(node->own.slope) && node->own.slope >= 0);
    assert(node->valid_until_ns >= now_ns);
    for (int side = 0; side < 2; side++) {
        const kvs_tournament_node *child = node->children[side];
        if (!child)
            continue;
        assert(child->parent == node);
        assert(child->priority < node->priority);
        assert(child->valid_until_ns >= node->valid_until_ns);
    }
    check_match(node, now_ns);
}

static const kvs_tournament_node *next_in_preorder(const kvs_tournament_node *node)
{
    if (node->children[0] || node->children[1])
        return node->children[!node->children[0]];
    for (; node->parent; node = node->parent)
        if (node->parent->children[1] && node->parent->children[1] != node)
            return node->parent->children[1];
    return NULL;
}

/* Checks one of the queue's three tournaments, and returns its size. */
static uint64_t check_tournament(const kvsched_queue *queue, const kvs_tournament *tournament)
{
    uint64_t size = 0;
    assert(!tournament->root || !tournament->root->parent);
    for (const kvs_tournament_node *node = tournament->root; node; node = next_in_preorder(node)) {
        check_node(node, tournament->now_ns);
        const kvs_queue_entry *entry;
        if (tournament == &queue->deadlines) {
            entry = KVS_CONTAINER(node, kvs_queue_entry, deadline_node);
            assert(entry->has_deadline);
        } else {
            entry = KVS_CONTAINER(node, kvs_queue_entry, node);
            assert(entry->is_delayed == (tournament == &queue->delayed));
        }
        assert(entry->queue == queue && kvs_entry_is_waiting(entry));
        assert(tournament == &queue->ready || node->own.slope == 0);
        size++;
    }
    return size;
}

static void check_waiting(const kvsched_queue *queue)
{
    uint64_t length = 0, backlog_ns = 0, delayed = 0, with_deadline = 0, last_sequence = 0;
    assert(queue->waiting.next->previous == &queue->waiting);
    for (const kvs_link *link = queue->waiting.next; link != &queue->waiting; link = link->next) {
        const kvs_queue_entry *entry = KVS_CONTAINER(link, kvs_queue_entry, link);
        assert(link->next->previous == link);
        assert(entry->queue == queue && !entry->is_running);
        assert(entry->sequence > last_sequence && entry->sequence <= queue->stats.pushed);
        assert(entry->service_ns >= 1 && entry->service_ns <= KVS_MAX_SERVICE_NS);
        last_sequence = entry->sequence;
        length++;
        backlog_ns += entry->service_ns;
        delayed += entry->is_delayed;
        with_deadline += entry->has_deadline;
    }
    assert(length == queue->stats.length);
    assert(backlog_ns == queue->stats.backlog_ns);
    assert(!queue->is_plain_fifo || (queue->discipline->is_arrival_order && !delayed));
    uint64_t in_ready = check_tournament(queue, &queue->ready);
    uint64_t in_delayed = check_tournament(queue, &queue->delayed);
    uint64_t in_deadlines = check_tournament(queue, &queue->deadlines);
    assert(in_ready == (queue->is_plain_fifo ? 0 : length - delayed));
    assert(in_delayed == delayed);
    assert(in_deadlines == with_deadline);
}

void kvs_queue_check(const kvsched_queue *queue)
{
    if (!queue)
        return;
    check_waiting(queue);
    const kvsched_queue_counters *stats = &queue->stats;
    const kvsched_queue_options *options = &queue->options;
    assert(stats->pushed == stats->length + stats->started + stats->cancelled + stats->expired);
    assert(!options->max_length || stats->length <= options->max_length);
    assert(!options->max_backlog_ns || stats->length <= 1 ||
           stats->backlog_ns <= options->max_backlog_ns);
    const kvs_estimator *estimator = &queue->estimator;
    assert(isfinite(estimator->fixed_ns) && estimator->fixed_ns >= 0);
    assert(isfinite(estimator->ns_per_byte) && estimator->ns_per_byte >= 0);
}
