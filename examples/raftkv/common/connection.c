#include "common/connection.h"

#include <string.h>

#include "common/messages.h"
#include "common/process.h"
#include "common/variant.h"

/* All three are arbitrary. A peer that leaves MAX_UNSENT_BYTES unread is disconnected. */
#define RECONNECT_DELAY_NS (100 * MILLISECOND)
#define MAX_UNSENT_BYTES ((size_t)128 << 20)
#define READ_BUFFER_BYTES 65536

typedef struct header {
    uint16_t version, kind;
    uint32_t size;
} header;

#define AS_SPEC(name, type, max_kib) {type, (max_kib)*1024},
static const struct {
    const char *type;
    uint32_t max_size;
} message_specs[] = {MESSAGES(AS_SPEC)};

struct connection {
    uv_tcp_t tcp;
    uv_connect_t connect;
    uint64_t connect_ns;
    const handler_table *handlers;
    GByteArray *input, *output;
};

static GQueue unflushed; /* the connections that have output */

connection *connection_ref(connection *self)
{
    return g_rc_box_acquire(self);
}

void connection_unref(connection *self)
{
    if (self)
        g_rc_box_release(self);
}

bool connection_is_open(const connection *self)
{
    return self && !uv_is_closing((const uv_handle_t *)&self->tcp);
}

static void on_closed(uv_handle_t *tcp)
{
    connection *self = tcp->data;
    g_byte_array_unref(g_steal_pointer(&self->input));
    connection_unref(self);
}

static void close_connection(connection *self)
{
    if (connection_is_open(self))
        uv_close((uv_handle_t *)&self->tcp, on_closed);
}

static size_t reject_message(connection *self, const header *head, const char *fault)
{
    log_error("closing a connection: a message of version %u, kind %u and %" PRIu32 " bytes %s",
              head->version, head->kind, head->size, fault);
    close_connection(self);
    return 0;
}

/* Returns the bytes that it used: 0 if the message is not all there, or is rejected. */
static size_t dispatch_message(connection *self, const uint8_t *bytes, size_t size)
{
    header head;
    if (size < sizeof head)
        return 0;
    memcpy(&head, bytes, sizeof head);
    if (head.version != PROTOCOL_VERSION || head.kind >= MESSAGE_KINDS ||
        !self->handlers->on[head.kind])
        return reject_message(self, &head, "is not expected");
    if (head.size > message_specs[head.kind].max_size)
        return reject_message(self, &head, "is too long");
    if (size - sizeof head < head.size)
        return 0;
    g_autoptr(GVariant) body =
        variant_parse(message_specs[head.kind].type, bytes + sizeof head, head.size);
    if (!body || !self->handlers->on[head.kind](self->handlers->context, self, body))
        return reject_message(self, &head, body ? "makes no sense" : "is malformed");
    return connection_is_open(self) ? sizeof head + head.size : 0;
}

static void alloc_buffer(uv_handle_t *tcp, size_t suggested_size, uv_buf_t *buffer)
{
    static char shared[READ_BUFFER_BYTES];
    (void)tcp, (void)suggested_size;
    *buffer = uv_buf_init(shared, sizeof shared);
}

static void on_read(uv_stream_t *tcp, ssize_t size, const uv_buf_t *buffer)
{
    connection *self = tcp->data;
    if (size < 0)
        close_connection(self);
    if (size <= 0)
        return;
    GByteArray *input = g_byte_array_append(self->input, (uint8_t *)buffer->base, (guint)size);
    size_t used = 0;
    for (size_t taken; (taken = dispatch_message(self, input->data + used, input->len - used));)
        used += taken;
    g_byte_array_remove_range(input, 0, (guint)used);
}

static connection *connection_new(const handler_table *handlers)
{
    connection *self = g_rc_box_new0(connection);
    uv_tcp_init(uv_default_loop(), &self->tcp);
    uv_tcp_nodelay(&self->tcp, true);
    self->tcp.data = self;
    self->handlers = handlers;
    self->input = g_byte_array_new();
    return self;
}

static void start_reading(connection *self, int failure)
{
    if (failure || uv_read_start((uv_stream_t *)&self->tcp, alloc_buffer, on_read))
        close_connection(self);
}

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static void on_connection(uv_stream_t *listener, int failure)
{
    if (failure)
        return;
    connection *self = connection_new(listener->data);
    start_reading(self, uv_accept(listener, (uv_stream_t *)&self->tcp));
}

uint16_t connection_listen(uv_tcp_t *listener, uint16_t port, handler_table *handlers)
{
    struct sockaddr_in address = loopback(port);
    int size = sizeof address, failure;
    uv_tcp_init(uv_default_loop(), listener);
    listener->data = handlers;
    if ((failure = uv_tcp_bind(listener, (struct sockaddr *)&address, 0)) ||
        (failure = uv_listen((uv_stream_t *)listener, SOMAXCONN, on_connection)) ||
        (failure = uv_tcp_getsockname(listener, (struct sockaddr *)&address, &size)))
        die("can't listen on 127.0.0.1:%u: %s", port, uv_strerror(failure));
    return ntohs(address.sin_port);
}

static void on_connected(uv_connect_t *connect, int failure)
{
    start_reading(connect->handle->data, failure);
}

bool connection_ensure(connection **slot, uint16_t port, const handler_table *handlers)
{
    if (!port || connection_is_open(*slot) ||
        (*slot && uv_hrtime() < (*slot)->connect_ns + RECONNECT_DELAY_NS))
        return false;
    connection_unref(*slot);
    connection *self = *slot = connection_ref(connection_new(handlers));
    struct sockaddr_in address = loopback(port);
    self->connect_ns = uv_hrtime();
    if (uv_tcp_connect(&self->connect, &self->tcp, (struct sockaddr *)&address, on_connected))
        close_connection(self);
    return true;
}

static void on_written(uv_write_t *write, int failure)
{
    if (failure)
        close_connection(write->handle->data);
    g_byte_array_unref(write->data);
    g_free(write);
}

/* What one turn of the loop has sent goes out in one write for each connection. */
static void flush_all(uv_idle_t *idle)
{
    for (connection *self; (self = g_queue_pop_head(&unflushed)); connection_unref(self)) {
        uv_stream_t *stream = (uv_stream_t *)&self->tcp;
        uv_buf_t buffer = uv_buf_init((char *)self->output->data, self->output->len);
        uv_write_t *write = g_new(uv_write_t, 1);
        *write = (uv_write_t){.data = g_steal_pointer(&self->output), .handle = stream};
        if (!connection_is_open(self) ||
            uv_stream_get_write_queue_size(stream) > MAX_UNSENT_BYTES ||
            uv_write(write, stream, &buffer, 1, on_written))
            on_written(write, UV_ENOBUFS);
    }
    uv_idle_stop(idle);
}

static GByteArray *output_of(connection *self)
{
    static uv_idle_t flusher;
    if (self->output)
        return self->output;
    if (!flusher.loop)
        uv_idle_init(uv_default_loop(), &flusher);
    uv_idle_start(&flusher, flush_all);
    g_queue_push_tail(&unflushed, connection_ref(self));
    return self->output = g_byte_array_new();
}

void connection_send(connection *self, message_kind kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autoptr(GVariant) body = g_variant_ref_sink(g_variant_new_va(format, NULL, &arguments));
    va_end(arguments);
    g_assert(g_variant_is_of_type(body, G_VARIANT_TYPE(message_specs[kind].type)));
    if (!connection_is_open(self))
        return;
    header head = {PROTOCOL_VERSION, (uint16_t)kind, (uint32_t)g_variant_get_size(body)};
    g_byte_array_append(output_of(self), (const uint8_t *)&head, sizeof head);
    g_byte_array_append(self->output, g_variant_get_data(body), head.size);
}
