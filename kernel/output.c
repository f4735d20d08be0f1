// SPDX-License-Identifier: GPL-2.0
/* Sending through an XFRM state without a policy.
 *
 * xfrm_output() takes the state from the packet's dst, encrypts, moves on to
 * that dst's child and calls the child's local_out. A policy would make the
 * route the child. Ours is a small dst of the tunnel's own, the exit, which
 * finishes the outer header and only then attaches the route, without a
 * reference. So the outer DSCP and ECN need not be the user's, and tunnels do
 * not contend for the reference count of a route that they share.
 *
 * Both dsts belong to the loopback device. The route is held as a socket holds
 * one: when its device goes, the stack detaches it and dst_check() fails.
 */

#include <linux/inetdevice.h>
#include <linux/wait_bit.h>
#include <net/addrconf.h>
#include <net/inet_ecn.h>
#include <net/ip6_route.h>
#include <net/ip_fib.h>

#include "link.h"
#include "output.h"
#include "packet.h"
#include "state.h"
#include "tunnel.h"

/* Leaves room for a payload behind the inner headers on any route. */
#define MIN_MTU 256

/* The outer header's DS field becomes (field & keep) | set. */
struct exit {
	struct dst_entry dst;
	struct dst_entry *route;
	unsigned int pmtu;
	u8 keep;
	u8 set;
};

/* Asynchronous crypto keeps dsts after their tunnel, and even its link, is gone. */
static atomic_t exits_alive;

static void set_dsfield(struct sk_buff *skb, const struct exit *exit)
{
	if (exit->route->ops->family == AF_INET)
		ip_hdr(skb)->tos = (ip_hdr(skb)->tos & exit->keep) | exit->set;
	else
		ipv6_change_dsfield(ipv6_hdr(skb), exit->keep, exit->set);
}

static void allow_fragmentation(struct net *net, struct sk_buff *skb, const struct exit *exit)
{
	skb->ignore_df = 1;
	if (exit->route->ops->family == AF_INET && (ip_hdr(skb)->frag_off & htons(IP_DF))) {
		ip_hdr(skb)->frag_off = 0;
		__ip_select_ident(net, ip_hdr(skb), 1);
	}
}

static int exit_local_out(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct exit *exit = container_of(skb_dst(skb), struct exit, dst);
	struct dst_entry *route = exit->route;
	int err;

	set_dsfield(skb, exit);
	if (unlikely(skb->ignore_df || skb->len > exit->pmtu))
		allow_fragmentation(net, skb, exit);

	/* The exit, and so its route, lasts a grace period beyond this. */
	rcu_read_lock();
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, route);
	if (route->ops->family == AF_INET)
		err = ip_local_out(net, NULL, skb);
	else
		err = ip6_local_out(net, NULL, skb);
	rcu_read_unlock();

	/* 1 would ask XFRM to go on. A full queue is its device's drop to count. */
	return min(err, 0);
}

static void exit_destroy(struct dst_entry *dst)
{
	dst_release(container_of(dst, struct exit, dst)->route);
	if (atomic_dec_and_test(&exits_alive))
		wake_up_var(&exits_alive);
}

static void output_destroy(struct dst_entry *dst)
{
	xfrm_state_put(dst->xfrm);
}

/* Size is settled before XFRM sees the packet. */
static unsigned int unlimited_mtu(const struct dst_entry *dst)
{
	return INT_MAX;
}

static struct dst_ops exit_ops = {
	.family = AF_UNSPEC,
	.mtu = unlimited_mtu,
	.destroy = exit_destroy,
	.local_out = exit_local_out,
};

/* XFRM takes ESP's next header from the family. */
static struct dst_ops output_ops[] = {
	{ .family = AF_INET, .mtu = unlimited_mtu, .destroy = output_destroy },
	{ .family = AF_INET6, .mtu = unlimited_mtu, .destroy = output_destroy },
};

static struct dst_entry *route4(struct net *net, const struct n3an_tunnel_config *config, int oif)
{
	struct flowi4 fl4 = {
		.flowi4_oif = oif,
		.flowi4_mark = config->mark,
		.flowi4_proto = IPPROTO_ESP,
		.saddr = config->local.v4,
		.daddr = config->remote.v4,
	};
	struct rtable *rt = __ip_route_output_key(net, &fl4);

	return IS_ERR(rt) ? NULL : &rt->dst;
}

static struct dst_entry *route6(struct net *net, const struct n3an_tunnel_config *config, int oif)
{
	struct flowi6 fl6 = {
		.flowi6_oif = oif,
		.flowi6_mark = config->mark,
		.flowi6_proto = IPPROTO_ESP,
		.saddr = config->local.v6,
		.daddr = config->remote.v6,
	};
	struct dst_entry *dst = ip6_route_output_flags(net, NULL, &fl6,
						       oif ? RT6_LOOKUP_F_IFACE : 0);

	if (!dst->error)
		return dst;
	dst_release(dst);
	return NULL;
}

/* Neither consults XFRM's policies: the packet is protected already. */
static struct dst_entry *route_via(struct net *net, const struct n3an_tunnel_config *config,
				   int oif)
{
	return config->remote.family == AF_INET ? route4(net, config, oif) :
						  route6(net, config, oif);
}

/* Bound to a device, IPv4 takes a destination without a route to be on-link. */
static bool has_route_via(struct net *net, const struct n3an_tunnel_config *config, int oif)
{
	struct flowi4 fl4 = {
		.flowi4_oif = oif,
		.flowi4_iif = LOOPBACK_IFINDEX,
		.flowi4_mark = config->mark,
		.saddr = config->local.v4,
		.daddr = config->remote.v4,
	};
	struct fib_result result;

	return config->remote.family != AF_INET || !fib_lookup(net, &fl4, &result, 0);
}

/* A UE's default route may point into the very tunnel that it needs. */
static struct dst_entry *route_around_links(struct net *net,
					    const struct n3an_tunnel_config *config)
{
	struct net_device *access;

	if (config->local.family == AF_INET)
		access = __ip_dev_find(net, config->local.v4, false);
	else
		access = ipv6_dev_find(net, &config->local.v6, NULL);
	if (!access || !has_route_via(net, config, access->ifindex))
		return NULL;
	return route_via(net, config, access->ifindex);
}

static struct dst_entry *find_route(struct n3an_link *link, const struct n3an_tunnel_config *config,
				    enum n3an_drop *reason)
{
	struct net *net = link->nn->net;
	struct dst_entry *route = route_via(net, config, config->oif);

	*reason = route ? N3AN_DROP_LOOP : N3AN_DROP_NO_ROUTE;
	if (route && !config->oif && netif_is_n3an(route->dev)) {
		dst_release(route);
		route = route_around_links(net, config);
	}
	if (route && route->dev == link->dev) {
		dst_release(route);
		route = NULL;
	}
	return route;
}

static unsigned int state_mtu(struct xfrm_state *state, unsigned int pmtu)
{
	return max_t(unsigned int, xfrm_state_mtu(state, pmtu), MIN_MTU);
}

/* As an output's mtu; 0 if there can be no output. */
unsigned int n3an_output_probe_mtu(struct n3an_link *link, const struct n3an_tunnel_config *config)
{
	struct dst_entry *route;
	enum n3an_drop reason;
	unsigned int mtu = 0;

	if (!config->out)
		return 0;
	rcu_read_lock();
	route = find_route(link, config, &reason);
	if (route)
		mtu = state_mtu(config->out->state, dst_mtu(route));
	dst_release(route);
	rcu_read_unlock();
	return mtu;
}

/* Takes over the reference to the route, also on failure. */
static struct exit *exit_alloc(struct net *net, struct dst_entry *route,
			       const struct n3an_tunnel_config *config, bool congested)
{
	struct exit *exit = dst_alloc(&exit_ops, net->loopback_dev, DST_OBSOLETE_NONE, DST_NOCOUNT);

	if (!exit) {
		dst_release(route);
		return NULL;
	}
	atomic_inc(&exits_alive);
	exit->route = route;
	exit->pmtu = dst_mtu(route);
	exit->keep = config->dscp == N3AN_DSCP_INHERIT ? U8_MAX : INET_ECN_MASK;
	exit->set = config->dscp == N3AN_DSCP_INHERIT ? 0 : config->dscp << 2;
	/* XFRM turns CE into ECT(0), as RFC 3168 did; RFC 6040 4.1 copies it. */
	if (congested && !(config->out->state->props.flags & XFRM_STATE_NOECN))
		exit->set |= INET_ECN_CE;
	return exit;
}

static struct n3an_output *output_alloc(struct exit *exit, struct xfrm_state *state, int family)
{
	unsigned int link_header = LL_RESERVED_SPACE(exit->route->dev);
	struct net_device *loopback = exit->dst.dev;
	struct n3an_output *output;
	struct xfrm_dst *xdst;

	output = dst_alloc(&output_ops[family == AF_INET6], loopback, DST_OBSOLETE_NONE,
			   DST_NOCOUNT);
	if (!output) {
		dst_release(&exit->dst);
		return NULL;
	}
	xdst = &output->xdst;
	memset_after(xdst, 0, u.dst);
	xfrm_state_hold(state);
	xdst->u.dst.xfrm = state;
	xdst->u.dst.header_len = state->props.header_len + exit->route->header_len +
				 link_header - min(link_header, LL_RESERVED_SPACE(loopback));
	xdst->u.dst.trailer_len = state->props.trailer_len;
	xfrm_dst_set_child(xdst, &exit->dst);
	xdst->path = exit->route;
	xdst->child_mtu_cached = exit->pmtu;
	if (exit->route->ops->family == AF_INET6)
		xdst->path_cookie = rt6_get_cookie(container_of(exit->route, struct rt6_info, dst));
	output->mtu = state_mtu(state, exit->pmtu);
	return output;
}

static bool output_is_current(const struct n3an_output *output)
{
	const struct xfrm_dst *xdst = &output->xdst;

	return dst_check(xdst->path, xdst->path_cookie) &&
	       dst_mtu(xdst->path) == xdst->child_mtu_cached;
}

static void output_release_rcu(struct rcu_head *head)
{
	dst_release(&container_of(head, struct n3an_output, rcu)->xdst.u.dst);
}

static noinline struct n3an_output *output_renew(struct n3an_output **slot, struct n3an_link *link,
						 const struct n3an_tunnel_config *config,
						 int family, bool congested,
						 enum n3an_drop *reason)
{
	struct dst_entry *route = find_route(link, config, reason);
	struct n3an_output *output = NULL, *old;
	struct exit *exit;

	if (route) {
		*reason = N3AN_DROP_NO_MEMORY;
		exit = exit_alloc(link->nn->net, route, config, congested);
		if (exit)
			output = output_alloc(exit, config->out->state, family);
	}
	old = xchg(slot, output);
	if (old)
		call_rcu(&old->rcu, output_release_rcu);
	return output;
}

/**
 * n3an_output_get() - find or make a tunnel's way out
 * @pkt: for its link and session
 * @config: the tunnel's
 * @family: of the packet that ESP will be given
 * @congested: that packet has CE
 * @reason: set on failure
 *
 * Return: an output that is valid under RCU, or NULL.
 */
struct n3an_output *n3an_output_get(const struct n3an_packet *pkt,
				    struct n3an_tunnel_config *config, int family, bool congested,
				    enum n3an_drop *reason)
{
	struct n3an_output **slot = &config->outputs[family == AF_INET6][congested];
	struct n3an_output *output = READ_ONCE(*slot);
	struct n3an_binding *binding = config->out;

	if (unlikely(!binding || binding->state->km.state != XFRM_STATE_VALID)) {
		/* Not every deletion is announced. */
		if (binding)
			n3an_state_suspect(pkt->session);
		*reason = N3AN_DROP_NO_STATE;
		return NULL;
	}
	if (likely(output && output_is_current(output)))
		return output;
	return output_renew(slot, pkt->link, config, family, congested, reason);
}

/* Consumes the packet, which has no dst and starts at its IP header. */
enum n3an_drop n3an_output_send(struct sk_buff *skb, struct n3an_output *output)
{
	skb_dst_set(skb, dst_clone(&output->xdst.u.dst));
	return xfrm_output(NULL, skb) ? N3AN_DROP_OUTPUT : N3AN_PASS;
}

/* No packet can reach the configuration any more. */
void n3an_output_flush(struct n3an_tunnel_config *config)
{
	int i, j;

	for (i = 0; i < ARRAY_SIZE(config->outputs); i++)
		for (j = 0; j < ARRAY_SIZE(config->outputs[i]); j++)
			if (config->outputs[i][j])
				dst_release(&config->outputs[i][j]->xdst.u.dst);
}

int __init n3an_output_init(void)
{
	struct kmem_cache *outputs;

	exit_ops.kmem_cachep = kmem_cache_create("n3an_exit", sizeof(struct exit), 0, 0, NULL);
	if (!exit_ops.kmem_cachep)
		return -ENOMEM;
	outputs = KMEM_CACHE(n3an_output, 0);
	if (!outputs) {
		kmem_cache_destroy(exit_ops.kmem_cachep);
		return -ENOMEM;
	}
	output_ops[0].kmem_cachep = outputs;
	output_ops[1].kmem_cachep = outputs;
	return 0;
}

void n3an_output_exit(void)
{
	wait_var_event(&exits_alive, !atomic_read(&exits_alive));
	/* The callback that destroyed the last one has yet to free it. */
	rcu_barrier();
	kmem_cache_destroy(output_ops[0].kmem_cachep);
	kmem_cache_destroy(exit_ops.kmem_cachep);
}
