/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A UE's NAS, a clock, and enough of an AMF to protect what a test sends it. */
#ifndef N3AN_TEST_NAS_RIG_H
#define N3AN_TEST_NAS_RIG_H

#include "support/assertions.h"

#include "auth/milenage.h"
#include "auth/nas_security.h"
#include "ue/nas.h"

#define RIG_SUCI "000c 01 02f839 f0ff 00 00 00004778"
#define RIG_GUTI "000b f2 02f839 cafe00 00000001"
#define RIG_SENT_MAX 8
#define RIG_PDU_MAX 2048

struct nas_rig {
	struct nas_config config;
	struct ue_state *state;
	struct nas *nas;
	uint64_t now;
	/* Runs inside every op but set_timer, with the op's name. */
	void (*hook)(const char *op);

	/* What the ops have reported */
	char ops[256]; /* their names, less send and set_timer */
	uint64_t deadline;
	uint8_t key[KEY_5G_LEN];
	struct nas_session session;
	struct nas_end end;
	struct error why;
	struct {
		uint8_t data[RIG_PDU_MAX];
		size_t len;
	} sent[RIG_SENT_MAX];
	size_t sent_count;
	size_t taken_count;

	/* The network. Each COUNT of @amf is the next. */
	struct milenage_key subscriber;
	uint64_t sqn;
	struct aka_vector vector;
	struct nas_security amf;
	enum nas_header header; /* of the last message taken */
};

extern struct nas_rig nas_rig;

/* Fixtures. The subscriber is IMSI 2089300007487, with the keys of TS 35.208 set 19. */
int nas_rig_setup(void **state);
int nas_rig_setup_registered(void **state);
int nas_rig_teardown(void **state);
void nas_rig_use_usim(const char *imsi, const char *k, const char *op);
/* A new struct nas, from nas_rig.config. */
void nas_rig_restart(void);

/* The oldest message that the UE has sent, verified and deciphered. */
struct bytes ue_sent(void);
#define assert_sent(hex) assert_octets(ue_sent(), hex)
#define assert_silent() assert_int_equal(nas_rig.sent_count, nas_rig.taken_count)
const char *take_ops(void);
#define assert_ops(names) assert_string_equal(take_ops(), names)

void amf_send_raw(struct bytes pdu);
/* Returns the PDU. */
struct bytes amf_send_as(enum nas_header header, struct bytes message);
void amf_send(const char *hex);
void smf_send(struct bytes message);
void amf_challenge(uint8_t ksi, uint16_t amf_field);
/* Takes the keys of the last challenge into use, and sends @command. */
struct bytes amf_command_security(const char *command);
/* From nas_register() to the registration complete, with NEA2 and NIA2. */
void amf_register_ue(void);
/* Runs the clock up to the UE's deadline. */
void wait_for_deadline(void);

#endif
