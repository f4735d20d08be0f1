// SPDX-License-Identifier: GPL-2.0-or-later
/* EAP-5G and the 3GPP notifies: whatever parses can be written and parsed again. */
#include <stdlib.h>

#include "wire/eap5g.h"
#include "wire/notify_3gpp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_eap5g(uint8_t code, struct bytes body)
{
	const struct eap_packet header = { .code = code, .type = EAP_TYPE_EXPANDED,
					   .vendor = EAP_VENDOR_3GPP, .vendor_type = 3, .data = body };
	uint8_t first[EAP5G_PACKET_MAX], second[EAP5G_PACKET_MAX];
	struct writer in = WRITER(first), out = WRITER(second);
	struct eap5g packet, again;

	eap_write(&in, &header);
	if (!eap5g_parse(writer_bytes(&in), &packet))
		return;
	eap5g_write(&out, &packet);
	if (!eap5g_parse(writer_bytes(&out), &again) || !bytes_equal(packet.nas, again.nas))
		abort();
}

static void try_qos_info(enum nwu_profile profile, struct bytes data)
{
	uint8_t buffer[QOS_INFO_MAX];
	struct writer w = WRITER(buffer);
	struct qos_info info, again;

	if (!qos_info_parse(data, profile, &info))
		return;
	qos_info_write(&w, profile, &info);
	if (!qos_info_parse(writer_bytes(&w), profile, &again) || info.qfis != again.qfis)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint32_t seconds;

	try_eap5g(EAP_REQUEST, BYTES(data, size));
	try_eap5g(EAP_RESPONSE, BYTES(data, size));
	try_qos_info(NWU_PROFILE_CURRENT, BYTES(data, size));
	try_qos_info(NWU_PROFILE_V15_0, BYTES(data, size));
	backoff_timer_parse(BYTES(data, size), &seconds);
	return 0;
}
