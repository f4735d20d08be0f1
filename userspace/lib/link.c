// SPDX-License-Identifier: LGPL-2.1-or-later
/* Links are read like any other object, but changed through rtnetlink. */
#include <errno.h>
#include <string.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <linux/rtnetlink.h>

#include "private.h"

static int check_name(struct n3an *n3an, const struct n3an_link *link)
{
	if (!*link->ifname || !memchr(link->ifname, '\0', sizeof(link->ifname)))
		return n3an_fail(n3an, -EINVAL, "a link needs a name of 1 to 15 characters");
	return 0;
}

/* Unlike if_nametoindex(), this asks in the handle's namespace. */
int n3an_link_index(struct n3an *n3an, struct n3an_link *link)
{
	struct ifreq request = {};

	if (link->ifindex)
		return 0;
	if (check_name(n3an, link))
		return -EINVAL;
	memcpy(request.ifr_name, link->ifname, sizeof(link->ifname));
	if (ioctl(nl_socket_get_fd(n3an->route), SIOCGIFINDEX, &request))
		return n3an_fail(n3an, -errno, NULL);
	link->ifindex = request.ifr_ifindex;
	return 0;
}

static bool put_identity(struct nl_msg *message, const struct n3an_link *link)
{
	struct nlattr *info, *data;

	if (nla_put_string(message, IFLA_IFNAME, link->ifname))
		return false;
	info = nla_nest_start(message, IFLA_LINKINFO);
	if (!info || nla_put_string(message, IFLA_INFO_KIND, N3AN_FAMILY_NAME))
		return false;
	data = nla_nest_start(message, IFLA_INFO_DATA);
	return data && !nla_put_u32(message, IFLA_N3AN_ROLE, link->role) &&
	       !nla_put_u32(message, IFLA_N3AN_TYPE, link->type) &&
	       !nla_nest_end(message, data) && !nla_nest_end(message, info);
}

static bool put_link(struct nl_msg *message, enum operation operation,
		     const struct n3an_link *link, uint32_t ifindex)
{
	struct ifinfomsg header = { .ifi_index = ifindex };

	if (link->up || (link->present & N3AN_BIT(N3AN_A_LINK_UP))) {
		header.ifi_change = IFF_UP;
		header.ifi_flags = link->up ? IFF_UP : 0;
	}
	if (nlmsg_append(message, &header, sizeof(header), NLMSG_ALIGNTO))
		return false;
	if (operation == OP_DEL)
		return true;
	if ((link->mtu || (link->present & N3AN_BIT(N3AN_A_LINK_MTU))) &&
	    nla_put_u32(message, IFLA_MTU, link->mtu))
		return false;
	return operation != OP_ADD || put_identity(message, link);
}

int n3an_link_change(struct n3an *n3an, enum operation operation, const struct n3an_link *link)
{
	struct n3an_link found = *link;
	struct exchange exchange = {};
	struct nl_msg *message;
	int err;

	/* Through the get, a device of another kind is never touched. */
	if (operation == OP_ADD)
		err = check_name(n3an, link) ?: n3an_resolve(n3an);
	else
		err = n3an_get(n3an, N3AN_OBJECT(&found));
	if (err)
		return err;

	message = nlmsg_alloc_simple(operation == OP_DEL ? RTM_DELLINK : RTM_NEWLINK,
				     operation == OP_ADD ? NLM_F_CREATE | NLM_F_EXCL : 0);
	if (!message || !put_link(message, operation, link, found.ifindex)) {
		nlmsg_free(message);
		return n3an_fail(n3an, -ENOMEM, NULL);
	}
	err = n3an_exchange(n3an, n3an->route, message, &exchange);
	return err == -EEXIST ? n3an_fail(n3an, err, "a device of this name exists") : err;
}
