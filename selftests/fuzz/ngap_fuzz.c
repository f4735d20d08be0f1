// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An N2 core with a UE. The input is a run of steps: a sample message with some
 * octets changed, a message of the fuzzer's own, or an answer of the gateway.
 */
#include "support/n2_rig.h"
#include "support/ngap_samples.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char * const samples[] = {
	SETUP_RESPONSE, SETUP_FAILURE, DOWNLINK_NAS, CONTEXT_SETUP, SESSION_SETUP,
	RICH_SESSION_SETUP, SESSION_MODIFY, SESSION_RELEASE, CONTEXT_MODIFY, CONTEXT_RELEASE,
	CONTEXT_RELEASE_BY_AMF_ID, REROUTE, RESET_PART, RESET_ALL, OVERLOAD_START,
	SLICE_OVERLOAD_START, GUAMI_UNAVAILABLE, NO_CAPACITY, UNKNOWN_UE_ERROR,
};

static void send_sample(struct reader *r, const char *sample)
{
	uint8_t pdu[256];
	struct writer w = WRITER(pdu);

	write_bytes(&w, octets(sample));
	for (int changes = read_u8(r) % 4; changes; changes--) {
		size_t at = read_u8(r) % w.len;

		pdu[at] = read_u8(r);
	}
	amf_says_bytes(0, writer_bytes(&w));
}

static void answer(uint8_t choice)
{
	const struct core_ops *ops = n2_rig.core->ops;
	enum core_cause cause = choice & 1 ? CORE_UE_REFUSED : CORE_OK;
	const char *events = take_events();

	if (strstr(events, "authenticated"))
		ops->connect(n2_rig.ue, NULL);
	else if (strstr(events, "add"))
		gateway_session_added(n2_rig.session.id, cause);
	else if (strstr(events, "set"))
		ops->session_changed(n2_rig.ue, n2_rig.session.id, cause);
	else if (choice & 2)
		ops->session_deleted(n2_rig.ue, n2_rig.session.id);
	else if (choice & 4)
		gateway_attach((struct core_attach){ .establishment_cause = choice >> 4 });
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader r = reader_of(BYTES(data, size));

	n2_rig_setup_ready(NULL);
	if (read_u8(&r) & 1)
		gateway_connect_ue();
	else
		gateway_attach((struct core_attach){});
	while (reader_more(&r) && n2_rig.amfs[0].events) {
		size_t step = read_u8(&r) % 32;

		if (step < ARRAY_SIZE(samples))
			send_sample(&r, samples[step]);
		else if (step > ARRAY_SIZE(samples))
			answer(read_u8(&r));
		else if (reader_more(&r))
			amf_says_bytes(0, read_rest(&r));
		n2_rig_run();
	}
	assert_int_equal(n2_rig_teardown(NULL), 0);
	return 0;
}
