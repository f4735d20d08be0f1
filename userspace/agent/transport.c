// SPDX-License-Identifier: GPL-2.0-or-later
#include "transport.h"

#include <errno.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "log.h"

/* Datagrams from one socket in one turn of the loop, so that a flood starves nothing else. */
#define RECEIVE_BATCH 32
#define RECEIVE_BUFFER (4 << 20)

struct udp_socket {
	uv_poll_t poll;
	int fd;
	struct ip_endpoint local;
};

struct transport {
	struct transport_config config;
	uint16_t port, nat_port;
	size_t count;
	struct udp_socket sockets[2 * TRANSPORT_ADDRESSES_MAX];
	uint8_t datagram[UINT16_MAX];
};

union packet_info {
	struct cmsghdr header;
	char space[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static struct ip_address destination_of(struct msghdr *message)
{
	struct cmsghdr *info = CMSG_FIRSTHDR(message);

	if (info && info->cmsg_level == IPPROTO_IP && info->cmsg_type == IP_PKTINFO)
		return ip_address_of(BYTES(&((struct in_pktinfo *)CMSG_DATA(info))->ipi_addr, 4));
	if (info && info->cmsg_level == IPPROTO_IPV6 && info->cmsg_type == IPV6_PKTINFO)
		return ip_address_of(BYTES(&((struct in6_pktinfo *)CMSG_DATA(info))->ipi6_addr, 16));
	return (struct ip_address){};
}

static bool receive_one(struct transport *transport, const struct udp_socket *sock)
{
	struct iovec data = { transport->datagram, sizeof(transport->datagram) };
	struct sockaddr_storage sender;
	union packet_info info;
	struct msghdr message = {
		.msg_name = &sender,
		.msg_namelen = sizeof(sender),
		.msg_iov = &data,
		.msg_iovlen = 1,
		.msg_control = &info,
		.msg_controllen = sizeof(info),
	};
	ssize_t len = recvmsg(sock->fd, &message, 0);
	struct ike_path path;

	if (len < 0)
		return false;
	path.local = (struct ip_endpoint){ destination_of(&message), sock->local.port };
	path.remote = ip_endpoint_of((struct sockaddr *)&sender);
	if (path.local.address.family && path.remote.port)
		transport->config.receive(transport->config.context, &path,
					  BYTES(transport->datagram, len));
	return true;
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
	for (int i = 0; i < RECEIVE_BATCH && !uv_is_closing((uv_handle_t *)poll); i++)
		if (!receive_one(poll->data, container_of(poll, struct udp_socket, poll)))
			break;
	/* libuv stops polling on a socket error, which the read above has cleared. */
	if (status < 0 && !uv_is_closing((uv_handle_t *)poll))
		uv_poll_start(poll, UV_READABLE, on_readable);
}

static void set_source(struct msghdr *message, const struct ip_address *source)
{
	struct cmsghdr *info = message->msg_control;
	struct in6_pktinfo v6 = { .ipi6_addr = source->v6 };
	struct in_pktinfo v4 = { .ipi_spec_dst = source->v4 };
	bool is_v4 = source->family == AF_INET;
	struct bytes value = is_v4 ? BYTES(&v4, sizeof(v4)) : BYTES(&v6, sizeof(v6));

	info->cmsg_level = is_v4 ? IPPROTO_IP : IPPROTO_IPV6;
	info->cmsg_type = is_v4 ? IP_PKTINFO : IPV6_PKTINFO;
	info->cmsg_len = CMSG_LEN(value.len);
	memcpy(CMSG_DATA(info), value.data, value.len);
	message->msg_controllen = CMSG_SPACE(value.len);
}

static bool serves(const struct ip_endpoint *bound, const struct ip_endpoint *local)
{
	return bound->port == local->port && bound->address.family == local->address.family &&
	       (ip_address_is_any(&bound->address) ||
		ip_address_equal(&bound->address, &local->address));
}

void transport_send(struct transport *transport, const struct ike_path *path,
		    struct bytes datagram)
{
	struct iovec data = { (void *)datagram.data, datagram.len };
	struct sockaddr_storage receiver;
	union packet_info info = {};
	struct msghdr message = {
		.msg_name = &receiver,
		.msg_namelen = ip_endpoint_sockaddr(&path->remote, &receiver),
		.msg_iov = &data,
		.msg_iovlen = 1,
		.msg_control = &info,
	};

	set_source(&message, &path->local.address);
	for (size_t i = 0; i < transport->count; i++) {
		if (!serves(&transport->sockets[i].local, &path->local))
			continue;
		if (sendmsg(transport->sockets[i].fd, &message, 0) < 0)
			log_debug("cannot send to %s: %s", ip_endpoint_text(&path->remote).text,
				  strerror(errno));
		return;
	}
}

static bool set_option(int fd, int level, int name, int value)
{
	return !setsockopt(fd, level, name, &value, sizeof(value));
}

static bool configure(int fd, int family, bool nat)
{
	/* Only a wish: without privilege the system's default stays. */
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER);
	if (nat && !set_option(fd, IPPROTO_UDP, UDP_ENCAP, UDP_ENCAP_ESPINUDP))
		return false;
	if (family == AF_INET6)
		return set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) &&
		       set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
	/* A router may have to fragment IKE_SA_INIT, which RFC 7383 cannot split. */
	return set_option(fd, IPPROTO_IP, IP_PKTINFO, 1) &&
	       set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
}

/* Updates the port of @local to the one that was bound. */
static bool bind_to(int fd, struct ip_endpoint *local)
{
	struct sockaddr_storage storage = {};
	struct sockaddr *name = (struct sockaddr *)&storage;
	socklen_t len = ip_endpoint_sockaddr(local, &storage);

	if (bind(fd, name, len) || getsockname(fd, name, &len))
		return false;
	*local = ip_endpoint_of(name);
	return true;
}

static bool bind_or_move(const struct transport *transport, int fd, struct ip_endpoint *local)
{
	if (bind_to(fd, local))
		return true;
	/* Only the first socket for a port may move, since all must agree on it. */
	if (errno != EADDRINUSE || !transport->config.any_port || transport->count >= 2)
		return false;
	local->port = 0;
	return bind_to(fd, local);
}

static int open_socket(struct transport *transport, uv_loop_t *loop,
		       const struct ip_address *address, uint16_t *port)
{
	struct udp_socket *sock = &transport->sockets[transport->count];
	int fd = socket(address->family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), err;

	if (fd < 0)
		return -errno;
	*sock = (struct udp_socket){ .fd = fd, .local = { *address, *port } };
	if (configure(fd, address->family, port == &transport->nat_port) &&
	    bind_or_move(transport, fd, &sock->local))
		err = uv_poll_init(loop, &sock->poll, fd);
	else
		err = -errno;
	if (err) {
		close(fd);
		return err;
	}
	*port = sock->local.port;
	sock->poll.data = transport;
	transport->count++;
	return uv_poll_start(&sock->poll, UV_READABLE, on_readable);
}

static const char *advice_for(int err)
{
	switch (err) {
	case -EADDRINUSE:
		return "; is another IKE daemon running?";
	case -EADDRNOTAVAIL:
		return "; \"listen\" must name an address of this host";
	default:
		return "";
	}
}

static bool open_address(struct transport *transport, uv_loop_t *loop,
			 const struct ip_address *address, struct error *error)
{
	uint16_t *ports[] = { &transport->port, &transport->nat_port };

	for (size_t i = 0; i < ARRAY_SIZE(ports); i++) {
		struct ip_endpoint local = { *address, *ports[i] };
		int err = open_socket(transport, loop, address, ports[i]);

		if (err == -EAFNOSUPPORT && !transport->config.address_count)
			break;
		if (err)
			return fail(error, "cannot listen on UDP %s: %s%s",
				    ip_endpoint_text(&local).text, strerror(-err), advice_for(err));
	}
	return true;
}

struct transport *transport_open(uv_loop_t *loop, const struct transport_config *config,
				 struct error *error)
{
	static const struct ip_address wildcards[] = { { .family = AF_INET },
						       { .family = AF_INET6 } };
	const struct ip_address *addresses = config->address_count ? config->addresses : wildcards;
	size_t count = config->address_count ?: ARRAY_SIZE(wildcards);
	struct transport *transport = calloc(1, sizeof(*transport));

	if (!transport) {
		fail(error, "out of memory");
		return NULL;
	}
	transport->config = *config;
	transport->port = IKE_PORT;
	transport->nat_port = IKE_NAT_PORT;
	for (size_t i = 0; i < count; i++) {
		if (!open_address(transport, loop, &addresses[i], error)) {
			transport_close(transport);
			return NULL;
		}
	}
	return transport;
}

static void on_closed(uv_handle_t *handle)
{
	struct transport *transport = handle->data;

	close(container_of(handle, struct udp_socket, poll)->fd);
	if (!--transport->count)
		free(transport);
}

void transport_close(struct transport *transport)
{
	if (!transport || !transport->count) {
		free(transport);
		return;
	}
	for (size_t i = 0; i < transport->count; i++)
		uv_close((uv_handle_t *)&transport->sockets[i].poll, on_closed);
}

uint16_t transport_port(const struct transport *transport, uint16_t standard)
{
	return standard == IKE_PORT ? transport->port : transport->nat_port;
}
