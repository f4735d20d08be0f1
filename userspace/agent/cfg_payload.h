/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a UE asks for in CFG_REQUEST and is told in CFG_REPLY (RFC 7296 3.15,
 * RFC 7651, TS 24.302 8.2.4), and the other extras of a message that we send.
 */
#ifndef N3AN_CFG_PAYLOAD_H
#define N3AN_CFG_PAYLOAD_H

#include "wire/ike.h"

#define CFG_SERVERS_MAX 8
#define CFG_TYPES_MAX 8

struct attribute_types {
	size_t count;
	uint16_t types[CFG_TYPES_MAX];
};

/* Operators disagree about the private attribute numbers for a P-CSCF. */
struct pcscf_attributes {
	struct attribute_types ipv4, ipv6;
};

/* Those that handsets are known to use, and that do not clash. */
extern const struct pcscf_attributes pcscf_attributes_known;

/* The attribute types that a UE asked for. */
struct cfg_request {
	uint8_t count;
	uint16_t types[32];
};

struct cfg_servers {
	size_t count;
	struct ip_address addresses[CFG_SERVERS_MAX];
};

/* An absent address has no family. */
struct cfg_values {
	struct ip_prefix ipv4; /* its length is the netmask */
	struct ip_prefix ipv6;
	struct cfg_servers dns;
	struct cfg_servers pcscf;
	uint32_t liveness; /* seconds, or 0 */
};

/* Appends those of @addresses that are new to @servers, while there is room. */
void cfg_servers_add(struct cfg_servers *servers, const struct ip_address *addresses, size_t count);

/* Builds the notifies and attributes of one message. It points into itself: do not copy it. */
struct extras_builder {
	struct ike_extras extras;
	struct ike_notify notifies[8];
	struct ike_attribute attributes[96];
	struct writer values;
	uint8_t storage[1536];
};

void extras_init(struct extras_builder *builder);
/* Copies @data. */
void extras_add_notify(struct extras_builder *builder, uint16_t type, struct bytes data);
/* The same, for a notify that names an ESP SA. */
void extras_add_spi_notify(struct extras_builder *builder, uint16_t type, uint32_t spi);

/* With no @pcscf it asks for addresses alone, as on NWu. */
void cfg_request_write(struct extras_builder *builder, bool ipv4, bool ipv6,
		       const struct pcscf_attributes *pcscf);
/* Adds to @request what @extras ask for. */
void cfg_request_read(const struct ike_extras *extras, struct cfg_request *request);
/* Whether it asks for an address of @family. */
bool cfg_requests(const struct cfg_request *request, int family);

/* Gives the addresses, and of the rest what @request asks for, under its numbers. */
void cfg_reply_write(struct extras_builder *builder, const struct cfg_values *values,
		     const struct cfg_request *request, const struct pcscf_attributes *pcscf);
/* Attributes of a wrong length, and those beyond the room for them, are skipped. */
void cfg_reply_read(const struct ike_extras *reply, const struct pcscf_attributes *pcscf,
		    struct cfg_values *values);

#endif
