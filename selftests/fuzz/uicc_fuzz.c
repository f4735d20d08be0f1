// SPDX-License-Identifier: GPL-2.0-or-later
/* A card's answers. Each is a length and data; an even length also gets the status 9000. */
#include "auth/ue_state.h"
#include "auth/uicc.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct reader input;

static bool transmit(struct uicc *card, struct bytes command, struct writer *response,
		     struct error *error)
{
	uint8_t len = read_u8(&input);

	/* Leads the fuzzer past the search for the application. */
	if (len == 1)
		write_copy(response, "\x61\x09\x4f\x07\xa0\x00\x00\x00\x87\x10\x02\x90\x00", 13);
	else
		write_bytes(response, read_bytes(&input, len / 2));
	if (len % 2 == 0)
		write_u16(response, 0x9000);
	return !input.failed || fail(error, "the card is gone");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct ue_state *state;
	struct uicc card = { .transmit = transmit, .t0 = size % 2, .pin = "1234" };
	struct aka_vector vector = {};
	struct gsm_triplet triplet = {};
	struct usim_answer answer;
	struct error error;

	if (!state)
		state = ue_state_open(NULL, &error);
	card.state = state;
	input = reader_of(BYTES(data, size));
	uicc_select(&card, &error);
	uicc_authenticate(&card, vector.rand, vector.autn, &answer, &error);
	uicc_authenticate_gsm(&card, &triplet, &error);
	return 0;
}
