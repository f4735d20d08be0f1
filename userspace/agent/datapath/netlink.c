// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <openssl/crypto.h>

#include "datapath/netlink.h"

#define DATAGRAM_MAX 32768

struct exchange {
	struct netlink *netlink;
	netlink_visit visit;
	void *context;
	bool done;
	int result;
};

static int set_reason(struct netlink *netlink, int err, struct bytes extack)
{
	if (extack.len)
		snprintf(netlink->reason, sizeof(netlink->reason), "%.*s (%s)",
			 (int)extack.len, (const char *)extack.data, strerror(-err));
	else
		snprintf(netlink->reason, sizeof(netlink->reason), "%s", strerror(-err));
	return err;
}

static int system_error(struct netlink *netlink)
{
	return set_reason(netlink, -errno, BYTES(NULL, 0));
}

int netlink_open(struct netlink *netlink, int protocol, int flags)
{
	int on = 1, err;

	netlink->socket = mnl_socket_open2(protocol, SOCK_CLOEXEC | flags);
	if (!netlink->socket)
		return system_error(netlink);
	/* Without the cap, an error would echo the request and its keys. */
	if (mnl_socket_setsockopt(netlink->socket, NETLINK_CAP_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(netlink->socket, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    mnl_socket_bind(netlink->socket, 0, MNL_SOCKET_AUTOPID)) {
		err = system_error(netlink);
		netlink_close(netlink);
		return err;
	}
	return 0;
}

int netlink_join(struct netlink *netlink, int group)
{
	if (mnl_socket_setsockopt(netlink->socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		return system_error(netlink);
	return 0;
}

void netlink_close(struct netlink *netlink)
{
	if (netlink->socket)
		mnl_socket_close(netlink->socket);
	netlink->socket = NULL;
}

void *netlink_begin(union netlink_message *message, uint16_t type, uint16_t flags, size_t size)
{
	memset(message, 0, sizeof(*message));
	mnl_nlmsg_put_header(message);
	message->header.nlmsg_type = type;
	message->header.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return mnl_nlmsg_put_extra_header(&message->header, size);
}

void netlink_put_address(union netlink_message *message, uint16_t type,
			 const struct ip_address *address)
{
	mnl_attr_put(&message->header, type, ip_address_size(address), address->octets);
}

const void *netlink_header(const struct nlmsghdr *message, size_t size)
{
	return mnl_nlmsg_get_payload_len(message) < size ? NULL : mnl_nlmsg_get_payload(message);
}

struct bytes netlink_attribute(const struct nlmsghdr *message, size_t size, uint16_t type)
{
	const struct nlattr *attribute;

	mnl_attr_for_each(attribute, message, size)
		if (mnl_attr_get_type(attribute) == type)
			return BYTES(mnl_attr_get_payload(attribute),
				     mnl_attr_get_payload_len(attribute));
	return BYTES(NULL, 0);
}

int netlink_receive(struct netlink *netlink, netlink_visit visit, void *context)
{
	_Alignas(struct nlmsghdr) char datagram[DATAGRAM_MAX];
	const struct nlmsghdr *message = (const void *)datagram;
	struct sockaddr_nl sender = {};
	socklen_t sender_size = sizeof(sender);
	ssize_t size;
	int left;

	do {
		size = recvfrom(mnl_socket_get_fd(netlink->socket), datagram, sizeof(datagram), 0,
				(struct sockaddr *)&sender, &sender_size);
	} while (size < 0 && errno == EINTR);
	if (size < 0)
		return system_error(netlink);

	left = sender.nl_pid ? 0 : size; /* only the kernel is heard */
	for (; mnl_nlmsg_ok(message, left); message = mnl_nlmsg_next(message, &left))
		visit(message, context);
	OPENSSL_cleanse(datagram, size);
	return 0;
}

static void exchange_visit(const struct nlmsghdr *message, void *context)
{
	struct exchange *exchange = context;
	const int *result;
	size_t size;

	if (message->nlmsg_seq != exchange->netlink->sequence)
		return;
	if (message->nlmsg_type != NLMSG_ERROR && message->nlmsg_type != NLMSG_DONE) {
		if (exchange->visit)
			exchange->visit(message, exchange->context);
		return;
	}
	size = message->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	result = netlink_header(message, size);
	exchange->done = true;
	if (result && *result < 0)
		exchange->result = set_reason(exchange->netlink, *result,
					      netlink_attribute(message, size, NLMSGERR_ATTR_MSG));
}

int netlink_request(struct netlink *netlink, union netlink_message *message,
		    netlink_visit visit, void *context)
{
	struct exchange exchange = { .netlink = netlink, .visit = visit, .context = context };
	size_t size = message->header.nlmsg_len;
	int err = 0;

	message->header.nlmsg_seq = ++netlink->sequence;
	if (mnl_socket_sendto(netlink->socket, message, size) < 0)
		err = system_error(netlink);
	OPENSSL_cleanse(message, size);
	while (!err && !exchange.done)
		err = netlink_receive(netlink, exchange_visit, &exchange);
	return err ?: exchange.result;
}
