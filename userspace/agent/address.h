/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP addresses, prefixes and endpoints of either family, as plain values. */
#ifndef N3AN_ADDRESS_H
#define N3AN_ADDRESS_H

#include <netinet/in.h>
#include <sys/socket.h>

#include "wire/buffer.h"

/* All zeros is "no address". */
struct ip_address {
	sa_family_t family;
	union {
		uint8_t octets[16];
		struct in_addr v4;
		struct in6_addr v6;
	};
};

struct ip_prefix {
	struct ip_address address;
	uint8_t length;
};

struct ip_endpoint {
	struct ip_address address;
	uint16_t port; /* host order */
};

/* Returned by value, so that ip_address_text(&a).text can be a printf argument. */
struct ip_text {
	char text[INET6_ADDRSTRLEN + sizeof("[]:65535")];
};

/* 4 or 16; 0 for no address. */
size_t ip_address_size(const struct ip_address *address);
struct bytes ip_address_bytes(const struct ip_address *address);
/* The length, 4 or 16, gives the family. Any other gives no address. */
struct ip_address ip_address_of(struct bytes bytes);
/* True for no address, 0.0.0.0 and ::. */
bool ip_address_is_any(const struct ip_address *address);
int ip_address_compare(const struct ip_address *a, const struct ip_address *b);
bool ip_address_equal(const struct ip_address *a, const struct ip_address *b);
bool ip_address_parse(struct ip_address *address, const char *text);
struct ip_text ip_address_text(const struct ip_address *address);

/* The prefix that holds @address alone. */
struct ip_prefix ip_prefix_of(const struct ip_address *address);
struct ip_address ip_prefix_first(const struct ip_prefix *prefix);
struct ip_address ip_prefix_last(const struct ip_prefix *prefix);
bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address);
/* ADDRESS or ADDRESS/LENGTH. Host bits are kept. */
bool ip_prefix_parse(struct ip_prefix *prefix, const char *text);
struct ip_text ip_prefix_text(const struct ip_prefix *prefix);

bool ip_endpoint_equal(const struct ip_endpoint *a, const struct ip_endpoint *b);
/* ADDRESS, IPV4:PORT or [IPV6]:PORT. The port is 0 if the text has none. */
bool ip_endpoint_parse(struct ip_endpoint *endpoint, const char *text);
struct ip_text ip_endpoint_text(const struct ip_endpoint *endpoint);
struct ip_endpoint ip_endpoint_of(const struct sockaddr *sockaddr);
socklen_t ip_endpoint_sockaddr(const struct ip_endpoint *endpoint, struct sockaddr_storage *out);

#endif
