// SPDX-License-Identifier: GPL-2.0-or-later
#include "address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "text.h"

size_t ip_address_size(const struct ip_address *address)
{
	if (address->family == AF_INET)
		return sizeof(address->v4);
	return address->family == AF_INET6 ? sizeof(address->v6) : 0;
}

struct bytes ip_address_bytes(const struct ip_address *address)
{
	return BYTES(address->octets, ip_address_size(address));
}

struct ip_address ip_address_of(struct bytes bytes)
{
	struct ip_address address = {};

	if (bytes.len == sizeof(address.v4) || bytes.len == sizeof(address.v6)) {
		address.family = bytes.len == sizeof(address.v4) ? AF_INET : AF_INET6;
		memcpy(address.octets, bytes.data, bytes.len);
	}
	return address;
}

bool ip_address_is_any(const struct ip_address *address)
{
	return !memcmp(address->octets, &in6addr_any, ip_address_size(address));
}

int ip_address_compare(const struct ip_address *a, const struct ip_address *b)
{
	if (a->family != b->family)
		return a->family - b->family;
	return memcmp(a->octets, b->octets, ip_address_size(a));
}

bool ip_address_equal(const struct ip_address *a, const struct ip_address *b)
{
	return !ip_address_compare(a, b);
}

static bool parse_address_span(struct ip_address *address, const char *start, const char *end)
{
	char text[INET6_ADDRSTRLEN] = "";

	if ((size_t)(end - start) >= sizeof(text))
		return false;
	memcpy(text, start, end - start);
	return ip_address_parse(address, text);
}

bool ip_address_parse(struct ip_address *address, const char *text)
{
	struct ip_address parsed = { .family = strchr(text, ':') ? AF_INET6 : AF_INET };

	if (inet_pton(parsed.family, text, parsed.octets) != 1)
		return false;
	*address = parsed;
	return true;
}

struct ip_text ip_address_text(const struct ip_address *address)
{
	struct ip_text out = { "none" };

	if (address->family)
		inet_ntop(address->family, address->octets, out.text, sizeof(out.text));
	return out;
}

struct ip_prefix ip_prefix_of(const struct ip_address *address)
{
	return (struct ip_prefix){ *address, 8 * ip_address_size(address) };
}

static struct ip_address with_host_bits(const struct ip_prefix *prefix, uint8_t fill)
{
	struct ip_address address = prefix->address;
	uint8_t host = 0xff >> prefix->length % 8;

	for (size_t i = prefix->length / 8; i < ip_address_size(&address); i++, host = 0xff)
		address.octets[i] = (address.octets[i] & ~host) | (fill & host);
	return address;
}

struct ip_address ip_prefix_first(const struct ip_prefix *prefix)
{
	return with_host_bits(prefix, 0);
}

struct ip_address ip_prefix_last(const struct ip_prefix *prefix)
{
	return with_host_bits(prefix, 0xff);
}

bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address)
{
	struct ip_prefix other = { *address, prefix->length };
	struct ip_address a = ip_prefix_first(prefix), b = ip_prefix_first(&other);

	return ip_address_equal(&a, &b);
}

bool ip_prefix_parse(struct ip_prefix *prefix, const char *text)
{
	const char *slash = strchrnul(text, '/');
	struct ip_address address;
	uint64_t length;

	if (!parse_address_span(&address, text, slash))
		return false;
	length = 8 * ip_address_size(&address);
	if (*slash && !parse_decimal(slash + 1, length, &length))
		return false;
	*prefix = (struct ip_prefix){ address, length };
	return true;
}

struct ip_text ip_prefix_text(const struct ip_prefix *prefix)
{
	struct ip_text out = ip_address_text(&prefix->address);
	size_t len = strlen(out.text);

	snprintf(out.text + len, sizeof(out.text) - len, "/%u", prefix->length);
	return out;
}

bool ip_endpoint_equal(const struct ip_endpoint *a, const struct ip_endpoint *b)
{
	return a->port == b->port && ip_address_equal(&a->address, &b->address);
}

bool ip_endpoint_parse(struct ip_endpoint *endpoint, const char *text)
{
	const char *colon = strrchr(text, ':');
	struct ip_address address;
	uint64_t port = 0;

	if (!ip_address_parse(&address, text)) {
		bool bracketed = colon && text[0] == '[' && colon[-1] == ']';

		if (!colon || !parse_decimal(colon + 1, UINT16_MAX, &port) || !port ||
		    !parse_address_span(&address, text + bracketed, colon - bracketed) ||
		    bracketed != (address.family == AF_INET6))
			return false;
	}
	*endpoint = (struct ip_endpoint){ address, port };
	return true;
}

struct ip_text ip_endpoint_text(const struct ip_endpoint *endpoint)
{
	bool v6 = endpoint->address.family == AF_INET6;
	struct ip_text out;

	snprintf(out.text, sizeof(out.text), v6 ? "[%.45s]:%u" : "%.45s:%u",
		 ip_address_text(&endpoint->address).text, endpoint->port);
	return out;
}

struct ip_endpoint ip_endpoint_of(const struct sockaddr *sockaddr)
{
	const struct sockaddr_in6 *v6 = (const void *)sockaddr;
	const struct sockaddr_in *v4 = (const void *)sockaddr;
	struct ip_endpoint endpoint = {};

	if (sockaddr->sa_family == AF_INET) {
		endpoint.address = ip_address_of(BYTES(&v4->sin_addr, sizeof(v4->sin_addr)));
		endpoint.port = ntohs(v4->sin_port);
	} else if (sockaddr->sa_family == AF_INET6) {
		endpoint.address = ip_address_of(BYTES(&v6->sin6_addr, sizeof(v6->sin6_addr)));
		endpoint.port = ntohs(v6->sin6_port);
	}
	return endpoint;
}

socklen_t ip_endpoint_sockaddr(const struct ip_endpoint *endpoint, struct sockaddr_storage *out)
{
	struct sockaddr_in6 *v6 = (void *)out;
	struct sockaddr_in *v4 = (void *)out;

	memset(out, 0, sizeof(*out));
	out->ss_family = endpoint->address.family;
	if (out->ss_family == AF_INET) {
		v4->sin_addr = endpoint->address.v4;
		v4->sin_port = htons(endpoint->port);
		return sizeof(*v4);
	}
	v6->sin6_addr = endpoint->address.v6;
	v6->sin6_port = htons(endpoint->port);
	return sizeof(*v6);
}
