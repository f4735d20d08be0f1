// SPDX-License-Identifier: GPL-2.0
/* The module, and the sockets of endpoints. */

#include <linux/module.h>
#include <linux/ratelimit.h>
#include <net/udp_tunnel.h>

#include "gtp.h"
#include "link.h"

/* In a second, for each endpoint. */
#define ERROR_BURST	100
#define EVENT_BURST	1000

static void limit_init(struct ratelimit_state *limit, int burst)
{
	ratelimit_state_init(limit, HZ, burst);
	/* Suppression is not worth a line in the log. */
	ratelimit_set_flags(limit, RATELIMIT_MSG_ON_RELEASE);
}

static int endpoint_open(struct n3an_endpoint *endpoint)
{
	struct udp_tunnel_sock_cfg tunnel = {
		.sk_user_data = endpoint,
		.encap_type = UDP_ENCAP_GTP1U,
		.encap_rcv = n3an_gtp_receive,
	};
	struct udp_port_cfg port = {
		.family = endpoint->local.family,
		.local_udp_port = endpoint->port,
		.bind_ifindex = endpoint->oif,
		.use_udp_checksums = true,
		.use_udp6_tx_checksums = true,
		.ipv6_v6only = true,
	};
	struct net *net = endpoint->link->nn->net;
	int err;

	if (port.family == AF_INET)
		port.local_ip.s_addr = endpoint->local.v4;
	else
		port.local_ip6 = endpoint->local.v6;
	err = udp_sock_create(net, &port, &endpoint->socket);
	if (err)
		return err;
	INIT_DELAYED_WORK(&endpoint->echo_work, n3an_gtp_echo_work);
	limit_init(&endpoint->error_limit, ERROR_BURST);
	limit_init(&endpoint->event_limit, EVENT_BURST);
	setup_udp_tunnel_sock(net, endpoint->socket, &tunnel);
	return 0;
}

/* The work runs once even for an interval of 0, to forget that peers were down. */
static void endpoint_echo_changed(struct n3an_endpoint *endpoint)
{
	mod_delayed_work(system_wq, &endpoint->echo_work, 0);
}

static void endpoint_close(struct n3an_endpoint *endpoint)
{
	cancel_delayed_work_sync(&endpoint->echo_work);
	rcu_assign_sk_user_data(endpoint->socket->sk, NULL);
	synchronize_net();
	udp_tunnel_sock_release(endpoint->socket);
}

static const struct n3an_gtp_ops ops = {
	.open = endpoint_open,
	.echo_changed = endpoint_echo_changed,
	.close = endpoint_close,
	.send = n3an_gtp_send_gpdu,
};

/* When a namespace ends its links have gone already; this is for unloading. */
static void __net_exit gtp_net_exit(struct net *net)
{
	struct n3an_net *nn = n3an_pernet(net);
	struct n3an_link *link;

	mutex_lock(&nn->lock);
	for (link = n3an_link_from(nn, 0); link; link = n3an_link_next(link))
		n3an_endpoint_delete_all(link);
	mutex_unlock(&nn->lock);
}

static struct pernet_operations net_ops = {
	.exit = gtp_net_exit,
};

static int __init gtp_init(void)
{
	int err = register_pernet_subsys(&net_ops);

	if (!err)
		n3an_endpoint_set_ops(&ops);
	return err;
}

static void __exit gtp_exit(void)
{
	n3an_endpoint_set_ops(NULL);
	unregister_pernet_subsys(&net_ops);
}

module_init(gtp_init);
module_exit(gtp_exit);

MODULE_DESCRIPTION("GTP-U for n3an gateways (N3, S2b)");
MODULE_LICENSE("GPL");
