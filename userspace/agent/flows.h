/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings the QoS flows of a kernel session up to date, at either end. */
#ifndef N3AN_FLOWS_H
#define N3AN_FLOWS_H

#include "datapath/datapath.h"

/*
 * Adds @flow, or overwrites its tunnel, default flag and rates. @installed has a
 * bit for the id of each flow that the session has, and is kept so.
 */
bool flow_install(struct datapath *datapath, struct n3an_flow *flow, uint64_t *installed,
		  struct error *error);
/* Deletes the flows of @session whose bit is not in @keep. */
void flows_prune(struct datapath *datapath, uint32_t session, uint64_t *installed, uint64_t keep);

#endif
