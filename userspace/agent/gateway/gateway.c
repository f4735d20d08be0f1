// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/gateway.h"

#include "core/pool.h"
#include "gateway/peer.h"

bool gateway_add_pool(struct gateway *gateway, const struct ip_prefix *pool, struct error *error)
{
	struct ip_prefix address = *pool;

	if (!pool->address.family)
		return true;
	address.address = pool_gateway_address(pool);
	return datapath_address_add(gateway->link, &address, error);
}

void gateway_set_ready(void *context, bool ready)
{
	struct gateway *gateway = context;

	gateway->core_ready = ready;
	if (ready)
		log_info("ready");
	else
		log_warning("the core is out of reach; new UEs are refused until it is back");
}

static bool configure(struct agent *agent, struct config_value root)
{
	struct gateway *gateway = gateway_of(agent);
	struct gateway_config *config = &gateway->config;

	TAILQ_INIT(&gateway->peers);
	if (!gateway_config_read(config, root))
		return false;
	agent->config = &config->agent;
	agent->listen.addresses = config->listen;
	agent->listen.address_count = config->listen_count;
	gateway->access = config->agent.access == ACCESS_NWU ? &n3iwf_access : &epdg_access;
	return true;
}

static bool start(struct agent *agent, struct error *error)
{
	const struct n3an_link settings = { .role = N3AN_ROLE_GATEWAY };
	struct gateway *gateway = gateway_of(agent);
	const struct gateway_config *config = &gateway->config;

	if (config->redirect && ike_engine_redirect(agent->engine, config->redirect))
		return fail(error, "cannot redirect to \"%s\"", config->redirect);
	gateway->link = datapath_link_add(agent->datapath, config->link, &settings, error);
	return gateway->link && datapath_link_up(gateway->link, config->mtu, error) &&
	       gateway->access->start(gateway, error);
}

static void stop(struct agent *agent)
{
	struct gateway *gateway = gateway_of(agent);
	struct peer *peer;

	TAILQ_FOREACH(peer, &gateway->peers, next)
		peer_disconnect(peer, CORE_OK, "the gateway is stopping");
	if (!gateway->peer_count)
		agent_stopped(agent);
}

static void release(struct agent *agent)
{
	struct gateway *gateway = gateway_of(agent);

	if (gateway->core)
		gateway->core->ops->close(gateway->core);
	if (gateway->access && gateway->access->stop)
		gateway->access->stop(gateway);
	datapath_link_del(gateway->link);
	gateway_config_free(&gateway->config);
}

const struct agent_role gateway_role = {
	.program = "n3an-gw",
	.config_path = "/etc/n3an/gateway.yaml",
	.ike_ops = &peer_ike_ops,
	.commands = gateway_commands,
	.configure = configure,
	.start = start,
	.stop = stop,
	.release = release,
};
