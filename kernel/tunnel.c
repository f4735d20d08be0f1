// SPDX-License-Identifier: GPL-2.0
/* Tunnels: child SA pairs, named by their outer addresses and SPIs. */

#include "flow.h"
#include "hold.h"
#include "inner.h"
#include "state.h"
#include "tunnel.h"

/* What a request would make of a tunnel. */
struct change {
	struct n3an_tunnel *tunnel;
	struct genl_info *info;
	const struct nlattr *moved;	/* makes every state be looked up again */
	struct n3an_tunnel_config *config;
	struct n3an_inbound in;
};

static struct n3an_tunnel_config *config_of(const struct n3an_tunnel *tunnel)
{
	return n3an_protected(tunnel->session->nn, tunnel->config);
}

struct n3an_tunnel *n3an_tunnel_find(struct n3an_session *session, u32 id)
{
	struct n3an_tunnel *tunnel;

	list_for_each_entry(tunnel, &session->tunnels, node)
		if (tunnel->id == id)
			return tunnel;
	return NULL;
}

static int put_spi(struct sk_buff *skb, u32 spi, bool alive, int type, int dead_type)
{
	return n3an_put_nonzero(skb, type, spi) ?:
	       n3an_put_nonzero(skb, dead_type, alive ? 0 : spi);
}

static int put_rx_age(struct sk_buff *skb, const struct n3an_tunnel *tunnel)
{
	unsigned long last = READ_ONCE(tunnel->last_rx);

	if (!last)
		return 0;
	return nla_put_u64_64bit(skb, N3AN_A_TUNNEL_RX_AGE, jiffies64_to_msecs(jiffies - last),
				 N3AN_A_TUNNEL_PAD);
}

static int tunnel_fill(struct sk_buff *skb, const void *object)
{
	const struct n3an_tunnel *tunnel = object;
	const struct n3an_tunnel_config *config = config_of(tunnel);
	int i;

	if (nla_put_u32(skb, N3AN_A_TUNNEL_ID, tunnel->id) ||
	    nla_put_u32(skb, N3AN_A_TUNNEL_SESSION, tunnel->session->id) ||
	    n3an_put_addr(skb, N3AN_A_TUNNEL_LOCAL, &config->local) ||
	    n3an_put_addr(skb, N3AN_A_TUNNEL_REMOTE, &config->remote))
		return -EMSGSIZE;
	for (i = 0; i < N3AN_MAX_SPIS_IN; i++)
		if (put_spi(skb, tunnel->in.spis[i], tunnel->in.bindings[i], N3AN_A_TUNNEL_SPI_IN,
			    N3AN_A_TUNNEL_DEAD_SPI_IN))
			return -EMSGSIZE;
	if (put_spi(skb, config->spi_out, config->out, N3AN_A_TUNNEL_SPI_OUT,
		    N3AN_A_TUNNEL_DEAD_SPI_OUT) ||
	    n3an_put_addr(skb, N3AN_A_TUNNEL_INNER_LOCAL, &config->inner_local) ||
	    n3an_put_addr(skb, N3AN_A_TUNNEL_INNER_REMOTE, &config->inner_remote) ||
	    (config->dscp != N3AN_DSCP_INHERIT &&
	     nla_put_u32(skb, N3AN_A_TUNNEL_DSCP, config->dscp)) ||
	    nla_put_u32(skb, N3AN_A_TUNNEL_DEFAULT,
			rcu_access_pointer(tunnel->session->default_tunnel) == tunnel) ||
	    n3an_put_nonzero(skb, N3AN_A_TUNNEL_OIF, config->oif) ||
	    n3an_put_nonzero(skb, N3AN_A_TUNNEL_MARK, config->mark) ||
	    n3an_put_nonzero(skb, N3AN_A_TUNNEL_HOLD, !!config->hold) ||
	    put_rx_age(skb, tunnel) ||
	    n3an_stats_put(skb, N3AN_A_TUNNEL_STATS, &tunnel->stats))
		return -EMSGSIZE;
	return 0;
}

/* Events go without the MTU, which costs a route look-up. */
static int tunnel_fill_with_mtu(struct sk_buff *skb, const void *object)
{
	const struct n3an_tunnel *tunnel = object;
	const struct n3an_tunnel_config *config = config_of(tunnel);
	unsigned int mtu = n3an_output_probe_mtu(tunnel->session->link, config);

	if (mtu)
		mtu -= n3an_inner_overhead(tunnel->session, config);
	return tunnel_fill(skb, tunnel) ?: n3an_put_nonzero(skb, N3AN_A_TUNNEL_MTU, mtu);
}

static void tunnel_notify(struct n3an_tunnel *tunnel, struct genl_info *info, u8 cmd)
{
	n3an_notify(tunnel->session->nn, info, cmd, tunnel_fill, tunnel);
}

static void config_free_rcu(struct rcu_head *head)
{
	struct n3an_tunnel_config *config = container_of(head, struct n3an_tunnel_config, rcu);

	n3an_output_flush(config);
	kfree(config);
}

static void tunnel_free_rcu(struct rcu_head *head)
{
	struct n3an_tunnel *tunnel = container_of(head, struct n3an_tunnel, rcu);
	struct n3an_tunnel_config *config = rcu_dereference_protected(tunnel->config, true);

	if (config)
		config_free_rcu(&config->rcu);
	n3an_stats_free(&tunnel->stats);
	kfree(tunnel);
}

static struct n3an_binding *find_binding(const struct n3an_inbound *in,
					 const struct xfrm_state *state)
{
	int i;

	for (i = 0; in && i < ARRAY_SIZE(in->bindings); i++)
		if (in->bindings[i] && in->bindings[i]->state == state)
			return in->bindings[i];
	return NULL;
}

/* Lets go of the states in @in that @kept does not have. */
static void unbind_except(const struct n3an_inbound *in, const struct n3an_inbound *kept)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(in->bindings); i++)
		if (in->bindings[i] && !find_binding(kept, in->bindings[i]->state))
			n3an_state_unbind(in->bindings[i]);
}

/* Lets go of what @config has and @kept has not. */
static void release_except(const struct n3an_tunnel_config *config,
			   const struct n3an_tunnel_config *kept)
{
	if (config->out && !(kept && kept->out == config->out))
		n3an_state_unbind(config->out);
	if (config->hold && !kept)
		n3an_hold_discard(config->hold);
	else if (config->hold && kept->hold != config->hold)
		n3an_hold_release(config->hold);
}

static void tunnel_delete(struct n3an_tunnel *tunnel, struct genl_info *info)
{
	struct n3an_session *session = tunnel->session;

	if (rcu_access_pointer(session->default_tunnel) == tunnel)
		RCU_INIT_POINTER(session->default_tunnel, NULL);
	n3an_flow_forget_tunnel(session, tunnel, info);
	list_del(&tunnel->node);
	unbind_except(&tunnel->in, NULL);
	release_except(config_of(tunnel), NULL);
	call_rcu(&tunnel->rcu, tunnel_free_rcu);
}

void n3an_tunnel_delete_all(struct n3an_session *session)
{
	struct n3an_tunnel *tunnel, *next;

	list_for_each_entry_safe(tunnel, next, &session->tunnels, node)
		tunnel_delete(tunnel, NULL);
}

static struct n3an_tunnel_config *config_copy(const struct n3an_tunnel_config *old, gfp_t gfp)
{
	struct n3an_tunnel_config *config = kzalloc(sizeof(*config), gfp);

	if (!config)
		return NULL;
	if (old)
		*config = data_race(*old); /* on the outputs, which are not kept */
	else
		config->dscp = N3AN_DSCP_INHERIT;
	memset(config->outputs, 0, sizeof(config->outputs));
	return config;
}

/* Packets that hold the old configuration finish with the old state. */
static void config_switch(struct n3an_tunnel *tunnel, struct n3an_tunnel_config *config)
{
	struct n3an_tunnel_config *old = config_of(tunnel);

	if (old == config)
		return;
	rcu_assign_pointer(tunnel->config, config);
	release_except(old, config);
	call_rcu(&old->rcu, config_free_rcu);
}

static bool is_dead(const struct n3an_binding *binding)
{
	return binding && n3an_state_is_dead(binding->state);
}

/* Returns whether an SPI has lost its state. */
static bool drop_dead_states(struct n3an_tunnel *tunnel)
{
	struct n3an_tunnel_config *config = config_of(tunnel);
	bool changed = false;
	int i;

	for (i = 0; i < ARRAY_SIZE(tunnel->in.bindings); i++) {
		if (!is_dead(tunnel->in.bindings[i]))
			continue;
		n3an_state_unbind(tunnel->in.bindings[i]);
		tunnel->in.bindings[i] = NULL;
		changed |= i < N3AN_MAX_SPIS_IN;
	}
	if (!is_dead(config->out))
		return changed;
	config = config_copy(config, GFP_KERNEL | __GFP_NOFAIL);
	config->out = NULL;
	config_switch(tunnel, config);
	return true;
}

void n3an_tunnel_drop_dead_states(struct n3an_session *session)
{
	struct n3an_tunnel *tunnel;

	list_for_each_entry(tunnel, &session->tunnels, node)
		if (drop_dead_states(tunnel))
			tunnel_notify(tunnel, NULL, N3AN_CMD_TUNNEL_CHANGE_NTF);
}

static int parse_pair(struct genl_info *info, int local_type, int remote_type,
		      struct n3an_addr *local, struct n3an_addr *remote)
{
	struct nlattr **attrs = info->attrs;
	int err;

	err = n3an_get_unicast(attrs[local_type], local, info->extack) ?:
	      n3an_get_unicast(attrs[remote_type], remote, info->extack);
	if (err || local->family == remote->family)
		return err;
	if ((!local->family && GENL_REQ_ATTR_CHECK(info, local_type)) ||
	    (!remote->family && GENL_REQ_ATTR_CHECK(info, remote_type)))
		return -EINVAL;
	return n3an_refuse(info->extack, attrs[remote_type] ?: attrs[local_type], EINVAL,
			   "the local and remote addresses differ in family");
}

static int parse_config(struct change *change)
{
	struct n3an_session *session = change->tunnel->session;
	struct n3an_tunnel_config *config = change->config;
	struct genl_info *info = change->info;
	struct nlattr **attrs = info->attrs;
	const struct nlattr *inner;

	inner = attrs[N3AN_A_TUNNEL_INNER_LOCAL] ?: attrs[N3AN_A_TUNNEL_INNER_REMOTE];
	if (inner && session->encap != N3AN_ENCAP_GRE)
		return n3an_refuse(info->extack, inner, EOPNOTSUPP,
				   "inner addresses need encap gre");
	if (inner && config_of(change->tunnel) && !config->inner_local.family)
		return n3an_refuse(info->extack, inner, EOPNOTSUPP,
				   "a tunnel in transport mode cannot get inner addresses");

	change->moved = attrs[N3AN_A_TUNNEL_REMOTE] ?: attrs[N3AN_A_TUNNEL_LOCAL] ?:
			attrs[N3AN_A_TUNNEL_MARK];
	config->dscp = n3an_get_u32(attrs[N3AN_A_TUNNEL_DSCP], config->dscp);
	config->mark = n3an_get_u32(attrs[N3AN_A_TUNNEL_MARK], config->mark);
	config->oif = n3an_get_u32(attrs[N3AN_A_TUNNEL_OIF], config->oif);
	return parse_pair(info, N3AN_A_TUNNEL_LOCAL, N3AN_A_TUNNEL_REMOTE, &config->local,
			  &config->remote) ?:
	       parse_pair(info, N3AN_A_TUNNEL_INNER_LOCAL, N3AN_A_TUNNEL_INNER_REMOTE,
			  &config->inner_local, &config->inner_remote) ?:
	       n3an_check_oif(session->nn, attrs[N3AN_A_TUNNEL_OIF], info->extack);
}

static int check_state(const struct change *change, const struct xfrm_state *state, bool outbound,
		       const struct nlattr *attr)
{
	const struct n3an_tunnel_config *config = change->config;
	struct netlink_ext_ack *extack = change->info->extack;
	bool transport = change->tunnel->session->encap == N3AN_ENCAP_GRE &&
			 !config->inner_local.family;

	if (!state || state->km.state != XFRM_STATE_VALID) {
		if (outbound)
			return n3an_refuse(extack, attr, ENOENT,
					   "no ESP state has destination remote and spi-out");
		return n3an_refuse(extack, attr, ENOENT,
				   "no ESP state has destination local and spi-in");
	}
	if (outbound && !xfrm_addr_equal(&state->props.saddr,
					 (const xfrm_address_t *)&config->local.v6,
					 config->local.family))
		return n3an_refuse(extack, attr, ENOENT,
				   "the source of the outbound ESP state is not local");
	if (transport && state->props.mode != XFRM_MODE_TRANSPORT)
		return n3an_refuse(extack, attr, EINVAL,
				   "GRE without inner addresses needs ESP in transport mode");
	if (!transport && state->props.mode != XFRM_MODE_TUNNEL)
		return n3an_refuse(extack, attr, EINVAL, "the ESP state is not in tunnel mode");
	if (n3an_state_has_wrong_dir(state, outbound))
		return n3an_refuse(extack, attr, EINVAL,
				   "the ESP state is for the other direction");
	if (state->xso.type == XFRM_DEV_OFFLOAD_PACKET)
		return n3an_refuse(extack, attr, EOPNOTSUPP,
				   "packet offload works only with policies; use crypto offload");
	return 0;
}

/* The tunnel's present binding of the state, or a new one. */
static struct n3an_binding *bind_state(struct change *change, struct xfrm_state *state,
				       bool outbound)
{
	struct n3an_binding *binding = change->config->out;

	if (!outbound)
		binding = find_binding(&change->tunnel->in, state);
	if (binding && binding->state == state)
		return binding;
	return n3an_state_bind(change->tunnel, state, outbound);
}

/* Finds the state of an SPI. A failure is blamed on @attr. */
static int resolve(struct change *change, u32 spi, bool outbound, const struct nlattr *attr,
		   struct n3an_binding **found)
{
	const struct n3an_tunnel_config *config = change->config;
	const struct n3an_addr *to = outbound ? &config->remote : &config->local;
	struct n3an_binding *binding;
	struct xfrm_state *state;
	int err;

	state = xfrm_state_lookup(change->tunnel->session->nn->net, config->mark,
				  (const xfrm_address_t *)&to->v6, htonl(spi), IPPROTO_ESP,
				  to->family);
	err = check_state(change, state, outbound, attr);
	binding = err ? ERR_PTR(err) : bind_state(change, state, outbound);
	if (state)
		xfrm_state_put(state);
	if (binding == ERR_PTR(-EBUSY))
		NL_SET_ERR_MSG_ATTR(change->info->extack, attr,
				    "another tunnel has this ESP state");
	if (IS_ERR(binding))
		return PTR_ERR(binding);
	*found = binding;
	return 0;
}

static int resolve_out(struct change *change)
{
	const struct nlattr *attr = change->info->attrs[N3AN_A_TUNNEL_SPI_OUT];
	struct n3an_tunnel_config *config = change->config;

	config->spi_out = n3an_get_u32(attr, config->spi_out);
	if (!config->spi_out || (!attr && !change->moved))
		return 0;
	return resolve(change, config->spi_out, true, attr ?: change->moved, &config->out);
}

static int spi_index(const struct n3an_inbound *in, u32 spi)
{
	int i;

	for (i = 0; i < N3AN_MAX_SPIS_IN; i++)
		if (in->spis[i] == spi)
			return i;
	return -1;
}

/* The peer goes on sending to the old address until it has learnt of a move. */
static void keep_former(struct change *change, int index)
{
	const struct n3an_inbound *old = &change->tunnel->in;
	struct n3an_binding *present = change->in.bindings[index], *former;
	int was = spi_index(old, change->in.spis[index]);

	if (was < 0)
		return;
	former = old->bindings[was];
	if (!former || former == present)
		former = old->bindings[N3AN_MAX_SPIS_IN + was];
	if (former != present)
		change->in.bindings[N3AN_MAX_SPIS_IN + index] = former;
}

static int add_inbound(struct change *change, u32 spi, const struct nlattr *attr)
{
	int index = spi_index(&change->in, 0), err;

	if (index < 0)
		return n3an_refuse(change->info->extack, attr, ENOSPC, "a tunnel has at most "
				   __stringify(N3AN_MAX_SPIS_IN) " inbound SPIs");
	if (spi_index(&change->in, spi) >= 0)
		return n3an_refuse(change->info->extack, attr, EINVAL, "this SPI is listed twice");
	change->in.spis[index] = spi;
	err = resolve(change, spi, false, attr, &change->in.bindings[index]);
	if (!err)
		keep_former(change, index);
	return err;
}

static int resolve_in(struct change *change)
{
	const struct n3an_inbound *old = &change->tunnel->in;
	const struct genlmsghdr *header = change->info->genlhdr;
	const struct nlattr *attr;
	int err = 0, i, rem;

	if (change->info->attrs[N3AN_A_TUNNEL_SPI_IN]) {
		nla_for_each_attr(attr, genlmsg_data(header), genlmsg_len(header), rem)
			if (!err && nla_type(attr) == N3AN_A_TUNNEL_SPI_IN)
				err = add_inbound(change, nla_get_u32(attr), attr);
	} else if (change->moved) {
		for (i = 0; !err && i < N3AN_MAX_SPIS_IN && old->spis[i]; i++)
			err = add_inbound(change, old->spis[i], change->moved);
	} else {
		change->in = *old;
	}
	return err;
}

static int prepare_hold(struct change *change)
{
	struct n3an_tunnel_config *config = change->config;

	if (!n3an_get_u32(change->info->attrs[N3AN_A_TUNNEL_HOLD], !!config->hold)) {
		config->hold = NULL;
		return 0;
	}
	if (!config->hold)
		config->hold = n3an_hold_alloc(change->tunnel->session);
	return config->hold ? 0 : -ENOMEM;
}

static int tunnel_change(struct n3an_tunnel *tunnel, struct genl_info *info)
{
	struct n3an_tunnel_config *old = config_of(tunnel);
	struct change change = { .tunnel = tunnel, .info = info };
	int err;

	change.config = config_copy(old, GFP_KERNEL_ACCOUNT);
	if (!change.config)
		return -ENOMEM;
	err = parse_config(&change) ?: prepare_hold(&change) ?: resolve_out(&change);
	/* Packets find a new tunnel as soon as an inbound state is bound. */
	if (!old)
		rcu_assign_pointer(tunnel->config, change.config);
	err = err ?: resolve_in(&change);
	if (err) {
		unbind_except(&change.in, &tunnel->in);
		release_except(change.config, old);
		if (old)
			kfree(change.config);
		return err;
	}

	config_switch(tunnel, change.config);
	unbind_except(&tunnel->in, &change.in);
	tunnel->in = change.in;
	return 0;
}

/* The effects of an add or a set on the rest of the session, and the events. */
static void tunnel_changed(struct n3an_tunnel *tunnel, struct genl_info *info, u8 cmd)
{
	struct n3an_session *session = tunnel->session;
	struct n3an_tunnel *old = n3an_protected(session->nn, session->default_tunnel);
	bool was_default = old == tunnel;
	bool is_default = n3an_get_u32(info->attrs[N3AN_A_TUNNEL_DEFAULT], was_default);

	if (is_default != was_default) {
		rcu_assign_pointer(session->default_tunnel, is_default ? tunnel : NULL);
		n3an_flow_map_tunnels(session);
	}
	tunnel_notify(tunnel, info, cmd);
	if (is_default && !was_default && old)
		tunnel_notify(old, info, N3AN_CMD_TUNNEL_CHANGE_NTF);
}

const struct nla_policy n3an_tunnel_key_policy[N3AN_A_TUNNEL_SESSION + 1] = {
	[N3AN_A_TUNNEL_ID] = N3AN_POLICY_ID,
	[N3AN_A_TUNNEL_SESSION] = N3AN_POLICY_ID,
};

const struct nla_policy n3an_tunnel_policy[N3AN_A_TUNNEL_HOLD + 1] = {
	[N3AN_A_TUNNEL_ID] = N3AN_POLICY_ID,
	[N3AN_A_TUNNEL_SESSION] = N3AN_POLICY_ID,
	[N3AN_A_TUNNEL_LOCAL] = N3AN_POLICY_ADDR,
	[N3AN_A_TUNNEL_REMOTE] = N3AN_POLICY_ADDR,
	[N3AN_A_TUNNEL_SPI_IN] = N3AN_POLICY_ID,
	[N3AN_A_TUNNEL_SPI_OUT] = N3AN_POLICY_ID,
	[N3AN_A_TUNNEL_INNER_LOCAL] = N3AN_POLICY_ADDR,
	[N3AN_A_TUNNEL_INNER_REMOTE] = N3AN_POLICY_ADDR,
	[N3AN_A_TUNNEL_DSCP] = NLA_POLICY_MAX(NLA_U32, N3AN_DSCP_INHERIT),
	[N3AN_A_TUNNEL_DEFAULT] = N3AN_POLICY_SWITCH,
	[N3AN_A_TUNNEL_OIF] = { .type = NLA_U32 },
	[N3AN_A_TUNNEL_MARK] = { .type = NLA_U32 },
	[N3AN_A_TUNNEL_HOLD] = N3AN_POLICY_SWITCH,
};

static struct n3an_tunnel *tunnel_from_info(struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_TUNNEL_SESSION);
	const struct nlattr *id = info->attrs[N3AN_A_TUNNEL_ID];

	if (IS_ERR(session))
		return ERR_CAST(session);
	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_TUNNEL_ID))
		return ERR_PTR(-EINVAL);
	return n3an_tunnel_find(session, nla_get_u32(id)) ?:
	       ERR_PTR(n3an_refuse(info->extack, id, ENOENT, "no such tunnel"));
}

/* The list entry after which a new tunnel belongs. */
static struct list_head *find_place(struct n3an_session *session, struct genl_info *info)
{
	const struct nlattr *id = info->attrs[N3AN_A_TUNNEL_ID];
	struct list_head *place = &session->tunnels;
	struct n3an_tunnel *tunnel;
	unsigned int count = 0;

	list_for_each_entry(tunnel, &session->tunnels, node) {
		if (tunnel->id == nla_get_u32(id))
			return ERR_PTR(n3an_refuse(info->extack, id, EEXIST,
						   "a tunnel of the session has this id"));
		if (tunnel->id < nla_get_u32(id))
			place = &tunnel->node;
		count++;
	}
	if (count == N3AN_MAX_TUNNELS)
		return ERR_PTR(n3an_refuse(info->extack, id, ENOSPC, "a session has at most "
					   __stringify(N3AN_MAX_TUNNELS) " tunnels"));
	return place;
}

int n3an_tunnel_add_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_TUNNEL_SESSION);
	struct n3an_tunnel *tunnel;
	struct list_head *place;
	int err;

	if (IS_ERR(session))
		return PTR_ERR(session);
	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_TUNNEL_ID) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_TUNNEL_LOCAL) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_TUNNEL_REMOTE) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_TUNNEL_SPI_IN))
		return -EINVAL;
	place = find_place(session, info);
	if (IS_ERR(place))
		return PTR_ERR(place);

	tunnel = kzalloc(sizeof(*tunnel), GFP_KERNEL_ACCOUNT);
	if (!tunnel)
		return -ENOMEM;
	tunnel->session = session;
	tunnel->id = nla_get_u32(info->attrs[N3AN_A_TUNNEL_ID]);
	err = n3an_stats_init(&tunnel->stats) ?: tunnel_change(tunnel, info);
	if (err) {
		call_rcu(&tunnel->rcu, tunnel_free_rcu);
		return err;
	}
	list_add(&tunnel->node, place);
	tunnel_changed(tunnel, info, N3AN_CMD_TUNNEL_ADD_NTF);
	return 0;
}

int n3an_tunnel_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_tunnel *tunnel = tunnel_from_info(info);
	int err = PTR_ERR_OR_ZERO(tunnel) ?: tunnel_change(tunnel, info);

	if (!err)
		tunnel_changed(tunnel, info, N3AN_CMD_TUNNEL_CHANGE_NTF);
	return err;
}

int n3an_tunnel_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_tunnel *tunnel = tunnel_from_info(info);

	if (IS_ERR(tunnel))
		return PTR_ERR(tunnel);
	tunnel_notify(tunnel, info, N3AN_CMD_TUNNEL_DEL_NTF);
	tunnel_delete(tunnel, info);
	return 0;
}

int n3an_tunnel_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_tunnel *tunnel = tunnel_from_info(info);

	return PTR_ERR_OR_ZERO(tunnel) ?: n3an_reply(info, tunnel_fill_with_mtu, tunnel);
}

static int dump_tunnels(struct sk_buff *skb, struct netlink_callback *cb,
			struct n3an_session *session)
{
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct n3an_tunnel *tunnel;

	list_for_each_entry(tunnel, &session->tunnels, node) {
		if (tunnel->id < cursor->child)
			continue;
		cursor->child = tunnel->id;
		if (n3an_dump_one(skb, cb, tunnel_fill_with_mtu, tunnel))
			return -EMSGSIZE;
	}
	return 0;
}

int n3an_tunnel_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return n3an_session_dump(skb, cb, N3AN_A_TUNNEL_SESSION, dump_tunnels);
}
