// SPDX-License-Identifier: GPL-2.0-or-later
#include "flows.h"

#include "wire/notify_3gpp.h"

bool flow_install(struct datapath *datapath, struct n3an_flow *flow, uint64_t *installed,
		  struct error *error)
{
	if (*installed & QFI_BIT(flow->id)) {
		flow->present |= N3AN_BIT(N3AN_A_FLOW_TUNNEL) | N3AN_BIT(N3AN_A_FLOW_DEFAULT) |
				 N3AN_BIT(N3AN_A_FLOW_MFBR_UP) | N3AN_BIT(N3AN_A_FLOW_MFBR_DOWN) |
				 N3AN_BIT(N3AN_A_FLOW_GBR);
		return datapath_set(datapath, N3AN_OBJECT(flow), error);
	}
	if (!datapath_add(datapath, N3AN_OBJECT(flow), error))
		return false;
	*installed |= QFI_BIT(flow->id);
	return true;
}

void flows_prune(struct datapath *datapath, uint32_t session, uint64_t *installed, uint64_t keep)
{
	struct n3an_flow flow = { .session = session };

	for (; flow.id <= QFI_MAX; flow.id++)
		if (*installed & ~keep & QFI_BIT(flow.id))
			datapath_del(datapath, N3AN_OBJECT(&flow));
	*installed &= keep;
}
