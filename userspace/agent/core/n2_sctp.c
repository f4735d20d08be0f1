// SPDX-License-Identifier: GPL-2.0-or-later
/* N2 on the kernel's SCTP, without blocking. */
#include "core/n2_link.h"

#include <errno.h>
#include <netinet/sctp.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#define NGAP_PPID 60
#define STREAMS 8
#define RECEIVE_MAX (128 * 1024)
#define BACKLOG_MAX (4 * 1024 * 1024)
#define READS_PER_WAKEUP 64

/* With these a silent AMF is given up in about a minute; the defaults take ten. */
#define HEARTBEAT_MS 5000
#define RTO_INITIAL_MS 1000
#define RTO_MAX_MS 5000
#define RETRANSMISSIONS 5

struct waiting_pdu {
	STAILQ_ENTRY(waiting_pdu) link;
	uint16_t stream;
	size_t len;
	uint8_t data[];
};

struct association {
	struct n2_link link;
	const struct n2_link_events *events;
	void *owner;
	uv_poll_t poll;
	int fd;
	int error; /* met while sending, and reported from the loop */
	uint16_t streams; /* 0 until connected */
	STAILQ_HEAD(, waiting_pdu) queue;
	size_t received;
	uint8_t buffer[RECEIVE_MAX];
};

static void on_poll(uv_poll_t *poll, int status, int events);

static bool is_closing(const struct association *a)
{
	return uv_is_closing((const uv_handle_t *)&a->poll);
}

static int transmit(const struct association *a, uint16_t stream, struct bytes pdu)
{
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(struct sctp_sndinfo))];
	} control = { .room = {} };
	const struct sctp_sndinfo info = { .snd_sid = stream, .snd_ppid = htonl(NGAP_PPID) };
	struct iovec iov = { (void *)pdu.data, pdu.len };
	const struct msghdr message = {
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	control.header.cmsg_len = CMSG_LEN(sizeof(info));
	control.header.cmsg_level = IPPROTO_SCTP;
	control.header.cmsg_type = SCTP_SNDINFO;
	memcpy(CMSG_DATA(&control.header), &info, sizeof(info));
	return sendmsg(a->fd, &message, MSG_NOSIGNAL) < 0 ? -errno : 0;
}

static int enqueue(struct association *a, uint16_t stream, struct bytes pdu)
{
	struct waiting_pdu *waiting;

	if (a->link.backlog + pdu.len > BACKLOG_MAX)
		return -ENOBUFS;
	waiting = malloc(sizeof(*waiting) + pdu.len);
	if (!waiting)
		return -ENOMEM;
	waiting->stream = stream;
	waiting->len = pdu.len;
	memcpy(waiting->data, pdu.data, pdu.len);
	STAILQ_INSERT_TAIL(&a->queue, waiting, link);
	a->link.backlog += pdu.len;
	return 0;
}

static void dequeue(struct association *a)
{
	struct waiting_pdu *waiting = STAILQ_FIRST(&a->queue);

	STAILQ_REMOVE_HEAD(&a->queue, link);
	a->link.backlog -= waiting->len;
	free(waiting);
}

static void send_pdu(struct n2_link *link, uint32_t ue, struct bytes pdu)
{
	struct association *a = container_of(link, struct association, link);
	uint16_t stream = ue && a->streams > 1 ? 1 + ue % (a->streams - 1) : 0;
	int error;

	if (a->error)
		return;
	error = link->backlog ? -EAGAIN : transmit(a, stream, pdu);
	if (!error)
		return;
	a->error = error == -EAGAIN ? enqueue(a, stream, pdu) : error;
	/* A full socket is not writable, but one that is shut down wakes the loop. */
	if (a->error)
		shutdown(a->fd, SHUT_RD);
	uv_poll_start(&a->poll, UV_READABLE | UV_WRITABLE, on_poll);
}

static int flush(struct association *a)
{
	while (!STAILQ_EMPTY(&a->queue)) {
		const struct waiting_pdu *waiting = STAILQ_FIRST(&a->queue);
		int error = transmit(a, waiting->stream, BYTES(waiting->data, waiting->len));

		if (error)
			return error == -EAGAIN ? 0 : error;
		dequeue(a);
	}
	return uv_poll_start(&a->poll, UV_READABLE, on_poll);
}

static int receive(struct association *a)
{
	for (int i = 0; i < READS_PER_WAKEUP && !is_closing(a); i++) {
		struct iovec iov = { a->buffer + a->received, sizeof(a->buffer) - a->received };
		struct msghdr message = { .msg_iov = &iov, .msg_iovlen = 1 };
		ssize_t len = recvmsg(a->fd, &message, 0);

		if (len < 0)
			return errno == EAGAIN ? 0 : -errno;
		if (!len)
			return a->error ?: -ESHUTDOWN;
		a->received += len;
		if (message.msg_flags & MSG_EOR) {
			a->events->receive(a->owner, BYTES(a->buffer, a->received));
			OPENSSL_cleanse(a->buffer, a->received);
			a->received = 0;
		} else if (a->received == sizeof(a->buffer)) {
			return -EMSGSIZE;
		}
	}
	return 0;
}

static int pending_error(const struct association *a)
{
	socklen_t len = sizeof(int);
	int error;

	return getsockopt(a->fd, SOL_SOCKET, SO_ERROR, &error, &len) ? -errno : -error;
}

static int finish_connecting(struct association *a)
{
	struct sctp_status status = {};
	socklen_t len = sizeof(status);
	int error = pending_error(a);

	if (error)
		return error;
	if (getsockopt(a->fd, IPPROTO_SCTP, SCTP_STATUS, &status, &len))
		return -errno;
	a->streams = status.sstat_outstrms;
	error = flush(a);
	if (!error)
		a->events->up(a->owner);
	return error;
}

static int serve(struct association *a, int events)
{
	int error = a->error;

	if (!a->streams)
		return finish_connecting(a);
	if (!error && events & UV_WRITABLE)
		error = flush(a);
	return error ?: receive(a);
}

static void on_poll(uv_poll_t *poll, int status, int events)
{
	struct association *a = container_of(poll, struct association, poll);
	int error = status ? a->error ?: pending_error(a) ?: -ECONNRESET : serve(a, events);

	if (!error || is_closing(a))
		return;
	uv_poll_stop(poll);
	if (error == -ESHUTDOWN)
		a->events->down(a->owner, "it closed the association");
	else if (error == -ENOBUFS)
		a->events->down(a->owner, "it has stopped reading");
	else
		a->events->down(a->owner, strerror(-error));
}

static bool set_options(int fd)
{
	const struct sctp_initmsg init = { .sinit_num_ostreams = STREAMS };
	const struct sctp_rtoinfo rto = { .srto_initial = RTO_INITIAL_MS, .srto_max = RTO_MAX_MS };
	const struct sctp_assocparams limits = { .sasoc_asocmaxrxt = RETRANSMISSIONS };
	const struct sctp_paddrparams path = {
		.spp_hbinterval = HEARTBEAT_MS,
		.spp_flags = SPP_HB_ENABLE,
	};
	const int on = 1;

	return !setsockopt(fd, IPPROTO_SCTP, SCTP_INITMSG, &init, sizeof(init)) &&
	       !setsockopt(fd, IPPROTO_SCTP, SCTP_RTOINFO, &rto, sizeof(rto)) &&
	       !setsockopt(fd, IPPROTO_SCTP, SCTP_ASSOCINFO, &limits, sizeof(limits)) &&
	       !setsockopt(fd, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, &path, sizeof(path)) &&
	       !setsockopt(fd, IPPROTO_SCTP, SCTP_NODELAY, &on, sizeof(on));
}

/*
 * An unbound socket would offer the AMF every address of the host, those that
 * face UEs included. So bind to the one that routing chooses.
 */
static bool find_source(const struct sockaddr_storage *amf, socklen_t len,
			struct ip_address *source)
{
	int fd = socket(amf->ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0), error;
	struct sockaddr_storage name = {};
	bool ok = fd >= 0 && !connect(fd, (const struct sockaddr *)amf, len) &&
		  !getsockname(fd, (struct sockaddr *)&name, &len);

	error = errno;
	if (ok)
		*source = ip_endpoint_of((struct sockaddr *)&name).address;
	if (fd >= 0)
		close(fd);
	errno = error;
	return ok;
}

static bool start_connecting(int fd, const struct ip_address *local, const struct ip_endpoint *amf,
			     struct error *error)
{
	struct ip_endpoint source = { .address = *local };
	struct sockaddr_storage from, to;
	socklen_t len = ip_endpoint_sockaddr(amf, &to);

	if (!set_options(fd) || (ip_address_is_any(local) && !find_source(&to, len, &source.address)))
		return fail(error, "%s", strerror(errno));
	ip_endpoint_sockaddr(&source, &from);
	if (bind(fd, (struct sockaddr *)&from, len))
		return fail(error, "cannot bind to %s: %s", ip_address_text(&source.address).text,
			    strerror(errno));
	if (connect(fd, (struct sockaddr *)&to, len) && errno != EINPROGRESS)
		return fail(error, "%s", strerror(errno));
	return true;
}

static int open_socket(int family, struct error *error)
{
	int fd = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_SCTP);

	if (fd < 0)
		fail(error, "N2 cannot open an SCTP socket: %s; check that the module sctp loads",
		     strerror(errno));
	return fd;
}

static struct n2_link *connect_link(uv_loop_t *loop, const struct ip_address *local,
				    const struct ip_endpoint *amf,
				    const struct n2_link_events *events, void *owner,
				    struct error *error)
{
	int fd = open_socket(amf->address.family, error);
	struct association *a;

	if (fd < 0)
		return NULL;
	if (!start_connecting(fd, local, amf, error))
		goto close_socket;
	a = calloc(1, sizeof(*a));
	if (!a || uv_poll_init_socket(loop, &a->poll, fd)) {
		free(a);
		fail(error, "out of memory");
		goto close_socket;
	}
	a->events = events;
	a->owner = owner;
	a->fd = fd;
	STAILQ_INIT(&a->queue);
	uv_poll_start(&a->poll, UV_WRITABLE, on_poll);
	return &a->link;

close_socket:
	close(fd);
	return NULL;
}

static void on_closed(uv_handle_t *handle)
{
	struct association *a = container_of(handle, struct association, poll);

	while (!STAILQ_EMPTY(&a->queue))
		dequeue(a);
	close(a->fd);
	OPENSSL_cleanse(a->buffer, a->received);
	free(a);
}

static void close_link(struct n2_link *link)
{
	struct association *a = container_of(link, struct association, link);

	uv_close((uv_handle_t *)&a->poll, on_closed);
}

struct core *n2_open(uv_loop_t *loop, const struct n2_config *config, struct error *error)
{
	static const struct n2_transport sctp = { connect_link, send_pdu, close_link };
	int fd = open_socket(AF_INET, error);

	if (fd < 0)
		return NULL;
	close(fd);
	return n2_open_over(&sctp, loop, config, error);
}
