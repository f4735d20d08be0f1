/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An N2 core between a gateway that takes notes and AMFs that a test speaks for. */
#ifndef N3AN_TEST_N2_RIG_H
#define N3AN_TEST_N2_RIG_H

#include "support/assertions.h"

#include "core/n2_link.h"
#include "wire/ngap.h"

#define RIG_AMFS 2
#define RIG_QUEUE 8

struct rig_amf {
	struct n2_link link;
	const struct n2_link_events *events; /* NULL while there is no association */
	void *owner;
	struct {
		uint8_t data[NGAP_PDU_MAX];
		size_t len;
	} pdus[RIG_QUEUE];
	size_t received;
	size_t taken;
};

struct n2_rig {
	uv_loop_t loop;
	struct core *core;
	struct rig_amf amfs[RIG_AMFS];
	struct bytes pdu; /* the last one taken */
	struct ngap_message message; /* the same, decoded */

	struct core_ue *ue; /* NULL once detached */
	/* Runs inside every event, with its name. */
	void (*hook)(const char *event);
	char events[256];
	bool ready;
	char hex[512]; /* of the last NAS PDU or key */
	struct core_session session;
	struct core_flow flows[CORE_FLOWS_MAX];
	struct core_rate ambr;
	enum core_cause cause;
	struct error why;
};

extern struct n2_rig n2_rig;

/* Fixtures. With the second, AMF 0 is set up. */
int n2_rig_setup(void **state);
int n2_rig_setup_ready(void **state);
int n2_rig_teardown(void **state);

/* Runs what is due. */
void n2_rig_run(void);
/* Waits for the core to connect, and takes its NG Setup Request. */
void amf_accept(size_t amf);
void amf_says_bytes(size_t amf, struct bytes pdu);
void amf_says(size_t amf, const char *hex);
void amf_says_message(size_t amf, const struct ngap_message *message);
const struct ngap_message *amf_hears(size_t amf, const char *name);
#define assert_unheard(amf) assert_int_equal(n2_rig.amfs[amf].received, n2_rig.amfs[amf].taken)

/* Fills in the UE's address and, if it is empty, the NAS PDU. */
void gateway_attach(struct core_attach request);
void gateway_detach(enum core_cause cause);
/* From attach to the Initial Context Setup Response, with AMF 0. */
void gateway_connect_ue(void);
void gateway_session_added(uint8_t id, enum core_cause cause);
const char *take_events(void);
#define assert_events(names) assert_string_equal(take_events(), names)

#endif
