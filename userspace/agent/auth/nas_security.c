// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/nas_security.h"

#include <string.h>

#include "wire/nas.h"

/* TS 33.501 6.4.2.2: the NAS connection identifier */
#define BEARER_NON_3GPP 2
#define REPLAY_WINDOW 32
#define MAC_LEN 4

bool nas_envelope_read(struct nas_envelope *envelope, struct bytes pdu)
{
	struct reader r = reader_of(pdu);

	*envelope = (struct nas_envelope){ .message = pdu };
	if (read_u8(&r) != NAS_PROTOCOL_5GMM)
		return false;
	envelope->header = read_u8(&r) & 0xf;
	if (envelope->header != NAS_PLAIN) {
		envelope->mac = read_u32(&r);
		envelope->covered = BYTES(r.data, r.left);
		envelope->sequence = read_u8(&r);
		envelope->message = BYTES(r.data, r.left);
	}
	return reader_more(&r) && envelope->header <= NAS_CIPHERED_NEW_CONTEXT;
}

bool nas_security_select(struct nas_security *security, enum nas_algorithm ciphering,
			 enum nas_algorithm integrity)
{
	security->ciphering = ciphering;
	security->integrity = integrity;
	return derive_nas_key(security->kamf, NAS_KEY_CIPHERING, ciphering,
			      security->ciphering_key) &&
	       derive_nas_key(security->kamf, NAS_KEY_INTEGRITY, integrity,
			      security->integrity_key);
}

static bool is_ciphered(enum nas_header header)
{
	return header == NAS_CIPHERED || header == NAS_CIPHERED_NEW_CONTEXT;
}

static bool cipher(const struct nas_security *security, uint32_t count, bool downlink,
		   uint8_t *data, size_t len)
{
	const struct nas_input input = { security->ciphering_key, count, BEARER_NON_3GPP,
					 downlink };

	return count <= NAS_COUNT_MAX && nas_cipher(security->ciphering, &input, data, len);
}

static bool sign(const struct nas_security *security, uint32_t count, bool downlink,
		 struct bytes covered, uint32_t *mac)
{
	const struct nas_input input = { security->integrity_key, count, BEARER_NON_3GPP,
					 downlink };

	return count <= NAS_COUNT_MAX && nas_mac(security->integrity, &input, covered, mac);
}

bool nas_cipher_container(const struct nas_security *security, uint8_t *data, size_t len)
{
	return cipher(security, security->uplink, false, data, len);
}

void nas_protect(struct nas_security *security, enum nas_header header, struct bytes message,
		 struct writer *w)
{
	uint32_t count = security->uplink, mac;
	uint8_t *covered;
	size_t mac_at;

	write_u8(w, NAS_PROTOCOL_5GMM);
	write_u8(w, header);
	mac_at = w->len;
	write_u32(w, 0);
	write_u8(w, count);
	write_bytes(w, message);
	if (w->failed)
		return;
	covered = w->data + mac_at + MAC_LEN;
	if ((is_ciphered(header) && !cipher(security, count, false, covered + 1, message.len)) ||
	    !sign(security, count, false, BYTES(covered, 1 + message.len), &mac)) {
		w->failed = true;
		return;
	}
	write_uint_at(w, mac_at, mac, MAC_LEN);
	security->uplink++;
}

/*
 * TS 24.501 4.4.3.1. A gateway holds back a session's accept until its child
 * SAs are up, so a later message can overtake it: hence the window.
 */
enum nas_verdict nas_unprotect(struct nas_security *security, const struct nas_envelope *envelope,
			       uint8_t *plain)
{
	uint8_t behind = security->downlink - envelope->sequence;
	uint8_t ahead = envelope->sequence - security->downlink;
	bool late = behind < REPLAY_WINDOW && behind <= security->downlink;
	uint32_t count = late ? security->downlink - behind : security->downlink + ahead;
	uint32_t mac;

	if (!sign(security, count, true, envelope->covered, &mac) || mac != envelope->mac)
		return NAS_FORGED;
	if (late && security->accepted >> behind & 1)
		return NAS_REPLAYED;
	if (plain) {
		memcpy(plain, envelope->message.data, envelope->message.len);
		if (is_ciphered(envelope->header) &&
		    !cipher(security, count, true, plain, envelope->message.len))
			return NAS_FORGED;
	}
	if (late) {
		security->accepted |= 1U << behind;
	} else {
		security->accepted = (ahead < REPLAY_WINDOW ? security->accepted << ahead : 0) | 1;
		security->downlink = count;
	}
	return NAS_AUTHENTIC;
}
