/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns a PDU session's QoS rules (TS 24.501 6.2.5.1) into kernel flows and filters. */
#ifndef N3AN_UE_QOS_RULES_H
#define N3AN_UE_QOS_RULES_H

#include "datapath/datapath.h"
#include "wire/qos.h"

/* QFI_BIT() of each QFI that a rule or a flow description names. */
uint64_t qos_rules_qfis(const struct qos *qos);
/* All but its tunnel. */
struct n3an_flow qos_rules_flow(const struct qos *qos, uint32_t session, uint8_t qfi);
/* The kernel's id of a filter is 100 times its rule's plus its own. */
struct n3an_filter qos_rules_filter(const struct qos *qos, const struct qos_filter *filter);
/* Replaces the session's filters in one step. Their flows must exist. */
bool qos_rules_install(struct datapath *datapath, uint32_t session, const struct qos *qos,
		       struct error *error);

#endif
