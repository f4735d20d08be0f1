// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>

#include "datapath/private.h"

/* Just before the main table's rule, so that the administrator's rules come first. */
#define PRIORITY_SOURCE 32763
#define PRIORITY_SPECIFIC 32764
#define PRIORITY_LINK 32765

/* No tag has this bit. */
#define SOURCE_TABLE(link) ((link)->tag | 0x10000000)

bool datapath_address_add(struct datapath_link *link, const struct ip_prefix *address,
			  struct error *error)
{
	struct netlink *netlink = &link->datapath->route;
	union netlink_message message;
	struct ifaddrmsg *header;

	header = netlink_begin(&message, RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE,
			       sizeof(*header));
	header->ifa_family = address->address.family;
	header->ifa_prefixlen = address->length;
	header->ifa_flags = IFA_F_NODAD;
	header->ifa_index = link->ifindex;
	netlink_put_address(&message, IFA_LOCAL, &address->address);
	if (netlink_request(netlink, &message, NULL, NULL))
		return fail(error, "cannot add address %s to %s: %s", ip_prefix_text(address).text,
			    link->name, netlink->reason);
	return true;
}

static struct fib_rule_hdr *rule_begin(union netlink_message *message, uint16_t type,
				       sa_family_t family, uint32_t priority, uint32_t table)
{
	struct fib_rule_hdr *header;

	header = netlink_begin(message, type, type == RTM_NEWRULE ? NLM_F_CREATE : 0,
			       sizeof(*header));
	header->family = family;
	header->action = FR_ACT_TO_TBL;
	mnl_attr_put_u32(&message->header, FRA_PRIORITY, priority);
	mnl_attr_put_u32(&message->header, FRA_TABLE, table);
	return header;
}

/* "lookup main suppress_prefixlength 0". Each link adds and removes one copy. */
static int specific_rule(struct datapath_link *link, uint16_t type, sa_family_t family)
{
	union netlink_message message;

	rule_begin(&message, type, family, PRIORITY_SPECIFIC, RT_TABLE_MAIN);
	mnl_attr_put_u32(&message.header, FRA_SUPPRESS_PREFIXLEN, 0);
	return netlink_request(&link->datapath->route, &message, NULL, NULL);
}

/* "not to OUTER lookup TAG" */
static int link_rule(struct datapath_link *link, uint16_t type, sa_family_t family,
		     const struct ip_address *outer)
{
	union netlink_message message;
	struct fib_rule_hdr *header = rule_begin(&message, type, family, PRIORITY_LINK, link->tag);

	if (outer && outer->family == family) {
		header->flags = FIB_RULE_INVERT;
		header->dst_len = 8 * ip_address_size(outer);
		netlink_put_address(&message, FRA_DST, outer);
	}
	return netlink_request(&link->datapath->route, &message, NULL, NULL);
}

/* "from SOURCE lookup TABLE". A length of 0 is for deleting any. */
static int source_rule(struct datapath_link *link, uint16_t type, const struct ip_prefix *source)
{
	union netlink_message message;
	struct fib_rule_hdr *header = rule_begin(&message, type, source->address.family,
						 PRIORITY_SOURCE, SOURCE_TABLE(link));

	if (source->length) {
		message.header.nlmsg_flags |= NLM_F_EXCL;
		header->src_len = source->length;
		netlink_put_address(&message, FRA_SRC, &source->address);
	}
	return netlink_request(&link->datapath->route, &message, NULL, NULL);
}

void route_remove_rules(struct datapath_link *link)
{
	static const sa_family_t families[] = { AF_INET, AF_INET6 };

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct ip_prefix any = { .address.family = families[i] };

		while (!link_rule(link, RTM_DELRULE, families[i], NULL))
			specific_rule(link, RTM_DELRULE, families[i]);
		while (!source_rule(link, RTM_DELRULE, &any))
			;
	}
}

static bool add_source_rule(struct datapath_link *link, const struct ip_address *address,
			    struct error *error)
{
	struct ip_prefix source = ip_prefix_of(address);
	int err = source_rule(link, RTM_NEWRULE, &source);

	if (err && err != -EEXIST)
		return fail(error, "cannot add the routing rule for %s: %s",
			    ip_address_text(address).text, link->datapath->route.reason);
	return true;
}

static bool add_rules(struct datapath_link *link, sa_family_t family,
		      const struct ip_address *outer, struct error *error)
{
	bool *done = &link->has_rules[family == AF_INET6];

	if (*done)
		return true;
	*done = !link_rule(link, RTM_NEWRULE, family, outer) &&
		!specific_rule(link, RTM_NEWRULE, family);
	if (*done)
		return true;
	fail(error, "cannot add the routing rules of %s: %s", link->name,
	     link->datapath->route.reason);
	link_rule(link, RTM_DELRULE, family, NULL);
	return false;
}

static bool needs_own_table(const struct datapath_route *route)
{
	if ((route->table && route->table != RT_TABLE_MAIN) || !route->outer.family)
		return false;
	return !route->destination.length || ip_prefix_contains(&route->destination, &route->outer);
}

bool datapath_route_add(struct datapath_link *link, const struct datapath_route *route,
			struct error *error)
{
	struct ip_address network = ip_prefix_first(&route->destination);
	struct netlink *netlink = &link->datapath->route;
	uint32_t table = route->table ?: RT_TABLE_MAIN;
	union netlink_message message;
	struct rtmsg *header;
	int err;

	if (route->source.family) {
		if (!add_source_rule(link, &route->source, error))
			return false;
		table = SOURCE_TABLE(link);
	} else if (needs_own_table(route)) {
		if (!add_rules(link, network.family, &route->outer, error))
			return false;
		table = link->tag;
	}
	/* Another device's route to the same place stays, and serves again later. */
	header = netlink_begin(&message, RTM_NEWROUTE, NLM_F_CREATE, sizeof(*header));
	header->rtm_family = network.family;
	header->rtm_dst_len = route->destination.length;
	header->rtm_protocol = RTPROT_STATIC;
	header->rtm_scope = network.family == AF_INET ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE;
	header->rtm_type = RTN_UNICAST;
	netlink_put_address(&message, RTA_DST, &network);
	mnl_attr_put_u32(&message.header, RTA_OIF, link->ifindex);
	mnl_attr_put_u32(&message.header, RTA_TABLE, table);
	mnl_attr_put_u32(&message.header, RTA_PRIORITY, route->metric);
	err = netlink_request(netlink, &message, NULL, NULL);
	if (err && err != -EEXIST)
		return fail(error, "cannot route %s to %s: %s",
			    ip_prefix_text(&route->destination).text, link->name, netlink->reason);
	return true;
}

static void read_source(const struct nlmsghdr *message, void *context)
{
	struct ip_address *source = context;

	*source = ip_address_of(netlink_attribute(message, sizeof(struct rtmsg), RTA_PREFSRC));
}

bool datapath_source(struct datapath *datapath, const struct ip_address *destination,
		     struct ip_address *source, struct error *error)
{
	union netlink_message message;
	struct rtmsg *header = netlink_begin(&message, RTM_GETROUTE, 0, sizeof(*header));
	struct ip_address found = {};

	header->rtm_family = destination->family;
	header->rtm_dst_len = 8 * ip_address_size(destination);
	netlink_put_address(&message, RTA_DST, destination);
	if (netlink_request(&datapath->route, &message, read_source, &found))
		return fail(error, "no route to %s: %s", ip_address_text(destination).text,
			    datapath->route.reason);
	if (ip_address_is_any(&found))
		return fail(error, "this host has no address from which to reach %s",
			    ip_address_text(destination).text);
	*source = found;
	return true;
}
