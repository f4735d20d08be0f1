// SPDX-License-Identifier: GPL-2.0-or-later
/* What an accept or a modification command says about a PDU session. */
#include "ue/nas_private.h"

#define PCO_HEADER 0x80
#define MTU_MIN 68

/* TS 24.008 10.5.6.3 */
enum pco_container {
	PCO_PCSCF_IPV6 = 0x0001,
	PCO_DNS_IPV6 = 0x0003,
	PCO_ADDRESS_BY_NAS = 0x000a,
	PCO_PCSCF_IPV4 = 0x000c,
	PCO_DNS_IPV4 = 0x000d,
	PCO_IPV4_MTU = 0x0010,
	PCO_ETHERNET_MTU = 0x0020,
	PCO_UNSTRUCTURED_MTU = 0x0021,
};

#define FOR(type) (1U << NAS_SESSION_##type)
#define FOR_IPV4 (FOR(IPV4) | FOR(IPV4V6))
#define FOR_IPV6 (FOR(IPV6) | FOR(IPV4V6))

void nas_session_write_options(struct writer *w, enum nas_session_type type)
{
	static const struct {
		enum pco_container container;
		unsigned int types;
	} requests[] = {
		{ PCO_ADDRESS_BY_NAS, FOR_IPV4 },
		{ PCO_DNS_IPV4, FOR_IPV4 },
		{ PCO_DNS_IPV6, FOR_IPV6 },
		{ PCO_PCSCF_IPV4, FOR_IPV4 },
		{ PCO_PCSCF_IPV6, FOR_IPV6 },
		{ PCO_IPV4_MTU, FOR_IPV4 },
		{ PCO_ETHERNET_MTU, FOR(ETHERNET) },
		{ PCO_UNSTRUCTURED_MTU, FOR(UNSTRUCTURED) },
	};

	write_u8(w, PCO_HEADER);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		if (requests[i].types & 1U << type) {
			write_u16(w, requests[i].container);
			write_u8(w, 0);
		}
	}
}

static void add_server(struct nas_servers *servers, struct bytes value)
{
	struct ip_address address = ip_address_of(value);

	if (!ip_address_is_any(&address) && servers->count < NAS_SERVERS_MAX)
		servers->addresses[servers->count++] = address;
}

static void take_mtu(struct nas_session *session, struct bytes value)
{
	struct reader r = reader_of(value);
	uint16_t mtu = read_u16(&r);

	if (mtu >= MTU_MIN)
		session->mtu = mtu;
}

/* A list of servers replaces the last one. */
static void take_options(struct nas_session *session, struct bytes options)
{
	struct nas_servers dns = {}, pcscf = {};
	struct reader r = reader_of(options);

	read_skip(&r, 1);
	while (reader_more(&r)) {
		uint16_t container = read_u16(&r);
		struct bytes value = read_counted(&r, 1);

		if (container == PCO_DNS_IPV4 || container == PCO_DNS_IPV6)
			add_server(&dns, value);
		else if (container == PCO_PCSCF_IPV4 || container == PCO_PCSCF_IPV6)
			add_server(&pcscf, value);
		else if (container == PCO_IPV4_MTU || container == PCO_ETHERNET_MTU ||
			 container == PCO_UNSTRUCTURED_MTU)
			take_mtu(session, value);
	}
	if (dns.count)
		session->dns = dns;
	if (pcscf.count)
		session->pcscf = pcscf;
}

uint8_t nas_session_modify(struct nas_session *session, const struct nas_message *command)
{
	const struct bytes *ie = command->ie;

	if (ie[NAS_IE_AMBR].len) {
		struct reader r = reader_of(ie[NAS_IE_AMBR]);

		session->ambr.down = qos_rate_read(&r);
		session->ambr.up = qos_rate_read(&r);
	}
	if (ie[NAS_IE_RQ_TIMER].len) {
		uint64_t timer = nas_gprs_timer(nas_octet(command, NAS_IE_RQ_TIMER));

		session->rq_timer = timer == NAS_TIMER_DEACTIVATED ? 0 : timer / 1000;
	}
	take_options(session, ie[NAS_IE_PCO]);
	return qos_apply_rules(&session->qos, ie[NAS_IE_QOS_RULES]) ?:
		       qos_apply_flows(&session->qos, ie[NAS_IE_QOS_FLOWS]);
}

/* 9.11.4.10. Its type is believed: some cores select IPv4v6 and give one address. */
static bool take_address(struct nas_session *session, struct bytes value)
{
	struct reader r = reader_of(value);
	unsigned int type = read_u8(&r) & 7;

	if (type != session->type && session->type != NAS_SESSION_IPV4V6)
		return false;
	if (FOR_IPV6 & 1U << type)
		read_copy(&r, session->ipv6_iid, NAS_IID_LEN);
	if (FOR_IPV4 & 1U << type)
		session->ipv4 = ip_address_of(read_bytes(&r, 4));
	session->type = type;
	return !r.failed && (FOR_IPV4 | FOR_IPV6) & 1U << type;
}

static bool is_ip(unsigned int type)
{
	return (FOR_IPV4 | FOR_IPV6) & 1U << type;
}

uint8_t nas_session_accept(struct nas_session *session, const struct nas_message *accept)
{
	unsigned int type = nas_octet(accept, NAS_IE_SESSION_TYPE) & 7;

	if (type != session->type && !(is_ip(type) && is_ip(session->type)))
		return NAS_INVALID_MANDATORY_INFORMATION;
	session->type = type;
	if (is_ip(type) && !take_address(session, accept->ie[NAS_IE_PDU_ADDRESS]))
		return NAS_CONDITIONAL_IE_ERROR;
	if (accept->ie[NAS_IE_DNN].len)
		nas_dnn_text(accept->ie[NAS_IE_DNN], session->dnn, sizeof(session->dnn));
	return nas_session_modify(session, accept);
}
