// SPDX-License-Identifier: GPL-2.0-or-later
#include "cfg_payload.h"

#include <string.h>

#define IPV6_PREFIX_SIZE 17

const struct pcscf_attributes pcscf_attributes_known = {
	.ipv4 = { 3, { IKE_ATTR_P_CSCF_IP4_ADDRESS, 16384, 16389 } },
	.ipv6 = { 3, { IKE_ATTR_P_CSCF_IP6_ADDRESS, 16386, 16390 } },
};

static const struct attribute_types dns_ipv4 = { 1, { IKE_ATTR_INTERNAL_IP4_DNS } };
static const struct attribute_types dns_ipv6 = { 1, { IKE_ATTR_INTERNAL_IP6_DNS } };

void extras_init(struct extras_builder *builder)
{
	builder->extras = (struct ike_extras){ .notifies = builder->notifies,
					       .attributes = builder->attributes };
	builder->values = WRITER(builder->storage);
}

/* The storage has room for the most that any caller adds. */
static struct bytes keep(struct extras_builder *builder, struct bytes value)
{
	const uint8_t *start = builder->storage + builder->values.len;

	write_bytes(&builder->values, value);
	return BYTES(start, builder->values.failed ? 0 : value.len);
}

static struct bytes keep_u32(struct extras_builder *builder, uint32_t value)
{
	uint32_t big_endian = htonl(value);

	return keep(builder, BYTES(&big_endian, sizeof(big_endian)));
}

static void add_notify(struct extras_builder *builder, struct ike_notify notify)
{
	if (builder->extras.notify_count < ARRAY_SIZE(builder->notifies))
		builder->notifies[builder->extras.notify_count++] = notify;
}

void extras_add_notify(struct extras_builder *builder, uint16_t type, struct bytes data)
{
	add_notify(builder, (struct ike_notify){ .type = type, .data = keep(builder, data) });
}

void extras_add_spi_notify(struct extras_builder *builder, uint16_t type, uint32_t spi)
{
	add_notify(builder, (struct ike_notify){ .type = type, .protocol = IKE_PROTOCOL_ESP,
						 .spi = keep_u32(builder, spi) });
}

static void add_attribute(struct extras_builder *builder, uint16_t type, struct bytes kept)
{
	if (builder->extras.attribute_count < ARRAY_SIZE(builder->attributes))
		builder->attributes[builder->extras.attribute_count++] =
			(struct ike_attribute){ type, kept };
}

static void ask(struct extras_builder *builder, uint16_t type)
{
	add_attribute(builder, type, BYTES(NULL, 0));
}

static void ask_each(struct extras_builder *builder, const struct attribute_types *list)
{
	for (size_t i = 0; i < list->count; i++)
		ask(builder, list->types[i]);
}

void cfg_request_write(struct extras_builder *builder, bool ipv4, bool ipv6,
		       const struct pcscf_attributes *pcscf)
{
	builder->extras.cfg_type = IKE_CFG_REQUEST;
	if (ipv4)
		ask(builder, IKE_ATTR_INTERNAL_IP4_ADDRESS);
	if (ipv6)
		ask(builder, IKE_ATTR_INTERNAL_IP6_ADDRESS);
	if (!pcscf)
		return;
	if (ipv4) {
		ask_each(builder, &dns_ipv4);
		ask_each(builder, &pcscf->ipv4);
	}
	if (ipv6) {
		ask_each(builder, &dns_ipv6);
		ask_each(builder, &pcscf->ipv6);
	}
	ask(builder, IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK);
}

static bool asks(const struct cfg_request *request, uint16_t type)
{
	for (size_t i = 0; i < request->count; i++)
		if (request->types[i] == type)
			return true;
	return false;
}

void cfg_request_read(const struct ike_extras *extras, struct cfg_request *request)
{
	for (size_t i = 0; extras->cfg_type == IKE_CFG_REQUEST && i < extras->attribute_count; i++)
		if (request->count < ARRAY_SIZE(request->types) &&
		    !asks(request, extras->attributes[i].type))
			request->types[request->count++] = extras->attributes[i].type;
}

bool cfg_requests(const struct cfg_request *request, int family)
{
	if (family == AF_INET)
		return asks(request, IKE_ATTR_INTERNAL_IP4_ADDRESS);
	return asks(request, IKE_ATTR_INTERNAL_IP6_ADDRESS) ||
	       asks(request, IKE_ATTR_INTERNAL_IP6_SUBNET);
}

static void give_servers(struct extras_builder *builder, const struct cfg_request *request,
			 const struct attribute_types *list, const struct cfg_servers *servers,
			 int family)
{
	for (size_t i = 0; i < list->count; i++) {
		if (!asks(request, list->types[i]))
			continue;
		for (size_t j = 0; j < servers->count; j++)
			if (servers->addresses[j].family == family)
				add_attribute(builder, list->types[i],
					      keep(builder, ip_address_bytes(&servers->addresses[j])));
	}
}

static void give_ipv4(struct extras_builder *builder, const struct ip_prefix *address)
{
	add_attribute(builder, IKE_ATTR_INTERNAL_IP4_ADDRESS,
		      keep(builder, ip_address_bytes(&address->address)));
	/* Unasked, because free5GC's UE needs it and does not ask. */
	if (address->length && address->length < 32)
		add_attribute(builder, IKE_ATTR_INTERNAL_IP4_NETMASK,
			      keep_u32(builder, UINT32_MAX << (32 - address->length)));
}

static void give_ipv6(struct extras_builder *builder, const struct ip_prefix *address)
{
	uint8_t value[IPV6_PREFIX_SIZE];
	struct writer w = WRITER(value);

	write_bytes(&w, ip_address_bytes(&address->address));
	write_u8(&w, address->length);
	add_attribute(builder, IKE_ATTR_INTERNAL_IP6_ADDRESS, keep(builder, writer_bytes(&w)));
}

void cfg_reply_write(struct extras_builder *builder, const struct cfg_values *values,
		     const struct cfg_request *request, const struct pcscf_attributes *pcscf)
{
	builder->extras.cfg_type = IKE_CFG_REPLY;
	if (values->ipv4.address.family)
		give_ipv4(builder, &values->ipv4);
	if (values->ipv6.address.family)
		give_ipv6(builder, &values->ipv6);
	give_servers(builder, request, &dns_ipv4, &values->dns, AF_INET);
	give_servers(builder, request, &dns_ipv6, &values->dns, AF_INET6);
	give_servers(builder, request, &pcscf->ipv4, &values->pcscf, AF_INET);
	give_servers(builder, request, &pcscf->ipv6, &values->pcscf, AF_INET6);
	if (values->liveness && asks(request, IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK))
		add_attribute(builder, IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK,
			      keep_u32(builder, values->liveness));
}

static bool lists(const struct attribute_types *list, uint16_t type)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->types[i] == type)
			return true;
	return false;
}

static bool is_pcscf(const struct pcscf_attributes *pcscf, uint16_t type)
{
	return lists(&pcscf->ipv4, type) || lists(&pcscf->ipv6, type);
}

static bool has_server(const struct cfg_servers *servers, const struct ip_address *address)
{
	for (size_t i = 0; i < servers->count; i++)
		if (ip_address_equal(&servers->addresses[i], address))
			return true;
	return false;
}

void cfg_servers_add(struct cfg_servers *servers, const struct ip_address *addresses, size_t count)
{
	for (size_t i = 0; i < count && servers->count < CFG_SERVERS_MAX; i++)
		if (!ip_address_is_any(&addresses[i]) && !has_server(servers, &addresses[i]))
			servers->addresses[servers->count++] = addresses[i];
}

/* The length gives the family, whichever the number is meant to have. */
static void take_server(struct cfg_servers *servers, struct bytes value)
{
	struct ip_address address = ip_address_of(value);

	cfg_servers_add(servers, &address, 1);
}

static void take_address(struct ip_prefix *out, struct bytes value, size_t size)
{
	struct reader r = reader_of(value);
	struct ip_prefix prefix = { ip_address_of(read_bytes(&r, size)), 8 * size };

	if (prefix.address.family == AF_INET6)
		prefix.length = read_u8(&r);
	if (reader_done(&r) && !out->address.family && !ip_address_is_any(&prefix.address) &&
	    prefix.length <= 8 * size)
		*out = prefix;
}

void cfg_reply_read(const struct ike_extras *reply, const struct pcscf_attributes *pcscf,
		    struct cfg_values *values)
{
	struct ip_prefix subnet = {};

	memset(values, 0, sizeof(*values));
	for (size_t i = 0; reply->cfg_type == IKE_CFG_REPLY && i < reply->attribute_count; i++) {
		struct bytes value = reply->attributes[i].value;
		uint16_t type = reply->attributes[i].type;
		struct reader r = reader_of(value);

		if (type == IKE_ATTR_INTERNAL_IP4_ADDRESS)
			take_address(&values->ipv4, value, sizeof(struct in_addr));
		else if (type == IKE_ATTR_INTERNAL_IP6_ADDRESS)
			take_address(&values->ipv6, value, sizeof(struct in6_addr));
		else if (type == IKE_ATTR_INTERNAL_IP6_SUBNET)
			take_address(&subnet, value, sizeof(struct in6_addr));
		else if (lists(&dns_ipv4, type) || lists(&dns_ipv6, type))
			take_server(&values->dns, value);
		else if (is_pcscf(pcscf, type) || is_pcscf(&pcscf_attributes_known, type))
			take_server(&values->pcscf, value);
		else if (type == IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK && value.len == 4)
			values->liveness = read_u32(&r);
	}
	/* Some ePDGs give the /64 alone and leave the interface identifier to the UE. */
	if (!values->ipv6.address.family && subnet.length == 64) {
		values->ipv6 = subnet;
		values->ipv6.address.octets[15] |= 1;
	}
}
