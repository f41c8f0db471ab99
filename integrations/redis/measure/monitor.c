#include "measure/monitor.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "measure/commands.h"
#include "measure/monitor_line.h"
#include "measure/sizes.h"
#include "topology/cluster.h"
#include "topology/slot.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/memory.h"

enum {
    /* Arbitrary bounds on the feed from one primary. */
    MAX_LINES = 50000,
    MAX_BYTES = 64 << 20,
    SHORT_REPLY_BYTES = 8,  /* a rough size for a reply such as "+OK" or an integer */
    KEY_OVERHEAD_BYTES = 48 /* what MEMORY USAGE counts beside the name and the value */
};

/* A command that returned whole values, whose size is looked up after the sample. */
typedef struct value_read {
    key_name key; /* a copy */
    size_t values;
} value_read;

/* The MONITOR connection to one primary. */
typedef struct feed {
    connection connection;
    size_t lines, bytes;
    value_read *reads;
    size_t read_count;
} feed;

typedef struct sampler {
    cluster *cluster;
    const command_table *table;
    slot_sample *samples;
    feed *feeds;
} sampler;

static void count_line(sampler *s, size_t index, char *text)
{
    feed *f = &s->feeds[index];
    monitor_line line;
    if (!monitor_line_parse(&line, text, s->table))
        return;
    unsigned slot = slot_of_key(line.key);
    slot_sample *sample = &s->samples[slot];
    if (s->cluster->slots[slot].owner != index)
        return;
    sample->commands++;
    sample->sum[SAMPLED_CPU] += command_cost_us(line.command);
    if (line.scripted)
        return;
    sample->sum[SAMPLED_IN] += (double)line.request_bytes;
    sample->sum[SAMPLED_OUT] += SHORT_REPLY_BYTES;
    if (line.command->returns_value) {
        /* MGET's first key stands for the others. */
        value_read read = {{xcalloc(line.key.size, 1), line.key.size},
                           strcmp(line.command->name, "mget") ? 1 : line.word_count - 1};
        memcpy(read.key.bytes, line.key.bytes, line.key.size);
        APPEND(f->reads, f->read_count, read);
    }
}

static bool read_feed(sampler *s, size_t index)
{
    feed *f = &s->feeds[index];
    redisContext *context = f->connection.context;
    void *next = NULL;
    if (!context)
        return true;
    int status = redisBufferRead(context);
    while (status == REDIS_OK && (status = redisGetReplyFromReader(context, &next)) == REDIS_OK &&
           next) {
        redisReply *reply = next;
        f->lines++;
        f->bytes += reply->len;
        if (reply->type == REDIS_REPLY_STATUS)
            count_line(s, index, reply->str);
        freeReplyObject(reply);
    }
    if (status != REDIS_OK)
        return FAIL("%s: MONITOR: %s", f->connection.address.text, context->errstr);
    if (f->lines >= MAX_LINES || f->bytes + context->reader->len >= MAX_BYTES)
        connection_close(&f->connection);
    return true;
}

static bool read_feeds_until(sampler *s, uint64_t deadline_ns)
{
    size_t count = s->cluster->shard_count, open = count;
    struct pollfd *sockets = xcalloc(count, sizeof *sockets);
    bool ok = true;
    for (uint64_t now; ok && open && (now = now_ns()) < deadline_ns;) {
        open = 0;
        for (size_t i = 0; i < count; i++) {
            const redisContext *context = s->feeds[i].connection.context;
            sockets[i] = (struct pollfd){context ? context->fd : -1, POLLIN};
            open += context != NULL;
        }
        if (open && poll(sockets, count, (int)((deadline_ns - now) / MILLISECOND_NS + 1)) > 0)
            for (size_t i = 0; ok && i < count; i++)
                ok = !sockets[i].revents || read_feed(s, i);
    }
    free(sockets);
    return ok;
}

/* Logs in everywhere first, so that no feed waits unread while another node is slow to connect. */
static bool start_feeds(sampler *s)
{
    const cluster *c = s->cluster;
    for (size_t i = 0; i < c->shard_count; i++) {
        s->feeds[i].connection = (connection){c->shards[i].connection.address, c->login};
        if (cluster_slots_of(c, i) && !connection_send(&s->feeds[i].connection, "MONITOR"))
            return false;
    }
    for (size_t i = 0; i < c->shard_count; i++)
        if (s->feeds[i].connection.context &&
            !connection_expect(&s->feeds[i].connection, REDIS_REPLY_STATUS, "MONITOR"))
            return false;
    return true;
}

static int by_key(const void *left, const void *right)
{
    const key_name *a = &((const value_read *)left)->key, *b = &((const value_read *)right)->key;
    return a->size == b->size ? memcmp(a->bytes, b->bytes, a->size) : a->size < b->size ? -1 : 1;
}

/* MONITOR shows no replies, so a read is taken to return as much as its key holds. */
static bool estimate_reply_bytes(sampler *s, size_t index)
{
    const feed *f = &s->feeds[index];
    if (!f->read_count)
        return true;
    key_name *keys = xcalloc(f->read_count, sizeof *keys);
    uint64_t *bytes = xcalloc(f->read_count, sizeof *bytes);
    double *value_counts = xcalloc(f->read_count, sizeof *value_counts);
    size_t count = 0;
    qsort(f->reads, f->read_count, sizeof *f->reads, by_key);
    for (size_t i = 0; i < f->read_count; i++) {
        if (!i || by_key(&f->reads[i - 1], &f->reads[i]))
            keys[count++] = f->reads[i].key;
        value_counts[count - 1] += (double)f->reads[i].values;
    }
    bool ok =
        sizes_of_keys(&s->cluster->shards[index].connection, keys, count, FEW_ELEMENTS, bytes);
    for (size_t i = 0; i < count; i++)
        s->samples[slot_of_key(keys[i])].sum[SAMPLED_OUT] +=
            value_counts[i] * fmax(0, (double)bytes[i] - (double)keys[i].size - KEY_OVERHEAD_BYTES);
    free(keys);
    free(bytes);
    free(value_counts);
    return ok;
}

bool monitor_sample(cluster *c, const command_table *table, uint64_t duration_ns,
                    slot_sample *samples)
{
    sampler s = {c, table, samples, xcalloc(c->shard_count, sizeof(feed))};
    /* Ctrl-Z would leave the feeds unread. */
    void (*on_suspend)(int) = signal(SIGTSTP, SIG_IGN);
    bool ok = start_feeds(&s) && read_feeds_until(&s, now_ns() + duration_ns);
    for (size_t i = 0; i < c->shard_count; i++)
        connection_close(&s.feeds[i].connection);
    signal(SIGTSTP, on_suspend);
    for (size_t i = 0; i < c->shard_count; i++) {
        ok = ok && estimate_reply_bytes(&s, i);
        for (size_t r = 0; r < s.feeds[i].read_count; r++)
            free(s.feeds[i].reads[r].key.bytes);
        free(s.feeds[i].reads);
    }
    free(s.feeds);
    return ok;
}
