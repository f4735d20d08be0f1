/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_OUTPUT_H
#define _N3AN_OUTPUT_H

#include <net/xfrm.h>

#include "main.h"

struct n3an_link;
struct n3an_packet;
struct n3an_tunnel_config;

/**
 * struct n3an_output - a way out through an XFRM state, valid for one route
 * @xdst: what XFRM takes from the packet; its path is the route
 * @mtu: the largest packet that can be given to ESP and fit the route
 * @rcu: for letting go of it while packets may be about to take hold
 */
struct n3an_output {
	struct xfrm_dst xdst;
	unsigned int mtu;
	struct rcu_head rcu;
};

struct n3an_output *n3an_output_get(const struct n3an_packet *pkt,
				    struct n3an_tunnel_config *config, int family, bool congested,
				    enum n3an_drop *reason);
enum n3an_drop n3an_output_send(struct sk_buff *skb, struct n3an_output *output);
unsigned int n3an_output_probe_mtu(struct n3an_link *link, const struct n3an_tunnel_config *config);
void n3an_output_flush(struct n3an_tunnel_config *config);

/* The headroom that a packet needs for ESP and everything outside it. */
static inline unsigned int n3an_output_headroom(const struct n3an_output *output)
{
	return output->xdst.u.dst.header_len + LL_RESERVED_SPACE(output->xdst.u.dst.dev);
}

int n3an_output_init(void);
void n3an_output_exit(void);

#endif
