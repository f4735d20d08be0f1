// SPDX-License-Identifier: GPL-2.0
/* User addresses: they find a local session, and confine every session. */

#include <linux/ip.h>
#include <linux/rhashtable.h>
#include <net/ipv6.h>

#include "link.h"
#include "session.h"
#include "user.h"

#define DEFAULT_PREFIX_LEN 64

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct n3an_user, node),
	.key_offset = offsetof(struct n3an_user, key),
	.key_len = sizeof(struct n3an_user_key),
	.automatic_shrinking = true,
};

int n3an_user_table_init(struct n3an_gateway *gateway)
{
	return rhashtable_init(&gateway->users, &params);
}

static int user_list(struct n3an_user *user)
{
	struct n3an_gateway *gateway = user->session->link->gateway;
	int err = rhashtable_lookup_insert_fast(&gateway->users, &user->node, params);

	if (err)
		return err;
	user->listed = true;
	if (user->key.family == AF_INET6 && !gateway->prefix_counts[user->key.len]++)
		set_bit(user->key.len, gateway->prefix_lens);
	return 0;
}

void n3an_user_unlist(struct n3an_user *user)
{
	struct n3an_gateway *gateway;

	if (!user || !user->listed)
		return;
	gateway = user->session->link->gateway;
	rhashtable_remove_fast(&gateway->users, &user->node, params);
	user->listed = false;
	if (user->key.family == AF_INET6 && !--gateway->prefix_counts[user->key.len])
		clear_bit(user->key.len, gateway->prefix_lens);
}

void n3an_user_free(struct n3an_user *user)
{
	if (!user)
		return;
	n3an_user_unlist(user);
	kfree_rcu(user, rcu);
}

/* Points @user at what is to replace it, if anything differs. */
static int user_prepare(struct n3an_session *session, const struct n3an_user_key *key, bool local,
			struct n3an_user **user)
{
	struct n3an_user *new;
	int err;

	if (*user && !memcmp(&(*user)->key, key, sizeof(*key)))
		return 0;
	new = kzalloc(sizeof(*new), GFP_KERNEL_ACCOUNT);
	if (!new)
		return -ENOMEM;
	new->key = *key;
	new->session = session;
	err = local && session->link->gateway ? user_list(new) : 0;
	if (err)
		kfree(new);
	else
		*user = new;
	return err;
}

int n3an_user_prepare_address(struct n3an_session *session, struct genl_info *info, bool local,
			      struct n3an_user **user)
{
	const struct nlattr *attr = info->attrs[N3AN_A_SESSION_ADDRESS];
	struct n3an_user_key key = { .family = AF_INET };
	int err;

	if (!attr)
		return 0;
	key.prefix.s6_addr32[0] = nla_get_in_addr(attr);
	if (!key.prefix.s6_addr32[0]) {
		*user = NULL;
		return 0;
	}
	err = user_prepare(session, &key, local, user);
	if (err == -EEXIST)
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "a local session has this address");
	return err;
}

int n3an_user_prepare_prefix(struct n3an_session *session, struct genl_info *info, bool local,
			     struct n3an_user **user)
{
	const struct nlattr *attr = info->attrs[N3AN_A_SESSION_PREFIX];
	struct n3an_user_key key = { .family = AF_INET6 };
	int err;

	if (!attr)
		return 0;
	key.len = n3an_get_u32(info->attrs[N3AN_A_SESSION_PREFIX_LEN], DEFAULT_PREFIX_LEN);
	ipv6_addr_prefix(&key.prefix, nla_data(attr), key.len);
	if (key.len == 128 && ipv6_addr_any(&key.prefix)) {
		*user = NULL;
		return 0;
	}
	err = user_prepare(session, &key, local, user);
	if (err == -EEXIST)
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "a local session has this prefix");
	return err;
}

int n3an_user_put(struct sk_buff *skb, const struct n3an_user *user)
{
	if (!user)
		return 0;
	if (user->key.family == AF_INET)
		return nla_put_in_addr(skb, N3AN_A_SESSION_ADDRESS, user->key.prefix.s6_addr32[0]);
	return nla_put_in6_addr(skb, N3AN_A_SESSION_PREFIX, &user->key.prefix) ?:
	       nla_put_u32(skb, N3AN_A_SESSION_PREFIX_LEN, user->key.len);
}

static struct n3an_user *lookup_prefix(struct n3an_gateway *gateway, const struct in6_addr *addr)
{
	struct n3an_user_key key = { .family = AF_INET6 };
	unsigned int above = ARRAY_SIZE(gateway->prefix_counts);
	struct n3an_user *user = NULL;

	while (!user) {
		key.len = find_last_bit(gateway->prefix_lens, above);
		if (key.len == above)
			break;
		ipv6_addr_prefix(&key.prefix, addr, key.len);
		user = rhashtable_lookup(&gateway->users, &key, params);
		above = key.len;
	}
	return user;
}

/* The local session that has the destination of a packet. */
struct n3an_session *n3an_user_lookup(struct n3an_gateway *gateway, const struct sk_buff *skb)
{
	struct n3an_user_key key = { .family = AF_INET };
	struct n3an_user *user;

	if (skb->protocol == htons(ETH_P_IP)) {
		key.prefix.s6_addr32[0] = ip_hdr(skb)->daddr;
		user = rhashtable_lookup(&gateway->users, &key, params);
	} else {
		user = lookup_prefix(gateway, &ipv6_hdr(skb)->daddr);
	}
	return user ? user->session : NULL;
}

static bool admits_ipv4(const struct n3an_user *user, const struct iphdr *ip, enum n3an_way way)
{
	__be32 address = user->key.prefix.s6_addr32[0];

	if (way == N3AN_UP)
		return ip->saddr == address;
	return ip->daddr == address || ipv4_is_multicast(ip->daddr) || ipv4_is_lbcast(ip->daddr);
}

/* Router and neighbour discovery use addresses outside the prefix. */
static bool admits_ipv6(const struct n3an_user *user, const struct ipv6hdr *ip, enum n3an_way way)
{
	if (ipv6_prefix_equal(way == N3AN_UP ? &ip->saddr : &ip->daddr, &user->key.prefix,
			      user->key.len))
		return true;
	if (way == N3AN_DOWN)
		return ipv6_addr_type(&ip->daddr) & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LINKLOCAL);
	if (!(ipv6_addr_type(&ip->daddr) & IPV6_ADDR_LINKLOCAL))
		return false;
	return ipv6_addr_any(&ip->saddr) ||
	       ipv6_addr_type(&ip->saddr) == (IPV6_ADDR_UNICAST | IPV6_ADDR_LINKLOCAL);
}

enum n3an_drop n3an_user_check(const struct sk_buff *skb, const struct n3an_packet *pkt)
{
	const struct n3an_session *session = pkt->session;
	const struct n3an_user *address = rcu_dereference(session->address);
	const struct n3an_user *prefix = rcu_dereference(session->prefix);
	bool admitted;

	if (!address && !prefix)
		admitted = (!pkt->link->gateway || READ_ONCE(session->relay)) &&
			   !READ_ONCE(session->dead);
	else if (skb->protocol == htons(ETH_P_IP))
		admitted = address && admits_ipv4(address, ip_hdr(skb), pkt->way);
	else
		admitted = prefix && admits_ipv6(prefix, ipv6_hdr(skb), pkt->way);
	return admitted ? N3AN_PASS : N3AN_DROP_SPOOFED;
}
