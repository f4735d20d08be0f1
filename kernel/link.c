// SPDX-License-Identifier: GPL-2.0
/* The network device. */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/if_arp.h>
#include <linux/rhashtable.h>
#include <net/ip_tunnels.h>
#include <net/rtnetlink.h>

#include "endpoint.h"
#include "link.h"
#include "path.h"
#include "receive.h"
#include "session.h"
#include "state.h"
#include "transmit.h"
#include "user.h"

/* Fits 1500 bytes with IPv4, UDP, AES-GCM, an inner IPv4 header and GRE. */
#define DEFAULT_MTU	1400

/* Outer IPv6, UDP, ESP with its IV, inner IPv6 and GRE. */
#define MAX_HEADERS	(40 + 8 + 24 + 40 + 8)
/* ESP's padding, next header and longest ICV. */
#define MAX_TRAILER	(15 + 2 + 32)

#define FEATURES (NETIF_F_SG | NETIF_F_FRAGLIST | NETIF_F_HW_CSUM | NETIF_F_HIGHDMA | \
		  NETIF_F_RXCSUM | NETIF_F_ALL_TSO | NETIF_F_GSO_UDP_L4)

static int link_compare(const void *key, const struct rb_node *node)
{
	u32 other = rb_entry(node, struct n3an_link, node)->dev->ifindex;
	u32 ifindex = *(const u32 *)key;

	return (ifindex > other) - (ifindex < other);
}

static bool link_less(struct rb_node *a, const struct rb_node *b)
{
	return link_compare(&rb_entry(a, struct n3an_link, node)->dev->ifindex, b) < 0;
}

/* The first link whose ifindex is not below the given one. */
struct n3an_link *n3an_link_from(struct n3an_net *nn, u32 ifindex)
{
	lockdep_assert_held(&nn->lock);
	return rb_entry_safe(n3an_rb_from(&nn->links, &ifindex, link_compare),
			     struct n3an_link, node);
}
EXPORT_SYMBOL_GPL(n3an_link_from);

struct n3an_link *n3an_link_from_attr(struct n3an_net *nn, const struct nlattr *attr,
				      struct netlink_ext_ack *extack)
{
	struct n3an_link *link = n3an_link_from(nn, nla_get_u32(attr));

	if (link && link->dev->ifindex == nla_get_u32(attr))
		return link;
	NL_SET_ERR_MSG_ATTR(extack, attr, "no such n3an link");
	return ERR_PTR(-ENODEV);
}

static void read_drops(const struct n3an_link *link, struct n3an_link_drops *sum)
{
	int cpu, i;

	memset(sum, 0, sizeof(*sum));
	for_each_possible_cpu(cpu) {
		const struct n3an_link_drops *drops = per_cpu_ptr(link->drops, cpu);

		for (i = 0; i < ARRAY_SIZE(sum->reason); i++)
			sum->reason[i] += READ_ONCE(drops->reason[i]);
		for (i = 0; i < N3AN_WAYS; i++)
			sum->way[i] += READ_ONCE(drops->way[i]);
	}
}

static int put_counters(struct sk_buff *skb, const struct n3an_link *link)
{
	struct n3an_link_drops drops;
	struct n3an_totals totals;
	u32 reason;

	read_drops(link, &drops);
	for (reason = 1; reason <= N3AN_DROP_MAX; reason++) {
		struct nlattr *nest = nla_nest_start(skb, N3AN_A_LINK_DROP);

		if (!nest || nla_put_u32(skb, N3AN_A_DROP_COUNT_REASON, reason) ||
		    nla_put_u64_64bit(skb, N3AN_A_DROP_COUNT_PACKETS, drops.reason[reason],
				      N3AN_A_DROP_COUNT_PAD))
			return -EMSGSIZE;
		nla_nest_end(skb, nest);
	}
	n3an_stats_read(&link->stats, &totals);
	return n3an_stats_put_totals(skb, N3AN_A_LINK_STATS, &totals,
				     drops.way[N3AN_UP] + drops.way[N3AN_DOWN]);
}

static int link_fill(struct sk_buff *skb, const void *object)
{
	const struct n3an_link *link = object;
	const struct net_device *dev = link->dev;
	char name[IFNAMSIZ];

	/* Without RTNL the name can change while it is copied. */
	strscpy(name, dev->name, sizeof(name));
	if (nla_put_u32(skb, N3AN_A_LINK_IFINDEX, dev->ifindex) ||
	    nla_put_string(skb, N3AN_A_LINK_IFNAME, name) ||
	    nla_put_u32(skb, N3AN_A_LINK_ROLE, link->gateway ? N3AN_ROLE_GATEWAY : N3AN_ROLE_UE) ||
	    nla_put_u32(skb, N3AN_A_LINK_TYPE, link->type) ||
	    nla_put_u32(skb, N3AN_A_LINK_UP, netif_running(dev)) ||
	    nla_put_u32(skb, N3AN_A_LINK_MTU, READ_ONCE(dev->mtu)) ||
	    nla_put_u32(skb, N3AN_A_LINK_SESSIONS, link->session_count))
		return -EMSGSIZE;
	return put_counters(skb, link);
}

const struct nla_policy n3an_link_get_policy[N3AN_A_LINK_IFINDEX + 1] = {
	[N3AN_A_LINK_IFINDEX] = { .type = NLA_U32 },
};

int n3an_link_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_link *link;

	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_LINK_IFINDEX))
		return -EINVAL;
	link = n3an_link_from_attr(n3an_info_net(info), info->attrs[N3AN_A_LINK_IFINDEX],
				   info->extack);
	return IS_ERR(link) ? PTR_ERR(link) : n3an_reply(info, link_fill, link);
}

int n3an_link_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct n3an_net *nn = n3an_dump_net(cb);
	struct n3an_link *link;
	int err;

	err = n3an_dump_allow_only(cb, N3AN_A_LINK_IFINDEX, 0);
	if (err)
		return err;

	mutex_lock(&nn->lock);
	for (link = n3an_link_from(nn, cursor->parent); link && !err; link = n3an_link_next(link)) {
		cursor->parent = link->dev->ifindex;
		err = n3an_dump_one(skb, cb, link_fill, link);
	}
	mutex_unlock(&nn->lock);
	return n3an_dump_result(skb, err);
}

static void gateway_free(struct n3an_gateway *gateway)
{
	if (!gateway)
		return;
	n3an_path_tables_free(gateway);
	rhashtable_destroy(&gateway->users);
	kfree(gateway);
}

static struct n3an_gateway *gateway_alloc(void)
{
	struct n3an_gateway *gateway = kzalloc(sizeof(*gateway), GFP_KERNEL_ACCOUNT);

	if (!gateway)
		return NULL;
	INIT_LIST_HEAD(&gateway->peers);
	INIT_LIST_HEAD(&gateway->endpoints);
	if (n3an_user_table_init(gateway))
		goto err_gateway;
	if (n3an_path_tables_init(gateway))
		goto err_users;
	return gateway;

err_users:
	rhashtable_destroy(&gateway->users);
err_gateway:
	kfree(gateway);
	return NULL;
}

/* Also runs on a link that was only partly set up, and may run twice. */
static void link_free(struct net_device *dev)
{
	struct n3an_link *link = netdev_priv(dev);

	gro_cells_destroy(&link->gro_cells);
	gateway_free(link->gateway);
	link->gateway = NULL;
	free_percpu(link->drops);
	link->drops = NULL;
	n3an_stats_free(&link->stats);
	link->stats.counters = NULL;
}

static int link_alloc(struct n3an_link *link, enum n3an_role role)
{
	if (role == N3AN_ROLE_GATEWAY) {
		link->gateway = gateway_alloc();
		if (!link->gateway)
			return -ENOMEM;
	}
	link->drops = alloc_percpu_gfp(struct n3an_link_drops, GFP_KERNEL_ACCOUNT);
	if (!link->drops)
		return -ENOMEM;
	return n3an_stats_init(&link->stats);
}

static int link_init(struct net_device *dev)
{
	struct n3an_link *link = netdev_priv(dev);
	int err;

	netdev_lockdep_set_classes(dev);
	err = gro_cells_init(&link->gro_cells, dev);
	return err ?: n3an_receive_hold(link->nn);
}

/* A grace period follows before the link is freed, so packets that have
 * already found one of these objects can finish.
 */
static void link_uninit(struct net_device *dev)
{
	struct n3an_link *link = netdev_priv(dev);
	struct n3an_net *nn = link->nn;

	mutex_lock(&nn->lock);
	if (!RB_EMPTY_NODE(&link->node)) {
		n3an_notify(nn, NULL, N3AN_CMD_LINK_DEL_NTF, link_fill, link);
		rb_erase(&link->node, &nn->links);
		RB_CLEAR_NODE(&link->node);
	}
	n3an_session_delete_all(link);
	n3an_endpoint_delete_all(link);
	mutex_unlock(&nn->lock);
	n3an_receive_release(nn);
}

static void link_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats)
{
	const struct n3an_link *link = netdev_priv(dev);
	enum n3an_way rx = n3an_link_rx_way(link);
	enum n3an_way tx = n3an_link_tx_way(link);
	struct n3an_link_drops drops;
	struct n3an_totals totals;

	n3an_stats_read(&link->stats, &totals);
	read_drops(link, &drops);
	stats->rx_packets = totals.packets[rx];
	stats->rx_bytes = totals.bytes[rx];
	stats->rx_dropped = drops.way[rx];
	stats->tx_packets = totals.packets[tx];
	stats->tx_bytes = totals.bytes[tx];
	stats->tx_dropped = drops.way[tx];
}

static int link_set_mac_address(struct net_device *dev, void *address)
{
	return dev->type == ARPHRD_ETHER ? eth_mac_addr(dev, address) : -EOPNOTSUPP;
}

static const struct net_device_ops netdev_ops = {
	.ndo_init = link_init,
	.ndo_uninit = link_uninit,
	.ndo_start_xmit = n3an_start_xmit,
	.ndo_get_stats64 = link_get_stats64,
	.ndo_set_mac_address = link_set_mac_address,
};

static const struct ethtool_ops ethtool_ops = {
	.get_link = ethtool_op_get_link,
};

static const struct device_type device_type = {
	.name = N3AN_FAMILY_NAME,
};

bool netif_is_n3an(const struct net_device *dev)
{
	return dev->netdev_ops == &netdev_ops;
}
EXPORT_SYMBOL_GPL(netif_is_n3an);

static void set_common(struct net_device *dev, unsigned int mtu)
{
	dev->mtu = mtu;
	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = IP_MAX_MTU - MAX_HEADERS - MAX_TRAILER - VLAN_ETH_HLEN - VLAN_HLEN;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->priv_flags &= ~IFF_TX_SKB_SHARING;
}

static void link_setup(struct net_device *dev)
{
	dev->netdev_ops = &netdev_ops;
	dev->ethtool_ops = &ethtool_ops;
	dev->header_ops = &ip_tunnel_header_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = link_free;
	SET_NETDEV_DEVTYPE(dev, &device_type);

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP | IFF_MULTICAST;
	dev->needed_headroom = LL_MAX_HEADER + MAX_HEADERS;
	dev->needed_tailroom = MAX_TRAILER;
	dev->features = FEATURES;
	dev->hw_features = FEATURES;
	set_common(dev, DEFAULT_MTU);
	n3an_dev_set_lltx_and_netns_local(dev);
	/* Too-big errors and path MTU updates need the packet's route. */
	netif_keep_dst(dev);
}

static void become_ethernet(struct net_device *dev, struct nlattr *tb[])
{
	unsigned int mtu = tb[IFLA_MTU] ? dev->mtu : DEFAULT_MTU - ETH_HLEN;

	ether_setup(dev);
	set_common(dev, mtu);
	dev->priv_flags |= IFF_LIVE_ADDR_CHANGE;
	if (!tb[IFLA_ADDRESS])
		eth_hw_addr_random(dev);
}

static const struct nla_policy link_policy[IFLA_N3AN_MAX + 1] = {
	[IFLA_N3AN_ROLE] = NLA_POLICY_MAX(NLA_U32, N3AN_ROLE_GATEWAY),
	[IFLA_N3AN_TYPE] = NLA_POLICY_MAX(NLA_U32, N3AN_TYPE_ETHERNET),
};

/* rtnetlink parses leniently. */
static int link_validate(struct nlattr *tb[], struct nlattr *data[],
			 struct netlink_ext_ack *extack)
{
	const struct nlattr *nest;

	if (!data)
		return 0;
	nest = nla_find_nested(tb[IFLA_LINKINFO], IFLA_INFO_DATA);
	return __nla_validate(nla_data(nest), nla_len(nest), IFLA_N3AN_MAX, link_policy,
			      NL_VALIDATE_STRICT, extack);
}

static int check_new_link(struct nlattr *tb[], struct nlattr *data[], enum n3an_role role,
			  enum n3an_type type, struct netlink_ext_ack *extack)
{
	const struct nlattr *mac = tb[IFLA_ADDRESS];

	if (type == N3AN_TYPE_ETHERNET && role == N3AN_ROLE_GATEWAY)
		return n3an_refuse(extack, data[IFLA_N3AN_TYPE], EOPNOTSUPP,
				   "only a UE link can be of type ethernet");
	if (mac && type != N3AN_TYPE_ETHERNET)
		return n3an_refuse(extack, mac, EOPNOTSUPP,
				   "only a link of type ethernet has a MAC address");
	if (mac && (nla_len(mac) != ETH_ALEN || !is_valid_ether_addr(nla_data(mac))))
		return n3an_refuse(extack, mac, EINVAL, "not a unicast MAC address");
	return 0;
}

static int link_newlink(struct net *src_net, struct net_device *dev, struct nlattr *tb[],
			struct nlattr *data[], struct netlink_ext_ack *extack)
{
	enum n3an_role role = n3an_get_u32(data ? data[IFLA_N3AN_ROLE] : NULL, N3AN_ROLE_UE);
	enum n3an_type type = n3an_get_u32(data ? data[IFLA_N3AN_TYPE] : NULL, N3AN_TYPE_IP);
	struct n3an_link *link = netdev_priv(dev);
	int err;

	err = check_new_link(tb, data, role, type, extack);
	if (err)
		return err;
	if (type == N3AN_TYPE_ETHERNET)
		become_ethernet(dev, tb);

	link->dev = dev;
	link->nn = n3an_pernet(dev_net(dev));
	link->type = type;
	RB_CLEAR_NODE(&link->node);
	INIT_LIST_HEAD(&link->sessions);
	err = link_alloc(link, role) ?: register_netdevice(dev);
	if (err) {
		/* After a late failure the core still has the device, and frees it. */
		if (dev->reg_state == NETREG_UNINITIALIZED)
			link_free(dev);
		return err;
	}

	mutex_lock(&link->nn->lock);
	rb_add(&link->node, &link->nn->links, link_less);
	n3an_notify(link->nn, NULL, N3AN_CMD_LINK_ADD_NTF, link_fill, link);
	mutex_unlock(&link->nn->lock);
	return 0;
}

static int link_changelink(struct net_device *dev, struct nlattr *tb[], struct nlattr *data[],
			   struct netlink_ext_ack *extack)
{
	const struct n3an_link *link = netdev_priv(dev);
	u32 role = link->gateway ? N3AN_ROLE_GATEWAY : N3AN_ROLE_UE;

	if (!data)
		return 0;
	if (n3an_get_u32(data[IFLA_N3AN_ROLE], role) != role)
		return n3an_refuse(extack, data[IFLA_N3AN_ROLE], EOPNOTSUPP,
				   "the role of a link cannot change");
	if (n3an_get_u32(data[IFLA_N3AN_TYPE], link->type) != link->type)
		return n3an_refuse(extack, data[IFLA_N3AN_TYPE], EOPNOTSUPP,
				   "the type of a link cannot change");
	return 0;
}

static size_t link_get_size(const struct net_device *dev)
{
	return IFLA_N3AN_MAX * nla_total_size(sizeof(u32));
}

static int link_fill_info(struct sk_buff *skb, const struct net_device *dev)
{
	const struct n3an_link *link = netdev_priv(dev);

	if (nla_put_u32(skb, IFLA_N3AN_ROLE, link->gateway ? N3AN_ROLE_GATEWAY : N3AN_ROLE_UE) ||
	    nla_put_u32(skb, IFLA_N3AN_TYPE, link->type))
		return -EMSGSIZE;
	return 0;
}

static struct rtnl_link_ops link_ops __read_mostly = {
	.kind = N3AN_FAMILY_NAME,
	.priv_size = sizeof(struct n3an_link),
	.maxtype = IFLA_N3AN_MAX,
	.policy = link_policy,
	.setup = link_setup,
	.validate = link_validate,
	.newlink = link_newlink,
	.changelink = link_changelink,
	.get_size = link_get_size,
	.fill_info = link_fill_info,
};

static void link_changed(struct n3an_link *link)
{
	mutex_lock(&link->nn->lock);
	n3an_notify(link->nn, NULL, N3AN_CMD_LINK_CHANGE_NTF, link_fill, link);
	mutex_unlock(&link->nn->lock);
}

static int device_event(struct notifier_block *block, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);

	switch (event) {
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGENAME:
		if (netif_is_n3an(dev))
			link_changed(netdev_priv(dev));
		break;
	case NETDEV_UNREGISTER:
		/* XFRM silently deletes the states that were offloaded to the
		 * device, and they hold it until we let go of them.
		 */
		if (dev->features & NETIF_F_HW_ESP)
			n3an_state_sweep(n3an_pernet(dev_net(dev)));
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
	.priority = -1, /* after XFRM */
};

int __init n3an_link_init(void)
{
	int err = register_netdevice_notifier(&device_notifier);

	if (err)
		return err;
	err = rtnl_link_register(&link_ops);
	if (err)
		unregister_netdevice_notifier(&device_notifier);
	return err;
}

void n3an_link_exit(void)
{
	rtnl_link_unregister(&link_ops);
	unregister_netdevice_notifier(&device_notifier);
}
