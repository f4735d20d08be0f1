// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <string.h>

#include "datapath/private.h"
#include "log.h"

static const char *const kind_names[] = {
	[N3AN_KIND_LINK] = "the link",
	[N3AN_KIND_GTP] = "the GTP-U endpoint",
	[N3AN_KIND_SESSION] = "the session",
	[N3AN_KIND_TUNNEL] = "the tunnel",
	[N3AN_KIND_FLOW] = "the flow",
	[N3AN_KIND_FILTER] = "the packet filter",
};

static bool check(struct datapath *datapath, int err, const char *action, enum n3an_kind kind,
		  struct error *error)
{
	const char *attribute = n3an_error_attribute(datapath->n3an);

	return !err || fail(error, "cannot %s %s: %s%s%s", action, kind_names[kind],
			    attribute ?: "", attribute ? ": " : "", n3an_error(datapath->n3an));
}

bool datapath_add(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size,
		  struct error *error)
{
	return check(datapath, n3an_add(datapath->n3an, kind, object, size), "add", kind, error);
}

bool datapath_set(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size,
		  struct error *error)
{
	return check(datapath, n3an_set(datapath->n3an, kind, object, size), "change", kind, error);
}

bool datapath_get(struct datapath *datapath, enum n3an_kind kind, void *object, size_t size,
		  struct error *error)
{
	return check(datapath, n3an_get(datapath->n3an, kind, object, size), "read", kind, error);
}

void datapath_del(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size)
{
	int err = n3an_del(datapath->n3an, kind, object, size);
	struct error error;

	if (err != -ENOENT && err != -ENODEV && !check(datapath, err, "delete", kind, &error))
		log_warning("%s", error.text);
}

bool datapath_replace_filters(struct datapath *datapath, uint32_t session,
			      const struct n3an_filter *filters, size_t count, struct error *error)
{
	int err = n3an_replace_filters(datapath->n3an, session, filters, count, sizeof(*filters));

	return check(datapath, err, "install", N3AN_KIND_FILTER, error);
}

uint64_t datapath_rx_age(struct datapath *datapath, uint32_t session, uint32_t tunnel)
{
	struct n3an_tunnel found = { .id = tunnel, .session = session };

	if (n3an_get(datapath->n3an, N3AN_OBJECT(&found)) ||
	    !(found.present & N3AN_BIT(N3AN_A_TUNNEL_RX_AGE)))
		return UINT64_MAX;
	return found.rx_age;
}

struct n3an_address datapath_address(const struct ip_address *address)
{
	struct n3an_address result = { .family = address->family };

	memcpy(result.octets, address->octets, ip_address_size(address));
	return result;
}
