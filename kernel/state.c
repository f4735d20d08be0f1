// SPDX-License-Identifier: GPL-2.0
/* XFRM states that tunnels hold.
 *
 * A held state keeps its keys in memory and its offload device registered, so
 * one that XFRM deletes must be let go without waiting for traffic. XFRM tells
 * its key managers, in atomic context; we register as one that only listens,
 * note the session, and leave the rest to a work item.
 */

#include <linux/rhashtable.h>

#include "session.h"
#include "state.h"
#include "tunnel.h"

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct n3an_binding, node),
	.key_offset = offsetof(struct n3an_binding, key),
	.key_len = sizeof(unsigned long),
	.automatic_shrinking = true,
};

/* With both ends in one namespace, one state is outbound and inbound. */
static unsigned long key_of(const struct xfrm_state *state, bool outbound)
{
	return (unsigned long)state + outbound;
}

static struct n3an_binding *lookup(struct n3an_net *nn, const struct xfrm_state *state,
				   bool outbound)
{
	unsigned long key = key_of(state, outbound);

	return rhashtable_lookup(&nn->states, &key, params);
}

/* The tunnel that receives through a state. */
struct n3an_tunnel *n3an_state_tunnel(struct n3an_net *nn, const struct xfrm_state *state)
{
	struct n3an_binding *binding = lookup(nn, state, false);

	return binding ? binding->tunnel : NULL;
}

/* Takes a reference of its own. Fails with EBUSY if the state is bound. */
struct n3an_binding *n3an_state_bind(struct n3an_tunnel *tunnel, struct xfrm_state *state,
				     bool outbound)
{
	struct n3an_binding *binding = kzalloc(sizeof(*binding), GFP_KERNEL_ACCOUNT);
	int err;

	if (!binding)
		return ERR_PTR(-ENOMEM);
	binding->key = key_of(state, outbound);
	binding->tunnel = tunnel;
	binding->state = state;
	err = rhashtable_lookup_insert_fast(&tunnel->session->nn->states, &binding->node, params);
	if (err) {
		kfree(binding);
		return ERR_PTR(err == -EEXIST ? -EBUSY : -ENOMEM);
	}
	xfrm_state_hold(state);

	/* It may have been deleted before the notification could find us. */
	if (n3an_state_is_dead(state))
		n3an_state_suspect(tunnel->session);
	return binding;
}

static void binding_free_rcu(struct rcu_head *head)
{
	struct n3an_binding *binding = container_of(head, struct n3an_binding, rcu);

	xfrm_state_put(binding->state);
	kfree(binding);
}

void n3an_state_unbind(struct n3an_binding *binding)
{
	rhashtable_remove_fast(&binding->tunnel->session->nn->states, &binding->node, params);
	call_rcu(&binding->rcu, binding_free_rcu);
}

/* The lock waits out a deletion that has been announced but not yet done. */
bool n3an_state_is_dead(struct xfrm_state *state)
{
	bool dead;

	spin_lock_bh(&state->lock);
	dead = state->km.state != XFRM_STATE_VALID;
	spin_unlock_bh(&state->lock);
	return dead;
}

void n3an_state_suspect(struct n3an_session *session)
{
	struct n3an_net *nn = session->nn;

	spin_lock_bh(&nn->stale_lock);
	if (!session->dead && list_empty(&session->stale_node)) {
		list_add_tail(&session->stale_node, &nn->stale);
		queue_work(n3an_wq, &nn->stale_work);
	}
	spin_unlock_bh(&nn->stale_lock);
}

/* The session is being deleted. */
void n3an_state_forget(struct n3an_session *session)
{
	spin_lock_bh(&session->nn->stale_lock);
	WRITE_ONCE(session->dead, true);
	list_del_init(&session->stale_node);
	spin_unlock_bh(&session->nn->stale_lock);
}

/* Any state of the namespace may have died. */
void n3an_state_sweep(struct n3an_net *nn)
{
	WRITE_ONCE(nn->all_stale, true);
	queue_work(n3an_wq, &nn->stale_work);
}

static struct n3an_session *take_suspect(struct n3an_net *nn)
{
	struct n3an_session *session;

	spin_lock_bh(&nn->stale_lock);
	session = list_first_entry_or_null(&nn->stale, struct n3an_session, stale_node);
	if (session)
		list_del_init(&session->stale_node);
	spin_unlock_bh(&nn->stale_lock);
	return session;
}

static void stale_work(struct work_struct *work)
{
	struct n3an_net *nn = container_of(work, struct n3an_net, stale_work);
	struct n3an_session *session;

	mutex_lock(&nn->lock);
	session = xchg(&nn->all_stale, false) ? n3an_session_from(nn, 0) : NULL;
	for (; session; session = n3an_session_next(session)) {
		n3an_tunnel_drop_dead_states(session);
		cond_resched();
	}
	while ((session = take_suspect(nn))) {
		n3an_tunnel_drop_dead_states(session);
		cond_resched();
	}
	mutex_unlock(&nn->lock);
}

static void suspect_holders(struct n3an_net *nn, const struct xfrm_state *state)
{
	struct n3an_binding *in = lookup(nn, state, false), *out = lookup(nn, state, true);

	if (in)
		n3an_state_suspect(in->tunnel->session);
	if (out)
		n3an_state_suspect(out->tunnel->session);
}

/* Runs under RCU, which keeps our state in a namespace that check_net() passed. */
static int km_notify(struct xfrm_state *state, const struct km_event *event)
{
	if (event->event == XFRM_MSG_FLUSHSA) {
		if (check_net(event->net))
			n3an_state_sweep(n3an_pernet(event->net));
	} else if (event->event == XFRM_MSG_DELSA ||
		   (event->event == XFRM_MSG_EXPIRE && event->data.hard)) {
		if (check_net(xs_net(state)))
			suspect_holders(n3an_pernet(xs_net(state)), state);
	}
	return 0;
}

static int km_acquire(struct xfrm_state *state, struct xfrm_tmpl *tmpl, struct xfrm_policy *policy)
{
	return -EINVAL;
}

static struct xfrm_policy *km_compile_policy(struct sock *sk, int opt, u8 *data, int len, int *dir)
{
	return NULL;
}

/* XFRM calls the last two without checking for them. */
static struct xfrm_mgr manager = {
	.notify = km_notify,
	.acquire = km_acquire,
	.compile_policy = km_compile_policy,
};

int n3an_state_net_init(struct n3an_net *nn)
{
	spin_lock_init(&nn->stale_lock);
	INIT_LIST_HEAD(&nn->stale);
	INIT_WORK(&nn->stale_work, stale_work);
	return rhashtable_init(&nn->states, &params);
}

void n3an_state_net_exit(struct n3an_net *nn)
{
	cancel_work_sync(&nn->stale_work);
	rhashtable_destroy(&nn->states);
}

void __init n3an_state_init(void)
{
	xfrm_register_km(&manager);
}

void n3an_state_exit(void)
{
	xfrm_unregister_km(&manager);
}
