// SPDX-License-Identifier: GPL-2.0-or-later
#include "nas_stream.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#define LENGTH_SIZE 2
#define QUEUED_OCTETS_MAX (128 * 1024)
/* PDUs from one connection in one turn of the loop. */
#define RECEIVE_BATCH 16

/* A PDU with its length in front, on its way in or out. */
struct frame {
	STAILQ_ENTRY(frame) next;
	size_t len;
	size_t done;
	uint8_t data[];
};

/* Apart from the stream, because libuv frees a handle later than we can free that. */
struct connection {
	uv_poll_t poll;
	int fd;
	uint8_t length[LENGTH_SIZE];
	size_t length_done;
	struct frame *incoming;
};

struct nas_stream {
	uv_loop_t *loop;
	const struct nas_stream_ops *ops;
	void *owner;
	struct connection *connection;
	STAILQ_HEAD(, frame) outgoing;
	size_t queued_octets;
};

static struct frame *frame_new(size_t len)
{
	struct frame *frame = calloc(1, sizeof(*frame) + len);

	if (frame)
		frame->len = len;
	return frame;
}

static void drop_first(struct nas_stream *stream)
{
	struct frame *frame = STAILQ_FIRST(&stream->outgoing);

	STAILQ_REMOVE_HEAD(&stream->outgoing, next);
	stream->queued_octets -= frame->len;
	free(frame);
}

static void on_connection_closed(uv_handle_t *handle)
{
	struct connection *connection = container_of(handle, struct connection, poll);

	free(connection->incoming);
	free(connection);
}

static void disconnect(struct nas_stream *stream)
{
	/* A reset: a FIN would be repeated for minutes, into a tunnel that has gone. */
	const struct linger at_once = { .l_onoff = 1 };

	if (!stream->connection)
		return;
	setsockopt(stream->connection->fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
	uv_close((uv_handle_t *)&stream->connection->poll, on_connection_closed);
	close(stream->connection->fd);
	stream->connection = NULL;
	/* The next connection must start at a frame's beginning. */
	if (!STAILQ_EMPTY(&stream->outgoing))
		STAILQ_FIRST(&stream->outgoing)->done = 0;
}

/* Returns 0 once @len octets are there, -EAGAIN until then, or another error. */
static int fill(int fd, uint8_t *data, size_t len, size_t *done)
{
	while (*done < len) {
		ssize_t got = recv(fd, data + *done, len - *done, 0);

		if (got <= 0)
			return got ? -errno : -ECONNRESET;
		*done += got;
	}
	return 0;
}

static int receive_frame(struct connection *connection)
{
	int err = fill(connection->fd, connection->length, LENGTH_SIZE, &connection->length_done);
	struct reader length = reader_of(BYTES(connection->length, LENGTH_SIZE));

	if (err)
		return err;
	if (!connection->incoming)
		connection->incoming = frame_new(read_u16(&length));
	if (!connection->incoming)
		return -ENOMEM;
	return fill(connection->fd, connection->incoming->data, connection->incoming->len,
		    &connection->incoming->done);
}

/* One write for each PDU: some UEs take one read for one message. */
static int flush(struct nas_stream *stream)
{
	while (!STAILQ_EMPTY(&stream->outgoing)) {
		struct frame *frame = STAILQ_FIRST(&stream->outgoing);
		ssize_t sent = send(stream->connection->fd, frame->data + frame->done,
				    frame->len - frame->done, MSG_NOSIGNAL | MSG_EOR);

		if (sent < 0)
			return -errno;
		frame->done += sent;
		if (frame->done == frame->len)
			drop_first(stream);
	}
	return 0;
}

static void on_ready(uv_poll_t *poll, int status, int events);

/* An error leaves the queue as it is, and shows itself to the next poll. */
static void flush_and_watch(struct nas_stream *stream)
{
	uv_poll_start(&stream->connection->poll, UV_READABLE | (flush(stream) ? UV_WRITABLE : 0),
		      on_ready);
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
	struct connection *connection = container_of(poll, struct connection, poll);
	struct nas_stream *stream = poll->data;
	int err = 0;

	for (int i = 0; i < RECEIVE_BATCH; i++) {
		struct frame *frame;

		err = receive_frame(connection);
		if (err)
			break;
		frame = connection->incoming;
		connection->incoming = NULL;
		connection->length_done = 0;
		if (frame->len)
			stream->ops->receive(stream->owner, BYTES(frame->data, frame->len));
		free(frame);
		if (uv_is_closing((uv_handle_t *)poll))
			return;
	}
	if (!err || err == -EAGAIN) {
		flush_and_watch(stream);
		return;
	}
	disconnect(stream);
	stream->ops->lost(stream->owner, strerror(-err));
}

struct nas_stream *nas_stream_new(uv_loop_t *loop, const struct nas_stream_ops *ops, void *owner)
{
	struct nas_stream *stream = malloc(sizeof(*stream));

	if (!stream)
		return NULL;
	*stream = (struct nas_stream){ .loop = loop, .ops = ops, .owner = owner };
	STAILQ_INIT(&stream->outgoing);
	return stream;
}

void nas_stream_free(struct nas_stream *stream)
{
	if (!stream)
		return;
	disconnect(stream);
	while (!STAILQ_EMPTY(&stream->outgoing))
		drop_first(stream);
	free(stream);
}

int nas_socket(const char *link, const struct ip_endpoint *local, struct error *error)
{
	int fd = socket(local->address.family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage name;
	socklen_t len = ip_endpoint_sockaddr(local, &name);
	const int on = 1;

	/* Binding to the link is what keeps cleartext from the access side away. */
	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, link, strlen(link)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	    !setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)) &&
	    !bind(fd, (struct sockaddr *)&name, len))
		return fd;
	fail(error, "cannot open a NAS socket at %s on %s: %s", ip_endpoint_text(local).text, link,
	     strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

bool nas_stream_attach(struct nas_stream *stream, int fd)
{
	struct connection *connection = calloc(1, sizeof(*connection));

	disconnect(stream);
	if (!connection || uv_poll_init(stream->loop, &connection->poll, fd)) {
		free(connection);
		close(fd);
		return false;
	}
	connection->fd = fd;
	connection->poll.data = stream;
	stream->connection = connection;
	flush_and_watch(stream);
	return true;
}

bool nas_stream_send(struct nas_stream *stream, struct bytes pdu)
{
	size_t len = LENGTH_SIZE + pdu.len;
	struct frame *frame;
	struct writer w;

	if (pdu.len > UINT16_MAX || stream->queued_octets + len > QUEUED_OCTETS_MAX)
		return false;
	frame = frame_new(len);
	if (!frame)
		return false;
	w = writer_of(frame->data, len);
	write_counted(&w, pdu, LENGTH_SIZE);
	STAILQ_INSERT_TAIL(&stream->outgoing, frame, next);
	stream->queued_octets += len;
	if (stream->connection)
		flush_and_watch(stream);
	return true;
}
