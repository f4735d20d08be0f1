// SPDX-License-Identifier: GPL-2.0
/* Module and namespace life cycle. */

#include <linux/module.h>
#include <net/netns/generic.h>

#include "esp.h"
#include "link.h"
#include "netlink.h"
#include "output.h"
#include "session.h"
#include "state.h"

struct workqueue_struct *n3an_wq;

static unsigned int net_id __read_mostly;

struct n3an_net *n3an_pernet(const struct net *net)
{
	return net_generic(net, net_id);
}
EXPORT_SYMBOL_GPL(n3an_pernet);

static int __net_init n3an_net_init(struct net *net)
{
	struct n3an_net *nn = n3an_pernet(net);

	nn->net = net;
	mutex_init(&nn->lock);
	return n3an_state_net_init(nn);
}

/* Devices leave a namespace first, and the links took every object with them. */
static void __net_exit n3an_net_exit(struct net *net)
{
	struct n3an_net *nn = n3an_pernet(net);

	WARN_ON_ONCE(nn->session_count);
	n3an_state_net_exit(nn);
	mutex_destroy(&nn->lock);
}

static struct pernet_operations net_ops = {
	.init = n3an_net_init,
	.exit = n3an_net_exit,
	.id = &net_id,
	.size = sizeof(struct n3an_net),
};

static int __init n3an_init(void)
{
	int err;

	n3an_wq = alloc_workqueue("n3an", WQ_UNBOUND, 0);
	if (!n3an_wq)
		return -ENOMEM;
	err = n3an_session_init();
	if (err)
		goto err_wq;
	err = n3an_output_init();
	if (err)
		goto err_session;
	err = register_pernet_subsys(&net_ops);
	if (err)
		goto err_output;
	n3an_state_init();
	err = n3an_esp_init();
	if (err)
		goto err_state;
	err = n3an_netlink_init();
	if (err)
		goto err_esp;
	err = n3an_link_init();
	if (err)
		goto err_netlink;
	return 0;

err_netlink:
	n3an_netlink_exit();
err_esp:
	n3an_esp_exit();
err_state:
	n3an_state_exit();
	unregister_pernet_subsys(&net_ops);
err_output:
	n3an_output_exit();
err_session:
	n3an_session_exit();
err_wq:
	destroy_workqueue(n3an_wq);
	return err;
}

static void __exit n3an_exit(void)
{
	n3an_link_exit();
	n3an_netlink_exit();
	n3an_esp_exit();
	n3an_state_exit();
	unregister_pernet_subsys(&net_ops);
	rcu_barrier();
	n3an_output_exit();
	n3an_session_exit();
	destroy_workqueue(n3an_wq);
}

module_init(n3an_init);
module_exit(n3an_exit);

MODULE_DESCRIPTION("Data path for 3GPP non-3GPP access (NWu, SWu)");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(N3AN_FAMILY_NAME);
MODULE_ALIAS_GENL_FAMILY(N3AN_FAMILY_NAME);
