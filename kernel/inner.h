/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_INNER_H
#define _N3AN_INNER_H

#include "gre.h"
#include "tunnel.h"

/* The family of the IP header in front of GRE: the inner one, or in transport
 * mode the outer.
 */
static inline int n3an_inner_family(const struct n3an_tunnel_config *config)
{
	return config->inner_local.family ?: config->local.family;
}

/* What a user packet grows by before ESP is given it. */
static inline unsigned int n3an_inner_overhead(const struct n3an_session *session,
					       const struct n3an_tunnel_config *config)
{
	if (session->encap != N3AN_ENCAP_GRE)
		return 0;
	return N3AN_GRE_LEN + (n3an_inner_family(config) == AF_INET ? sizeof(struct iphdr) :
								      sizeof(struct ipv6hdr));
}

enum n3an_drop n3an_inner_send(struct sk_buff *skb, const struct n3an_packet *pkt,
			       const struct n3an_tunnel_config *config, struct n3an_output *output);
struct sk_buff *n3an_inner_receive(struct sk_buff *skb, const struct n3an_packet *pkt, u8 *dsfield);

#endif
