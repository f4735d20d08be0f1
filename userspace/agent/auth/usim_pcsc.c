// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A card in a PC/SC reader. Each challenge has a connection of its own, so the
 * card may be shared, reset or reinserted, and pcscd restarted, in between.
 */
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <winscard.h>

#include "auth/uicc.h"
#include "auth/usim_ops.h"

struct pcsc_usim {
	struct usim usim;
	struct uicc card;
	char reader[MAX_READERNAME];	/* part of its name */
	SCARDCONTEXT context;
	SCARDHANDLE handle;
};

static struct pcsc_usim *pcsc_of(struct usim *usim)
{
	return container_of(usim, struct pcsc_usim, usim);
}

static bool transmit(struct uicc *card, struct bytes command, struct writer *response,
		     struct error *error)
{
	struct pcsc_usim *pcsc = container_of(card, struct pcsc_usim, card);
	uint8_t data[UICC_RESPONSE_MAX];
	DWORD len = sizeof(data);
	LONG status;

	status = SCardTransmit(pcsc->handle, card->t0 ? SCARD_PCI_T0 : SCARD_PCI_T1, command.data,
			       command.len, NULL, data, &len);
	if (status != SCARD_S_SUCCESS)
		return fail(error, "the reader failed: %s", pcsc_stringify_error(status));
	write_copy(response, data, len);
	OPENSSL_cleanse(data, sizeof(data));
	return true;
}

static bool connect_reader(struct pcsc_usim *pcsc, const char *name, struct error *error)
{
	DWORD protocol;
	LONG status;

	status = SCardConnect(pcsc->context, name, SCARD_SHARE_SHARED,
			      SCARD_PROTOCOL_T0 | SCARD_PROTOCOL_T1, &pcsc->handle, &protocol);
	if (status != SCARD_S_SUCCESS)
		return fail(error, "no usable card in reader \"%s\": %s", name,
			    pcsc_stringify_error(status));
	pcsc->card.t0 = protocol == SCARD_PROTOCOL_T0;
	status = SCardBeginTransaction(pcsc->handle);
	if (status == SCARD_S_SUCCESS)
		return true;
	SCardDisconnect(pcsc->handle, SCARD_LEAVE_CARD);
	return fail(error, "cannot reserve the card in reader \"%s\": %s", name,
		    pcsc_stringify_error(status));
}

static bool find_card(struct pcsc_usim *pcsc, struct error *error)
{
	char names[PCSCLITE_MAX_READERS_CONTEXTS * MAX_READERNAME + 1];
	DWORD size = sizeof(names);
	LONG status;

	status = SCardListReaders(pcsc->context, NULL, names, &size);
	if (status != SCARD_S_SUCCESS)
		return fail(error, "no card reader (%s): check that it is plugged in",
			    pcsc_stringify_error(status));
	fail(error, "no reader has \"%s\" in its name; the first is \"%s\"", pcsc->reader, names);
	for (const char *name = names; *name; name += strlen(name) + 1)
		if (strstr(name, pcsc->reader) && connect_reader(pcsc, name, error))
			return true;
	return false;
}

static void release_card(struct pcsc_usim *pcsc)
{
	SCardEndTransaction(pcsc->handle, SCARD_LEAVE_CARD);
	SCardDisconnect(pcsc->handle, SCARD_LEAVE_CARD);
	SCardReleaseContext(pcsc->context);
}

static bool acquire_card(struct pcsc_usim *pcsc, struct error *error)
{
	LONG status = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &pcsc->context);

	if (status != SCARD_S_SUCCESS)
		return fail(error, "cannot reach PC/SC (%s): check that pcscd is running",
			    pcsc_stringify_error(status));
	if (!find_card(pcsc, error)) {
		SCardReleaseContext(pcsc->context);
		return false;
	}
	if (uicc_select(&pcsc->card, error)) {
		if (!pcsc->usim.imsi[0] || !strcmp(pcsc->usim.imsi, pcsc->card.imsi))
			return true;
		fail(error, "the card now has another IMSI: restart to use it");
	}
	release_card(pcsc);
	return false;
}

static enum usim_status pcsc_authenticate(struct usim *usim, const uint8_t *rand,
					  const uint8_t *autn, struct usim_answer *answer,
					  struct error *error)
{
	struct pcsc_usim *pcsc = pcsc_of(usim);
	enum usim_status status;

	if (!acquire_card(pcsc, error))
		return USIM_ERROR;
	status = uicc_authenticate(&pcsc->card, rand, autn, answer, error);
	release_card(pcsc);
	return status;
}

static bool pcsc_authenticate_gsm(struct usim *usim, struct gsm_triplet *triplet,
				  struct error *error)
{
	struct pcsc_usim *pcsc = pcsc_of(usim);
	bool ok;

	if (!acquire_card(pcsc, error))
		return false;
	ok = uicc_authenticate_gsm(&pcsc->card, triplet, error);
	release_card(pcsc);
	return ok;
}

static void pcsc_close(struct usim *usim)
{
	OPENSSL_clear_free(pcsc_of(usim), sizeof(struct pcsc_usim));
}

static const struct usim_ops pcsc_ops = {
	.authenticate = pcsc_authenticate,
	.authenticate_gsm = pcsc_authenticate_gsm,
	.close = pcsc_close,
};

static bool pin_valid(const char *pin)
{
	size_t len = strspn(pin, "0123456789");

	return !pin[len] && len >= UICC_PIN_MIN_LEN && len <= UICC_PIN_MAX_LEN;
}

struct usim *usim_pcsc_open(const struct usim_config *config, struct ue_state *state,
			    struct error *error)
{
	struct pcsc_usim *pcsc;

	if (config->pin && !pin_valid(config->pin)) {
		fail(error, "a PIN has %d to %d digits", UICC_PIN_MIN_LEN, UICC_PIN_MAX_LEN);
		return NULL;
	}
	pcsc = OPENSSL_zalloc(sizeof(*pcsc));
	if (!pcsc) {
		fail(error, "out of memory");
		return NULL;
	}
	pcsc->usim.ops = &pcsc_ops;
	pcsc->card.transmit = transmit;
	pcsc->card.state = state;
	if (config->pin)
		snprintf(pcsc->card.pin, sizeof(pcsc->card.pin), "%s", config->pin);
	if (config->reader)
		snprintf(pcsc->reader, sizeof(pcsc->reader), "%s", config->reader);

	if (!acquire_card(pcsc, error)) {
		pcsc_close(&pcsc->usim);
		return NULL;
	}
	release_card(pcsc);
	memcpy(pcsc->usim.imsi, pcsc->card.imsi, sizeof(pcsc->usim.imsi));
	pcsc->usim.mnc_len = pcsc->card.mnc_len;
	return &pcsc->usim;
}
