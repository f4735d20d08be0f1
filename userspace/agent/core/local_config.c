// SPDX-License-Identifier: GPL-2.0-or-later
/* Checks of the local core's configuration. */
#include <strings.h>

#include "core/local_internal.h"
#include "core/pool.h"

static bool overlap(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return a->address.family && b->address.family &&
	       (ip_prefix_contains(a, &b->address) || ip_prefix_contains(b, &a->address));
}

static bool check_pools(const struct local_apn *apn, struct error *error)
{
	sa_family_t ipv4 = apn->ipv4.address.family, ipv6 = apn->ipv6.address.family;

	if (!ipv4 && !ipv6)
		return fail(error, "it needs an IPv4 pool, an IPv6 pool or both");
	if (ipv4 == AF_INET6)
		return fail(error, "pool %s is not IPv4", ip_prefix_text(&apn->ipv4).text);
	return (!ipv4 || pool_check(&apn->ipv4, POOL_ADDRESSES, error)) &&
	       (!ipv6 || pool_check(&apn->ipv6, POOL_PREFIXES_64, error));
}

static bool check_apn(const struct local_apn *apns, size_t index, struct error *error)
{
	const struct local_apn *apn = &apns[index];

	if (!apn_valid(apn->name))
		return fail(error, "a name has only letters, digits, hyphens and single dots");
	if (!check_pools(apn, error))
		return false;
	for (const struct local_apn *other = apns; other < apn; other++) {
		if (!strcasecmp(apn->name, other->name))
			return fail(error, "it is given twice");
		if (overlap(&apn->ipv4, &other->ipv4) || overlap(&apn->ipv6, &other->ipv6))
			return fail(error, "its pool overlaps that of \"%s\"", other->name);
	}
	return true;
}

bool local_config_check(const struct local_config *config, struct error *error)
{
	if (!config->apn_count)
		return fail(error, "the local core needs an APN");
	for (size_t i = 0; i < config->apn_count; i++)
		if (!check_apn(config->apns, i, error))
			return fail(error, "APN \"%s\": %s", config->apns[i].name, error->text);
	if (config->radius.server_count)
		return radius_config_check(&config->radius, error);
	if (!config->database)
		return fail(error, "the local core needs a subscriber database or a RADIUS server");
	return eap_server_config_check(&config->eap, error);
}
