// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/session.h"

#include <string.h>
#include <sys/param.h>

#define IPV6_MTU_MIN 1280
#define IPV6_SESSION_PREFIX 64

bool ue_link_add(struct ue_link *link, struct agent *agent, const char *name,
		 struct n3an_session *session, struct error *error)
{
	const struct n3an_link settings = { .role = N3AN_ROLE_UE, .type = session->type };

	link->link = datapath_link_add(agent->datapath, name, &settings, error);
	if (!link->link)
		return false;
	session->ifindex = datapath_link_ifindex(link->link);
	session->clamp_mss = session->type == N3AN_TYPE_IP;
	if (!agent_add_session(agent, session, error)) {
		ue_link_del(link);
		return false;
	}
	link->session = session->id;
	return true;
}

void ue_link_del(struct ue_link *link)
{
	datapath_link_del(link->link);
	*link = (struct ue_link){};
}

static bool is_link_local(const struct ip_address *address)
{
	return address->family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&address->v6);
}

void ue_link_admit(struct n3an_session *session, const struct cfg_values *values)
{
	session->address = datapath_address(&values->ipv4.address);
	if (!values->ipv6.address.family)
		return;
	session->prefix = datapath_address(&values->ipv6.address);
	session->present |= N3AN_BIT(N3AN_A_SESSION_PREFIX_LEN);
	/* On NWu the prefix comes later, in a router advertisement that only the host reads. */
	session->prefix_len = is_link_local(&values->ipv6.address) ? 0 : IPV6_SESSION_PREFIX;
}

bool ue_link_add_address(const struct ue_link *link, const struct ip_prefix *address,
			 const struct ip_prefix *destination, struct error *error)
{
	const struct datapath_route route = { .destination = *destination,
					      .source = address->address };
	/* The link is point-to-point: a netmask would only capture routes of the host. */
	const struct ip_prefix host = ip_prefix_of(&address->address);

	if (is_link_local(&address->address))
		return datapath_address_add(link->link, address, error);
	return datapath_address_add(link->link, &host, error) &&
	       datapath_route_add(link->link, &route, error);
}

void session_init(struct session *session, struct agent *agent,
		  const struct session_config *config, uint8_t id)
{
	char name[sizeof(session->progress.name)];

	session->config = config;
	session->id = id;
	snprintf(name, sizeof(name), "session %u", id);
	progress_init(&session->progress, agent, name);
}

static const struct ip_prefix *address_of(const struct session *session, int family)
{
	const struct ip_prefix *address = family == AF_INET ? &session->values.ipv4 :
							      &session->values.ipv6;

	return address->address.family ? address : NULL;
}

static bool add_address(const struct session *session, int family, struct error *error)
{
	const struct ip_prefix *address = address_of(session, family);
	const struct ip_prefix anywhere = { .address.family = family };

	return !address || ue_link_add_address(&session->link, address, &anywhere, error);
}

static bool add_routes(const struct session *session, const struct ip_address *gateway,
		       struct error *error)
{
	const struct session_config *config = session->config;
	struct datapath_route route = { .table = config->table, .metric = config->metric,
					.outer = *gateway };

	for (size_t i = 0; i < config->route_count; i++) {
		route.destination = config->routes[i];
		/* The network may grant one family of two. */
		if (address_of(session, route.destination.address.family) &&
		    !datapath_route_add(session->link.link, &route, error))
			return false;
	}
	return true;
}

bool session_configure(struct session *session, uint32_t mtu, const struct ip_address *gateway,
		       struct error *error)
{
	if (session->config->mtu)
		mtu = session->config->mtu;
	if (mtu)
		mtu = MAX(mtu, address_of(session, AF_INET6) ? IPV6_MTU_MIN : LINK_MTU_MIN);
	return datapath_link_up(session->link.link, MIN(mtu, LINK_MTU_MAX), error) &&
	       add_address(session, AF_INET, error) && add_address(session, AF_INET6, error) &&
	       add_routes(session, gateway, error);
}

void session_clear(struct session *session)
{
	ue_link_del(&session->link);
	memset(&session->values, 0, sizeof(session->values));
	memset(&session->network, 0, sizeof(session->network));
	session->apn[0] = '\0';
}

void session_log_connected(const struct session *session)
{
	const struct ip_prefix *ipv4 = address_of(session, AF_INET);
	const struct ip_prefix *ipv6 = address_of(session, AF_INET6);

	log_info("%s: connected on %s%s%s%s%s", session->progress.name, session->config->link,
		 ipv4 ? ", address " : "", ipv4 ? ip_address_text(&ipv4->address).text : "",
		 ipv6 ? ", address " : "", ipv6 ? ip_prefix_text(ipv6).text : "");
}
