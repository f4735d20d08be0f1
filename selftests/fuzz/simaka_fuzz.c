// SPDX-License-Identifier: GPL-2.0-or-later
/* The codecs of EAP and of its SIM and AKA methods, and the NAI. */
#include <stdlib.h>

#include "auth/nai.h"
#include "wire/simaka.h"
#include "wire/simaka_3gpp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whatever was accepted can be written, and reads back the same. */
static void write_back(const struct simaka_message *message)
{
	for (enum simaka_attribute type = AT_RAND; type < AT_LIMIT; type++) {
		uint8_t buffer[2 * SIMAKA_VALUE_MAX];
		struct writer w = WRITER(buffer);
		struct simaka_message again;
		struct eap_packet packet;

		if (!simaka_has(message, type) || type == AT_IV || type == AT_ENCR_DATA)
			continue;
		simaka_begin(&w, EAP_REQUEST, 0, EAP_TYPE_AKA, message->subtype);
		simaka_write(&w, type, message->at[type]);
		eap_end(&w, 0);
		if (!eap_parse(writer_bytes(&w), &packet) || !simaka_parse(&packet, &again) ||
		    !bytes_equal(message->at[type], again.at[type]))
			abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct eap_packet packet = { .type = EAP_TYPE_AKA, .data = BYTES(data, size) };
	char name[NETWORK_NAME_SIZE], digits[DEVICE_IDENTITY_SIZE];
	struct simaka_message message;
	struct nai nai;

	if (simaka_parse(&packet, &message))
		write_back(&message);
	simaka_parse_plaintext(BYTES(data, size), &message);
	eap_parse(BYTES(data, size), &packet);
	network_name_decode(BYTES(data, size), name);
	device_identity_decode(BYTES(data, size), digits);
	nai_parse(BYTES(data, size), &nai);
	return 0;
}
