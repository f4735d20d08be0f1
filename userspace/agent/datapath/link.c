// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>
#include <linux/rtnetlink.h>
#include <openssl/sha.h>

#include "datapath/private.h"
#include "log.h"

/* Far above the small numbers that IKE daemons and administrators use. */
#define TAG_BASE 0x60000000
#define TAG_MASK 0x0fffffff

static uint32_t tag_of(const char *name)
{
	uint8_t digest[SHA256_DIGEST_LENGTH] = {};
	struct reader reader = reader_of(BYTES(digest, sizeof(digest)));

	SHA256((const uint8_t *)name, strlen(name), digest);
	return TAG_BASE | (read_u32(&reader) & TAG_MASK);
}

/*
 * An abstract socket name belongs to the network namespace, as the link does,
 * and is freed however the process ends. So it tells stale from in use.
 */
static bool lock_name(struct datapath_link *link, struct error *error)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int length = snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "n3an/link/%s",
			      link->name);

	link->lock = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (link->lock >= 0 && !bind(link->lock, (struct sockaddr *)&address,
				     offsetof(struct sockaddr_un, sun_path) + 1 + length))
		return true;
	if (errno == EADDRINUSE)
		return fail(error, "link %s belongs to a running agent: stop it, or use another name",
			    link->name);
	return fail(error, "cannot lock link %s: %s", link->name, strerror(errno));
}

/* A device of another kind is left alone, and the add then fails. */
static bool remove_stale(struct datapath_link *link, const struct n3an_link *named,
			 struct error *error)
{
	struct n3an *n3an = link->datapath->n3an;
	int err = n3an_del(n3an, N3AN_OBJECT(named));

	if (!err)
		log_info("removed link %s, which an earlier run left behind", link->name);
	else if (err != -ENODEV)
		return fail(error, "cannot make link %s: %s", link->name, n3an_error(n3an));
	route_remove_rules(link);
	return xfrm_flush(link, error);
}

/* This and the next fail on a host without IPv6, where they do not matter. */
static void generate_no_address(struct datapath_link *link)
{
	union netlink_message message;
	struct ifinfomsg *header = netlink_begin(&message, RTM_SETLINK, 0, sizeof(*header));
	struct nlattr *families = mnl_attr_nest_start(&message.header, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(&message.header, AF_INET6);

	header->ifi_index = link->ifindex;
	mnl_attr_put_u8(&message.header, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(&message.header, ipv6);
	mnl_attr_nest_end(&message.header, families);
	if (netlink_request(&link->datapath->route, &message, NULL, NULL))
		log_debug("link %s: addrgenmode: %s", link->name, link->datapath->route.reason);
}

static void set_ipv6(const struct datapath_link *link, const char *setting, char value)
{
	char path[96];
	int fd;

	snprintf(path, sizeof(path), "/proc/sys/net/ipv6/conf/%s/%s", link->name, setting);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0 || write(fd, &value, 1) != 1)
		log_debug("%s: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
}

static bool create(struct datapath_link *link, const struct n3an_link *settings,
		   struct error *error)
{
	struct n3an *n3an = link->datapath->n3an;
	struct n3an_link made = *settings;

	made.ifindex = 0;
	made.up = 0;
	memcpy(made.ifname, link->name, sizeof(made.ifname));
	if (!remove_stale(link, &made, error))
		return false;
	if (n3an_add(n3an, N3AN_OBJECT(&made)) || n3an_get(n3an, N3AN_OBJECT(&made)))
		return fail(error, "cannot make link %s: %s", link->name, n3an_error(n3an));
	link->ifindex = made.ifindex;

	generate_no_address(link);
	if (made.role == N3AN_ROLE_UE && made.type == N3AN_TYPE_IP) {
		set_ipv6(link, "accept_ra", '2'); /* even on a host that forwards */
		set_ipv6(link, "accept_ra_defrtr", '0');
	}
	return true;
}

static void link_free(struct datapath_link *link)
{
	if (link->lock >= 0)
		close(link->lock);
	free(link);
}

struct datapath_link *datapath_link_add(struct datapath *datapath, const char *name,
					const struct n3an_link *settings, struct error *error)
{
	struct datapath_link *link;

	if (!*name || strlen(name) >= sizeof(link->name) || strchr(name, '%')) {
		fail(error, "cannot make link \"%s\": a name has 1 to 15 characters, and no %%", name);
		return NULL;
	}
	link = calloc(1, sizeof(*link));
	if (!link) {
		fail(error, "cannot make link %s: %s", name, strerror(ENOMEM));
		return NULL;
	}
	link->datapath = datapath;
	link->tag = tag_of(name);
	memcpy(link->name, name, strlen(name));
	if (!lock_name(link, error) || !create(link, settings, error)) {
		link_free(link);
		return NULL;
	}
	LIST_INSERT_HEAD(&datapath->links, link, entry);
	return link;
}

void datapath_link_del(struct datapath_link *link)
{
	struct n3an_link named = {};
	struct error error;

	if (!link)
		return;
	named.ifindex = link->ifindex;
	datapath_del(link->datapath, N3AN_OBJECT(&named));
	route_remove_rules(link);
	if (!xfrm_flush(link, &error))
		log_warning("%s", error.text);
	LIST_REMOVE(link, entry);
	link_free(link);
}

uint32_t datapath_link_ifindex(const struct datapath_link *link)
{
	return link->ifindex;
}

bool datapath_link_up(struct datapath_link *link, uint32_t mtu, struct error *error)
{
	struct n3an_link change = { .ifindex = link->ifindex, .up = 1, .mtu = mtu };

	return datapath_set(link->datapath, N3AN_OBJECT(&change), error);
}
