/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_GTP_H
#define _N3AN_GTP_H

/* GTP-U (TS 29.281), with the PDU Session Container of TS 38.415. */

#include "endpoint.h"

/* 5.1 */
struct gtp_header {
	u8 flags;
	u8 type;
	__be16 length;		/* of all that follows this */
	__be32 teid;
};

/* Present if any of GTP_OPTIONS is set. */
struct gtp_options {
	__be16 sequence;
	u8 npdu;
	u8 next_extension;
};

#define GTP_VERSION_MASK	0xf0
#define GTP_VERSION_1		0x30	/* with the bit that tells it from GTP' */
#define GTP_EXTENSION		0x04
#define GTP_SEQUENCE		0x02
#define GTP_OPTIONS		0x07

/* 6.1 */
enum gtp_type {
	GTP_ECHO_REQUEST	= 1,
	GTP_ECHO_RESPONSE	= 2,
	GTP_ERROR_INDICATION	= 26,
	GTP_SUPPORTED_EXTENSIONS = 31,
	GTP_END_MARKER		= 254,
	GTP_GPDU		= 255,
};

/* 5.2.1. Lengths count units, from the length octet to the next type. */
#define GTP_EXTENSION_UNIT	4
#define GTP_MUST_UNDERSTAND	0x80
#define GTP_EXTENSION_UDP_PORT	0x40
#define GTP_EXTENSION_CONTAINER	0x85

/* TS 38.415 5.5.2 */
#define GTP_CONTAINER_TYPE	0xf0
#define GTP_CONTAINER_DOWNLINK	0x00
#define GTP_CONTAINER_UPLINK	0x10
#define GTP_CONTAINER_RQI	0x40
#define GTP_CONTAINER_QFI	0x3f

/**
 * struct gtp_message - a received message
 * @source: the sender's address
 * @port: and its port
 * @type: enum gtp_type
 * @dsfield: of its IP header
 * @teid: from its header
 * @sequence: 0 if it has none
 * @has_container: it has a downlink PDU Session Container
 * @qos: the container's octet with QFI and RQI
 * @header_len: from the UDP header to the payload
 */
struct gtp_message {
	struct n3an_addr source;
	__be16 port;
	u8 type;
	u8 dsfield;
	__be32 teid;
	__be16 sequence;
	bool has_container;
	u8 qos;
	unsigned int header_len;
};

int n3an_gtp_receive(struct sock *sk, struct sk_buff *skb);

enum n3an_drop n3an_gtp_send_gpdu(struct sk_buff *skb, const struct n3an_packet *pkt, void *uplink);
bool n3an_gtp_send_message(struct n3an_endpoint *endpoint, const struct n3an_addr *to, __be16 port,
			   const void *message, unsigned int len);

enum n3an_drop n3an_gtp_signalling(struct n3an_endpoint *endpoint, const struct sk_buff *skb,
				   const struct gtp_message *message);
void n3an_gtp_report_unknown_teid(struct n3an_endpoint *endpoint,
				  const struct gtp_message *message);
void n3an_gtp_report_extensions(struct n3an_endpoint *endpoint, const struct gtp_message *message);
void n3an_gtp_echo_work(struct work_struct *work);

#endif
