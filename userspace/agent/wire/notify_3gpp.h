/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IKEv2 notifies that TS 24.302 8.1.2 and TS 24.502 9.3.1 define. */
#ifndef N3AN_WIRE_NOTIFY_3GPP_H
#define N3AN_WIRE_NOTIFY_3GPP_H

#include "wire/buffer.h"

enum notify_3gpp {
	N_PDN_CONNECTION_REJECTION = 8192,
	N_MAX_CONNECTION_REACHED = 8193,
	N_NON_3GPP_ACCESS_TO_EPC_NOT_ALLOWED = 9000,
	N_USER_UNKNOWN = 9001,
	N_NO_APN_SUBSCRIPTION = 9002,
	N_AUTHORIZATION_REJECTED = 9003,
	N_ILLEGAL_ME = 9006,
	N_NETWORK_FAILURE = 10500,
	N_RAT_TYPE_NOT_ALLOWED = 11001,
	N_IMEI_NOT_ACCEPTED = 11005,
	N_PLMN_NOT_ALLOWED = 11011,
	N_UNAUTHENTICATED_EMERGENCY_NOT_SUPPORTED = 11055,
	N_CONGESTION = 15500,
	N_NO_RESOURCES_OVER_N3GPP = 15501,

	N_BACKOFF_TIMER = 41041,
	N_5G_QOS_INFO = 55501,
	N_NAS_IP4_ADDRESS = 55502,
	N_NAS_IP6_ADDRESS = 55503,
	N_UP_IP4_ADDRESS = 55504,
	N_UP_IP6_ADDRESS = 55505,
	N_NAS_TCP_PORT = 55506,
	N_N3GPP_BACKOFF_TIMER = 55507,
	N_UP_SA_INFO = 55508,
};

/* These give NULL for a number that is no 3GPP error. */
const char *notify_3gpp_name(uint16_t type);
const char *notify_3gpp_advice(uint16_t type);

enum nwu_profile {
	NWU_PROFILE_CURRENT, /* tunnel mode, with an inner IP header */
	NWU_PROFILE_V15_0, /* transport mode; 5G_QOS_INFO has no flags */
};

#define QFI_MAX 63
#define QFI_BIT(qfi) (UINT64_C(1) << (qfi))
#define QOS_INFO_MAX (QFI_MAX + 7)

/* What a user-plane child SA carries. */
struct qos_info {
	uint8_t session;
	bool is_default; /* not on the wire in V15.0.0 */
	bool has_dscp;
	uint8_t dscp;
	uint64_t qfis; /* QFI_BIT() of each */
};

bool qos_info_parse(struct bytes data, enum nwu_profile profile, struct qos_info *info);
void qos_info_write(struct writer *w, enum nwu_profile profile, const struct qos_info *info);

#define BACKOFF_FOREVER UINT32_MAX

/* Seconds, from a GPRS timer 3 (TS 24.008 10.5.7.4a) with or without its length octet. */
bool backoff_timer_parse(struct bytes data, uint32_t *seconds);
/* The shortest timer that is no shorter than @seconds. */
uint8_t backoff_timer_encode(uint32_t seconds);

#endif
