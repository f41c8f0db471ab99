#include "sim/replica/servers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "sim/replica/faults.h"

enum {
    /* The default stagger is a little above a round trip between servers: 2.5 message delays. */
    STAGGER_HALF_DELAYS = 5,
    NS_PER_MS = 1000000
};

typedef struct job {
    kvsched_request request;
    sim_message message; /* that brought the request */
    LIST_ENTRY(job) link;
} job;

typedef struct sim_server {
    uint32_t id;
    kvsched_queue *queue; /* this, or `tied` */
    kvsched_tied *tied;
    LIST_HEAD(, job) jobs;
    job *running;
    uint64_t large_jobs;
} server;

static kvsched_status create_queue(const sim_servers *all, server *s, kvsched_error *error)
{
    kvsched_queue_options queue;
    kvsched_queue_options_init(&queue, sizeof queue);
    queue.policy = all->options->queue;
    queue.weight = all->options->weight;
    if (!all->tied)
        return kvsched_queue_create(&queue, &s->queue, error);
    kvsched_tied_options tied;
    kvsched_tied_options_init(&tied, sizeof tied);
    tied.stagger_ns = all->options->stagger_ns
                          ? all->options->stagger_ns
                          : all->network->delay_ns * STAGGER_HALF_DELAYS / 2 + 1;
    return kvsched_tied_create(&tied, &queue, &s->tied, error);
}

kvsched_status sim_servers_start(sim_servers *servers, kvsched_error *error)
{
    servers->by_id = sim_network_alloc(servers->network, servers->options->servers, sizeof(server));
    servers->started = sim_network_alloc(servers->network, servers->workload->count, sizeof(bool));
    for (uint32_t id = 0; servers->by_id && id < servers->options->servers; id++) {
        servers->by_id[id].id = id;
        if (create_queue(servers, &servers->by_id[id], error) != KVSCHED_OK)
            return error->status;
    }
    if (servers->log)
        fputs("request,server,start_ms,end_ms\n", servers->log);
    return KVSCHED_OK;
}

static bool is_large(const sim_servers *all, const job *j)
{
    return j->request.size_bytes >= all->workload->large_bytes;
}

static void free_job(const sim_servers *all, server *s, job *j)
{
    s->large_jobs -= is_large(all, j);
    LIST_REMOVE(j, link);
    free(j);
}

/* A timer rather than a call, so that the server first reads all the messages that are due. */
static void poll_queue_at(sim_servers *all, const server *s, uint64_t time_ns)
{
    if (!s->running && time_ns != KVSCHED_NEVER)
        sim_network_set_timer(all->network, SIM_POLL_QUEUE, s->id, 0, time_ns);
}

static void handle_request(sim_servers *all, server *s, uint64_t read, const sim_message *message)
{
    uint64_t now_ns = all->network->now_ns;
    if (sim_is_failing(all->options, all->workload, s->id, now_ns)) {
        sim_network_send(all->network, SIM_REPLY, message->sender, read,
                         &(sim_message){s->id, .failed = true});
        return;
    }
    job *j = sim_network_alloc(all->network, 1, sizeof *j);
    if (!j)
        return;
    j->request.data = j;
    j->request.size_bytes = all->workload->reads[read].size_bytes;
    j->request.id = read;
    j->request.rank = message->rank;
    j->message = *message;
    LIST_INSERT_HEAD(&s->jobs, j, link);
    s->large_jobs += is_large(all, j);
    if ((s->tied ? kvsched_tied_push(s->tied, &j->request, now_ns)
                 : kvsched_queue_push(s->queue, &j->request, now_ns)) != KVSCHED_OK)
        free_job(all, s, j); /* a peer's notice came first */
    poll_queue_at(all, s, now_ns);
}

static void record_execution(sim_servers *all, const server *s, uint64_t read, uint64_t end_ns)
{
    const sim_read *row = &all->workload->reads[read];
    uint64_t start_ns = all->network->now_ns;
    if (all->started[read])
        all->wasted_ns += (double)sim_service_ns(all->options, row->size_bytes);
    all->started[read] = true;
    if (all->log)
        fprintf(all->log, "%zu,%" PRIu32 ",%" PRIu64 ".%06" PRIu64 ",%" PRIu64 ".%06" PRIu64 "\n",
                row->row, s->id, start_ns / NS_PER_MS, start_ns % NS_PER_MS, end_ns / NS_PER_MS,
                end_ns % NS_PER_MS);
}

static void start_next(sim_servers *all, server *s)
{
    uint64_t now_ns = all->network->now_ns, wake_ns = KVSCHED_NEVER;
    kvsched_request *request;
    if ((s->tied ? kvsched_tied_pop(s->tied, now_ns, &request, &wake_ns)
                 : kvsched_queue_pop(s->queue, now_ns, &request)) != KVSCHED_OK) {
        poll_queue_at(all, s, wake_ns);
        return;
    }
    s->running = request->data;
    const sim_message *message = &s->running->message;
    for (uint32_t rank = 0; rank < message->copy_count; rank++)
        if (rank != message->rank)
            sim_network_send(all->network, SIM_NOTICE, message->copies[rank], request->id,
                             &(sim_message){s->id, message->rank});
    uint64_t end_ns = sim_done_at_ns(all->options, s->id, now_ns, request->size_bytes);
    record_execution(all, s, request->id, end_ns);
    sim_network_set_timer(all->network, SIM_WORK_DONE, s->id, request->id, end_ns);
}

static void reply(sim_servers *all, server *s, job *j)
{
    uint64_t now_ns = all->network->now_ns;
    sim_message answer = {s->id, .feedback = {sizeof answer.feedback}};
    if (s->tied)
        kvsched_tied_finish(s->tied, &j->request, now_ns, &answer.feedback);
    else
        kvsched_queue_finish(s->queue, &j->request, now_ns, &answer.feedback);
    if (s->large_jobs > is_large(all, j))
        answer.feedback.large_ns = answer.feedback.backlog_ns;
    sim_network_send(all->network, SIM_REPLY, j->message.sender, j->request.id, &answer);
    free_job(all, s, j);
    s->running = NULL;
    poll_queue_at(all, s, now_ns);
}

void sim_servers_handle(sim_servers *servers, sim_event *event)
{
    server *s = &servers->by_id[event->target];
    const sim_message *message = event->data;
    event->time_ns = sim_unpaused_at_ns(servers->options, s->id, event->time_ns);
    if (event->time_ns > servers->network->now_ns) {
        sim_network_post(servers->network, *event);
        event->data = NULL;
    } else if (event->kind == SIM_REQUEST) {
        handle_request(servers, s, event->value, message);
    } else if (event->kind == SIM_NOTICE) {
        kvsched_request *copy = kvsched_tied_peer_started(s->tied, event->value, message->rank);
        if (copy)
            free_job(servers, s, copy->data);
    } else if (event->kind == SIM_WORK_DONE) {
        reply(servers, s, s->running);
    } else if (!s->running) {
        start_next(servers, s);
    }
}

void sim_servers_free(sim_servers *servers)
{
    for (uint64_t id = 0; servers->by_id && id < servers->options->servers; id++) {
        server *s = &servers->by_id[id];
        kvsched_queue_destroy(s->queue);
        kvsched_tied_destroy(s->tied);
        for (job *j = LIST_FIRST(&s->jobs), *next; j; j = next) {
            next = LIST_NEXT(j, link);
            free(j);
        }
    }
    free(servers->by_id);
    free(servers->started);
}
