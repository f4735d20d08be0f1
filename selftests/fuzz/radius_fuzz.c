// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers of a RADIUS server. The input is tried as a packet, and as the attributes of one. */
#include "auth/radius_secret.h"
#include "core/radius_identity.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void receive(struct bytes datagram)
{
	static const uint8_t request[RADIUS_HEADER_LEN];
	uint8_t joined[RADIUS_PACKET_MAX], msk[EAP_MSK_LEN];
	struct bytes secret = bytes_of_string("secret");
	struct radius_identity identity = {};
	struct writer eap = WRITER(joined);
	struct radius_response response;
	struct eap_packet packet;

	if (!radius_parse_response(datagram, &response, &eap))
		return;
	radius_verify_response(&response, request, secret);
	radius_decrypt_msk(&response, request, secret, msk);
	if (eap_parse(writer_bytes(&eap), &packet)) {
		radius_identity_request(&identity, &packet);
		radius_identity_response(&identity, &packet);
	}
	radius_identity_conclude(&identity, secret, response.user_name);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t packet[RADIUS_PACKET_MAX];
	struct writer w = WRITER(packet);

	receive(BYTES(data, size));
	write_u16(&w, RADIUS_ACCESS_ACCEPT << 8);
	write_u16(&w, RADIUS_HEADER_LEN + size);
	write_zeros(&w, RADIUS_AUTHENTICATOR_LEN);
	write_copy(&w, data, size);
	receive(writer_bytes(&w));
	return 0;
}
