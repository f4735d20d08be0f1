/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RADIUS packets that carry EAP, as a client sees them (RFC 2865, RFC 3579, RFC 2548). */
#ifndef N3AN_WIRE_RADIUS_H
#define N3AN_WIRE_RADIUS_H

#include "wire/buffer.h"

#define RADIUS_PORT			1812
#define RADIUS_PACKET_MAX		4096
#define RADIUS_VALUE_MAX		253
#define RADIUS_ID_OFFSET		1
#define RADIUS_AUTHENTICATOR_OFFSET	4
#define RADIUS_AUTHENTICATOR_LEN	16
#define RADIUS_HEADER_LEN		20
/* In a request, Message-Authenticator is the first attribute. */
#define RADIUS_REQUEST_MAC_OFFSET	(RADIUS_HEADER_LEN + 2)

enum radius_code {
	RADIUS_ACCESS_REQUEST = 1,
	RADIUS_ACCESS_ACCEPT = 2,
	RADIUS_ACCESS_REJECT = 3,
	RADIUS_ACCESS_CHALLENGE = 11,
};

/* An empty value is left out. */
struct radius_request {
	struct bytes user_name;
	struct bytes nas_identifier;
	struct bytes called_station;
	struct bytes calling_station;
	struct bytes state;
	struct bytes eap;
};

/* An absent value is empty. */
struct radius_response {
	uint8_t code;
	uint8_t id;
	struct bytes whole;
	struct bytes message_authenticator;
	struct bytes user_name;
	struct bytes state;
	struct bytes reply_message;
	/* Each is a salt and a ciphertext. */
	struct bytes mppe_recv_key;
	struct bytes mppe_send_key;
};

/* Leaves the identifier and both authenticators zero. @w is empty. */
void radius_write_request(struct writer *w, const struct radius_request *request);

/* Joins the pieces of EAP-Message in @eap. */
bool radius_parse_response(struct bytes bytes, struct radius_response *response,
			   struct writer *eap);

#endif
