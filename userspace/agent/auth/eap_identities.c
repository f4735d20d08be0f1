// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/eap_identities.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "auth/ue_state.h"
#include "auth/usim.h"

#define MCC_LEN			3
#define REAUTH_RECORD_MAX	(SIMAKA_CONTEXT_LEN + 2 * (1 + UINT8_MAX))

struct record_name {
	char text[32];
};

static struct record_name record_name(enum eap_type method, const char *what)
{
	struct record_name name;

	snprintf(name.text, sizeof(name.text), "eap.%d.%s", method, what);
	return name;
}

/* Reading and writing are best effort: without these, the permanent identity still works. */
static struct bytes get(const struct eap_identities *ids, const char *what, void *out, size_t size)
{
	ssize_t len = ue_state_get(ids->state, usim_imsi(ids->usim),
				   record_name(ids->method, what).text, out, size);

	return BYTES(out, len < 0 ? 0 : len);
}

static void put(const struct eap_identities *ids, const char *what, struct bytes value)
{
	ue_state_put(ids->state, usim_imsi(ids->usim), record_name(ids->method, what).text, value);
}

static bool drop(const struct eap_identities *ids, enum eap_type method, const char *what)
{
	return !ue_state_delete(ids->state, usim_imsi(ids->usim), record_name(method, what).text);
}

/* Leaves @nai empty if the result is too long. */
static void add_realm(const struct eap_identities *ids, char nai[NAI_SIZE])
{
	const char *imsi = usim_imsi(ids->usim);
	size_t len = strlen(nai), room = NAI_SIZE - len;
	int mnc_len = usim_mnc_len(ids->usim), added;

	if (!len || strchr(nai, '@'))
		return;
	if (ids->config->realm)
		added = snprintf(nai + len, room, "@%s", ids->config->realm);
	else
		added = snprintf(nai + len, room, "@nai.epc.mnc%s%.*s.mcc%.*s.3gppnetwork.org",
				 mnc_len == 2 ? "0" : "", mnc_len, imsi + MCC_LEN, MCC_LEN, imsi);
	if ((size_t)added >= room)
		nai[0] = '\0';
}

/* EAP-AKA' keys must not move to another access network (RFC 9048 3.3). */
static struct bytes network_name(const struct eap_identities *ids)
{
	return bytes_of_string(ids->config->network_name ? ids->config->network_name : "");
}

static void take_reauth(struct eap_identities *ids)
{
	uint8_t record[REAUTH_RECORD_MAX];
	struct reader r = reader_of(get(ids, "reauth", record, sizeof(record)));
	struct bytes identity;

	simaka_context_read(&r, &ids->context);
	identity = read_counted(&r, 1);
	if (bytes_equal(read_counted(&r, 1), network_name(ids)) && !r.failed &&
	    drop(ids, ids->method, "reauth"))
		nai_copy(ids->reauth, identity);
	OPENSSL_cleanse(record, sizeof(record));
}

void eap_identities_load(struct eap_identities *ids, enum eap_type method)
{
	const struct eap_peer_config *config = ids->config;
	char username[EAP_IDENTITY_MAX];

	ids->method = method;
	ids->pseudonym[0] = '\0';
	ids->reauth[0] = '\0';
	if (config->identity) {
		snprintf(ids->permanent, NAI_SIZE, "%s", config->identity);
		return;
	}
	snprintf(ids->permanent, NAI_SIZE, "%c%s", nai_prefix(method, NAI_PERMANENT),
		 usim_imsi(ids->usim));
	add_realm(ids, ids->permanent);
	if (config->pseudonyms) {
		nai_copy(ids->pseudonym, get(ids, "pseudonym", username, sizeof(username)));
		add_realm(ids, ids->pseudonym);
	}
	if (config->fast_reauth)
		take_reauth(ids);
}

/* RFC 4187 4.1.5 */
enum nai_kind eap_identities_choose(const struct eap_identities *ids,
				    enum simaka_attribute request)
{
	if (ids->reauth[0] && (request == AT_NONE || request == AT_ANY_ID_REQ))
		return NAI_REAUTH;
	if (ids->pseudonym[0] && request != AT_PERMANENT_ID_REQ)
		return NAI_PSEUDONYM;
	return NAI_PERMANENT;
}

const char *eap_identities_get(const struct eap_identities *ids, enum nai_kind kind)
{
	if (kind == NAI_REAUTH)
		return ids->reauth;
	return kind == NAI_PSEUDONYM ? ids->pseudonym : ids->permanent;
}

void eap_identities_learn(struct eap_identities *ids, const struct simaka_message *message)
{
	if (ids->config->identity)
		return;
	if (ids->config->pseudonyms)
		nai_copy(ids->next_pseudonym, message->at[AT_NEXT_PSEUDONYM]);
	if (ids->config->fast_reauth)
		nai_copy(ids->next_reauth, message->at[AT_NEXT_REAUTH_ID]);
}

void eap_identities_save(struct eap_identities *ids, const struct simaka_context *context)
{
	uint8_t record[REAUTH_RECORD_MAX];
	struct writer w = WRITER(record);

	if (ids->next_pseudonym[0])
		put(ids, "pseudonym", bytes_of_string(ids->next_pseudonym));
	if (!ids->next_reauth[0])
		return;
	simaka_context_write(&w, context);
	write_counted(&w, bytes_of_string(ids->next_reauth), 1);
	write_counted(&w, network_name(ids), 1);
	if (!w.failed)
		put(ids, "reauth", writer_bytes(&w));
	OPENSSL_cleanse(record, sizeof(record));
}

void eap_identities_forget_pseudonym(const struct eap_identities *ids, enum eap_type method)
{
	drop(ids, method, "pseudonym");
}
