// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/uicc.h"

#include <errno.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>

#include "auth/digest.h"
#include "auth/ue_state.h"

/* INS, P1 and P2 (TS 102 221 11.1, TS 31.102 7.1.2). The class is 0. */
enum instruction {
	VERIFY_PIN1		= 0x200001,
	AUTHENTICATE_GSM	= 0x880080,
	AUTHENTICATE_3G		= 0x880081,
	SELECT_FILE		= 0xa4000c,
	SELECT_APPLICATION	= 0xa4040c,
	READ_BINARY		= 0xb00000,
	READ_RECORD		= 0xb20004,	/* P1 is its number */
	GET_RESPONSE		= 0xc00000,
};

enum status_word {
	SW_NONE			= 0,		/* the reader failed */
	SW_MORE_DATA		= 0x6100,	/* and a length */
	SW_ATTEMPTS_LEFT	= 0x63c0,	/* and a count */
	SW_LOCKED		= 0x6982,
	SW_BLOCKED		= 0x6983,
	SW_WRONG_LENGTH		= 0x6c00,	/* and a length */
	SW_OK			= 0x9000,
	SW_OK_PROACTIVE		= 0x9100,	/* and a length */
	SW_MAC_FAILURE		= 0x9862,
};

enum file_id {
	FILE_DIR	= 0x2f00,
	FILE_ICCID	= 0x2fe2,
	FILE_MASTER	= 0x3f00,
	FILE_IMSI	= 0x6f07,
	FILE_AD		= 0x6fad,
};

#define ICCID_FILE_LEN		10
#define IMSI_FILE_LEN		9
#define AD_FILE_LEN		4
#define DIR_RECORDS_MAX		16
#define AID_MAX_LEN		16
#define COMMAND_MAX		64
#define EXCHANGES_MAX		4
#define NO_LE			(-1)

#define TAG_APPLICATION		0x61
#define TAG_AID			0x4f
#define TAG_AUTHENTICATED	0xdb
#define TAG_SYNC_FAILURE	0xdc

#define REFUSED_PIN		"refused-pin."

struct reply {
	uint8_t data[UICC_RESPONSE_MAX];
	struct reader r;
};

static uint16_t exchange(struct uicc *card, uint32_t instruction, struct bytes data, int le,
			 struct reply *reply, struct error *error)
{
	uint8_t command[COMMAND_MAX];
	struct writer w = WRITER(command), response = WRITER(reply->data);
	struct reader r;
	bool sent;

	write_u32(&w, instruction);
	if (data.len)
		write_counted(&w, data, 1);
	/* T=0 has one length octet, which is 0 if there is nothing to send or expect. */
	if (card->t0 ? !data.len : le != NO_LE)
		write_u8(&w, le == NO_LE ? 0 : le);
	sent = card->transmit(card, writer_bytes(&w), &response, error);
	OPENSSL_cleanse(command, sizeof(command));
	if (!sent)
		return SW_NONE;

	r = reader_of(writer_bytes(&response));
	reply->r = read_sub(&r, r.left - sizeof(uint16_t));
	if (r.failed)
		fail(error, "the card's answer has no status: check the reader");
	return read_u16(&r);
}

/* Unless the result is SW_OK, @error describes it. */
static uint16_t command(struct uicc *card, uint32_t instruction, struct bytes data, int le,
			struct reply *reply, struct error *error)
{
	uint16_t status = SW_NONE;

	fail(error, "the card answered with status 0000");
	for (int i = 0; i < EXCHANGES_MAX; i++) {
		status = exchange(card, instruction, data, le, reply, error);
		le = status & 0xff;
		if (status - le == SW_OK_PROACTIVE)
			return SW_OK;
		if (status - le == SW_MORE_DATA) {
			instruction = GET_RESPONSE;
			data = (struct bytes){};
		} else if (status - le != SW_WRONG_LENGTH || data.len) {
			break;
		}
	}
	if (status != SW_OK && status != SW_NONE)
		fail(error, "the card answered with status %04x", status);
	return status;
}

static uint16_t select_file(struct uicc *card, enum file_id id, struct error *error)
{
	uint8_t name[] = { id >> 8, id & 0xff };
	struct reply reply;

	return command(card, SELECT_FILE, ARRAY_BYTES(name), NO_LE, &reply, error);
}

static uint16_t read_file(struct uicc *card, enum file_id id, int len, struct reply *reply,
			  struct error *error)
{
	uint16_t status = select_file(card, id, error);

	if (status != SW_OK)
		return status;
	return command(card, READ_BINARY, (struct bytes){}, len, reply, error);
}

/* Swapped nibbles from the @first on, up to a filler or until @out is full. */
static void decode_digits(struct bytes octets, size_t first, char *out, size_t size)
{
	size_t len = 0;

	for (size_t i = first; i < 2 * octets.len && len + 1 < size; i++) {
		uint8_t digit = octets.data[i / 2] >> (i % 2 * 4) & 0xf;

		if (digit > 9)
			break;
		out[len++] = '0' + digit;
	}
	out[len] = '\0';
}

/* The AID in a record of EF_DIR (TS 102 221 13.1), if it is a USIM's. */
static struct bytes usim_aid(struct reader *r)
{
	static const uint8_t prefix[] = { 0xa0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02 };
	struct bytes aid;

	if (read_u8(r) != TAG_APPLICATION)
		return (struct bytes){};
	read_skip(r, 1);
	if (read_u8(r) != TAG_AID)
		return (struct bytes){};
	aid = read_counted(r, 1);
	if (aid.len < sizeof(prefix) || aid.len > AID_MAX_LEN ||
	    memcmp(aid.data, prefix, sizeof(prefix)))
		return (struct bytes){};
	return aid;
}

static bool select_application(struct uicc *card, struct error *error)
{
	uint16_t status = select_file(card, FILE_DIR, error);
	struct reply record, reply;

	for (uint32_t n = 1; status == SW_OK && n <= DIR_RECORDS_MAX; n++) {
		struct bytes aid;

		status = command(card, READ_RECORD | n << 8, (struct bytes){}, 0, &record, error);
		if (status != SW_OK)
			break;
		aid = usim_aid(&record.r);
		if (!aid.len)
			continue;
		if (command(card, SELECT_APPLICATION, aid, NO_LE, &reply, error) == SW_OK)
			return true;
		return fail(error, "cannot select the USIM: %s", error->text);
	}
	if (status == SW_NONE)
		return false;
	return fail(error, "the card has no USIM application: a 2G SIM cannot be used");
}

static bool has_attempts(uint16_t status)
{
	return (status & ~0xf) == SW_ATTEMPTS_LEFT;
}

static bool pin_is_worth_trying(struct uicc *card, const char *record, struct error *error)
{
	struct reply reply;
	uint16_t status;
	uint8_t unused;

	switch (ue_state_get(card->state, card->iccid, record, &unused, sizeof(unused))) {
	case -ENOENT:
		break;
	case -EIO:
		return fail(error, "cannot tell if this PIN was refused: check the state file");
	default:
		return fail(error, "the card refused this PIN before, so it is not tried again: %s",
			    "correct the PIN");
	}

	/* With no PIN, the command only reports the attempts left (TS 102 221 11.1.9). */
	status = command(card, VERIFY_PIN1, (struct bytes){}, NO_LE, &reply, error);
	if (status == SW_BLOCKED || status == SW_ATTEMPTS_LEFT)
		return fail(error, "the card's PIN is blocked: unblock it with the PUK in a phone");
	if (status == SW_ATTEMPTS_LEFT + 1)
		return fail(error, "the card has one PIN attempt left, which n3an never uses: %s",
			    "unlock it once in a phone");
	return status != SW_NONE;
}

static uint16_t present_pin(struct uicc *card, struct error *error)
{
	uint8_t padded[UICC_PIN_MAX_LEN];
	struct reply reply;
	uint16_t status;

	memset(padded, 0xff, sizeof(padded));
	memcpy(padded, card->pin, strlen(card->pin));
	status = command(card, VERIFY_PIN1, ARRAY_BYTES(padded), NO_LE, &reply, error);
	OPENSSL_cleanse(padded, sizeof(padded));
	return status;
}

static bool unlock(struct uicc *card, struct error *error)
{
	char record[sizeof(REFUSED_PIN) + 2 * SHA256_DIGEST_LENGTH] = REFUSED_PIN;
	uint8_t hash[SHA256_DIGEST_LENGTH];
	uint16_t status;

	if (!card->pin[0])
		return fail(error, "the card is locked: configure its PIN");
	if (!digest_parts(EVP_sha256(), hash,
			  PARTS(bytes_of_string(card->iccid), bytes_of_string(card->pin))))
		return fail(error, "out of memory");
	format_hex(record + strlen(REFUSED_PIN), ARRAY_BYTES(hash));
	if (!pin_is_worth_trying(card, record, error))
		return false;

	status = present_pin(card, error);
	if (status == SW_OK)
		return true;
	if (status == SW_NONE)
		return false;
	if (ue_state_put(card->state, card->iccid, record, (struct bytes){}))
		OPENSSL_cleanse(card->pin, sizeof(card->pin));
	if (has_attempts(status))
		return fail(error, "the card refused the PIN and has %d attempts left: correct it",
			    status & 0xf);
	return fail(error, "the card refused the PIN (status %04x): correct it", status);
}

static bool read_imsi(struct uicc *card, struct error *error)
{
	struct reply reply;
	uint16_t status;

	status = read_file(card, FILE_IMSI, IMSI_FILE_LEN, &reply, error);
	if (status == SW_LOCKED) {
		if (!unlock(card, error))
			return false;
		status = read_file(card, FILE_IMSI, IMSI_FILE_LEN, &reply, error);
	}
	if (status != SW_OK)
		return fail(error, "cannot read the IMSI: %s", error->text);

	/* The first nibble is the parity (TS 31.102 4.2.2). */
	decode_digits(read_counted(&reply.r, 1), 1, card->imsi, sizeof(card->imsi));
	if (!imsi_valid(card->imsi))
		return fail(error, "the card has no IMSI: check that it has been programmed");
	return true;
}

/* TS 31.102 4.2.18. Old cards leave the octet out. */
static unsigned int read_mnc_len(struct uicc *card)
{
	struct error ignored;
	struct reply reply;
	unsigned int len;

	if (read_file(card, FILE_AD, AD_FILE_LEN, &reply, &ignored) != SW_OK)
		return 0;
	len = read_u32(&reply.r) & 0xf;
	return len == 2 || len == 3 ? len : 0;
}

bool uicc_select(struct uicc *card, struct error *error)
{
	struct reply reply;

	if (select_file(card, FILE_MASTER, error) != SW_OK ||
	    read_file(card, FILE_ICCID, ICCID_FILE_LEN, &reply, error) != SW_OK)
		return fail(error, "cannot read the ICCID (%s): check that the card is a USIM",
			    error->text);
	decode_digits(read_rest(&reply.r), 0, card->iccid, sizeof(card->iccid));
	if (!select_application(card, error) || !read_imsi(card, error))
		return false;
	card->mnc_len = read_mnc_len(card);
	return true;
}

/* A length octet, which must be @len, and that many octets. */
static void read_field(struct reader *r, uint8_t *out, size_t len)
{
	if (read_u8(r) != len)
		r->failed = true;
	read_copy(r, out, len);
}

/* TS 31.102 7.1.2.1 */
static enum usim_status decode_answer(struct reader *r, struct usim_answer *answer)
{
	struct aka_result *result = &answer->result;
	uint8_t tag = read_u8(r);

	if (tag == TAG_SYNC_FAILURE) {
		read_field(r, answer->auts, AKA_AUTS_LEN);
		return r->failed ? USIM_ERROR : USIM_SYNC_FAILURE;
	}
	if (tag != TAG_AUTHENTICATED || peek_u8(r) < AKA_RES_MIN_LEN ||
	    peek_u8(r) > AKA_RES_MAX_LEN)
		return USIM_ERROR;
	result->res_len = peek_u8(r);
	read_field(r, result->res, result->res_len);
	read_field(r, result->ck, AKA_KEY_LEN);
	read_field(r, result->ik, AKA_KEY_LEN);
	return r->failed ? USIM_ERROR : USIM_OK;
}

enum usim_status uicc_authenticate(struct uicc *card, const uint8_t *rand, const uint8_t *autn,
				   struct usim_answer *answer, struct error *error)
{
	uint8_t data[1 + AKA_RAND_LEN + 1 + AKA_AUTN_LEN];
	enum usim_status result = USIM_ERROR;
	struct writer w = WRITER(data);
	struct reply reply;

	write_counted(&w, BYTES(rand, AKA_RAND_LEN), 1);
	write_counted(&w, BYTES(autn, AKA_AUTN_LEN), 1);
	switch (command(card, AUTHENTICATE_3G, writer_bytes(&w), 0, &reply, error)) {
	case SW_OK:
		result = decode_answer(&reply.r, answer);
		if (result == USIM_ERROR)
			fail(error, "the card's answer to AUTHENTICATE is malformed");
		break;
	case SW_MAC_FAILURE:
		result = USIM_MAC_FAILURE;
		break;
	default:
		fail(error, "AUTHENTICATE failed: %s", error->text);
	}
	OPENSSL_cleanse(&reply, sizeof(reply));
	return result;
}

bool uicc_authenticate_gsm(struct uicc *card, struct gsm_triplet *triplet, struct error *error)
{
	uint8_t data[1 + AKA_RAND_LEN];
	struct writer w = WRITER(data);
	struct reply reply;
	bool malformed;

	write_counted(&w, ARRAY_BYTES(triplet->rand), 1);
	if (command(card, AUTHENTICATE_GSM, writer_bytes(&w), 0, &reply, error) != SW_OK)
		return fail(error, "GSM authentication failed (%s): use EAP-AKA", error->text);
	read_field(&reply.r, triplet->sres, GSM_SRES_LEN);
	read_field(&reply.r, triplet->kc, GSM_KC_LEN);
	malformed = reply.r.failed;
	OPENSSL_cleanse(&reply, sizeof(reply));
	return !malformed || fail(error, "the card's answer to AUTHENTICATE is malformed");
}
