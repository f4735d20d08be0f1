// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The 5G-GUTI and the security context across restarts (TS 24.501 annex C).
 *
 * A context is on disk only while no process uses it (TS 33.501 6.8.1.1), so a
 * crash loses it and a NAS COUNT is never used twice.
 */
#include "ue/nas_private.h"

#include <openssl/crypto.h>

#include "auth/ue_state.h"
#include "auth/usim.h"

#define RECORD_NAME "5gmm-non-3gpp"
#define RECORD_VERSION 1
#define RECORD_MAX 128

static bool put(const struct nas *nas, bool with_security)
{
	const struct nas_security *security = &nas->security;
	uint8_t record[RECORD_MAX];
	struct writer w = WRITER(record);
	int err;

	write_u8(&w, RECORD_VERSION);
	plmn_write(&w, &nas->config.plmn);
	nas_guti_write(&w, &nas->guti);
	if (with_security) {
		write_u8(&w, security->ksi);
		write_u8(&w, security->ciphering << 4 | security->integrity);
		write_u32(&w, security->uplink);
		write_u32(&w, security->downlink);
		write_copy(&w, security->kamf, KEY_5G_LEN);
	}
	err = ue_state_put(nas->config.state, usim_imsi(nas->config.usim), RECORD_NAME,
			   writer_bytes(&w));
	OPENSSL_cleanse(record, sizeof(record));
	return !err;
}

void nas_store_save(const struct nas *nas, bool with_security)
{
	if (!nas->config.state)
		return;
	if (nas->has_guti)
		put(nas, with_security && nas->has_security);
	else
		ue_state_delete(nas->config.state, usim_imsi(nas->config.usim), RECORD_NAME);
}

static bool read_security(struct reader *r, struct nas *nas)
{
	struct nas_security *security = &nas->security;
	uint8_t ciphering, integrity;

	security->ksi = read_u8(r);
	ciphering = peek_u8(r) >> 4;
	integrity = read_u8(r) & 0xf;
	security->uplink = read_u32(r);
	security->downlink = read_u32(r);
	security->accepted = UINT32_MAX;
	read_copy(r, security->kamf, KEY_5G_LEN);
	return reader_done(r) && security->ksi < NAS_NO_KSI &&
	       nas->config.ciphering & NAS_ALGORITHM(ciphering) &&
	       nas->config.integrity & NAS_ALGORITHM(integrity) &&
	       nas_security_select(security, ciphering, integrity);
}

static void read_record(struct nas *nas, struct bytes record)
{
	struct reader r = reader_of(record);
	struct plmn plmn;

	if (read_u8(&r) != RECORD_VERSION)
		return;
	plmn = plmn_read(&r);
	nas->guti = nas_guti_read(&r);
	nas->has_guti = !r.failed && plmn_equal(&plmn, &nas->config.plmn);
	nas->has_security = nas->has_guti && read_security(&r, nas) && put(nas, false);
}

void nas_store_load(struct nas *nas)
{
	uint8_t record[RECORD_MAX];
	ssize_t len;

	if (!nas->config.state)
		return;
	len = ue_state_get(nas->config.state, usim_imsi(nas->config.usim), RECORD_NAME, record,
			   sizeof(record));
	if (len > 0)
		read_record(nas, BYTES(record, len));
	OPENSSL_cleanse(record, sizeof(record));
}
