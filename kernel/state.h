/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_STATE_H
#define _N3AN_STATE_H

#include <net/xfrm.h>

#include "main.h"

struct n3an_session;
struct n3an_tunnel;

/* A tunnel's hold on an XFRM state. It is replaced, never changed. */
struct n3an_binding {
	struct rhash_head node;
	unsigned long key;		/* the state's address, plus 1 if outbound */
	struct n3an_tunnel *tunnel;
	struct xfrm_state *state;
	struct rcu_head rcu;
};

struct n3an_binding *n3an_state_bind(struct n3an_tunnel *tunnel, struct xfrm_state *state,
				     bool outbound);
void n3an_state_unbind(struct n3an_binding *binding);
struct n3an_tunnel *n3an_state_tunnel(struct n3an_net *nn, const struct xfrm_state *state);
bool n3an_state_is_dead(struct xfrm_state *state);

void n3an_state_suspect(struct n3an_session *session);
void n3an_state_forget(struct n3an_session *session);
void n3an_state_sweep(struct n3an_net *nn);

int n3an_state_net_init(struct n3an_net *nn);
void n3an_state_net_exit(struct n3an_net *nn);
void n3an_state_init(void);
void n3an_state_exit(void);

#endif
