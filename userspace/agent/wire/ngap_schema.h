/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ASN.1 of TS 38.413 9.4 as tables, for wire/ngap.c. */
#ifndef N3AN_WIRE_NGAP_SCHEMA_H
#define N3AN_WIRE_NGAP_SCHEMA_H

#include "wire/ngap.h"

struct ngap_header {
	uint8_t outcome;
	uint8_t procedure;
	uint8_t criticality;
	struct bytes body;
};

struct ngap_schema {
	enum ngap_procedure procedure;
	enum ngap_outcome outcome;
	enum aper_criticality criticality;
	const char *name;
	struct aper_type body; /* of a struct ngap_message */
};

extern const struct aper_type ngap_pdu;
/* Of a struct ngap_transfer */
extern const struct aper_type ngap_setup_transfer;
extern const struct aper_type ngap_modify_transfer;

/* NULL if an N3IWF has no use for the message. */
const struct ngap_schema *ngap_schema_find(uint8_t procedure, uint8_t outcome);

#endif
