// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/notify_3gpp.h"

#define QOS_INFO_DSCP 0x01
#define QOS_INFO_DEFAULT 0x02
#define DSCP_MASK 0x3f

#define TIMER_UNIT_SHIFT 5
#define TIMER_VALUE_MAX 0x1f

#define NAMED(name) N_##name, #name

static const struct error_notify {
	uint16_t type;
	const char *name;
	const char *advice;
} errors[] = {
	{ NAMED(PDN_CONNECTION_REJECTION), "check the APN and the session type" },
	{ NAMED(MAX_CONNECTION_REACHED), "release another session first" },
	{ NAMED(NON_3GPP_ACCESS_TO_EPC_NOT_ALLOWED), "the subscription must allow Wi-Fi access" },
	{ NAMED(USER_UNKNOWN), "check the IMSI, and that the network has this subscriber" },
	{ NAMED(NO_APN_SUBSCRIPTION), "check the APN, and that the subscriber may use it" },
	{ NAMED(AUTHORIZATION_REJECTED), "the subscriber is barred; ask the operator" },
	{ NAMED(ILLEGAL_ME), "the device is barred; ask the operator" },
	{ NAMED(NETWORK_FAILURE), "the gateway cannot use its core; see the gateway's log" },
	{ NAMED(RAT_TYPE_NOT_ALLOWED), "the subscription must allow Wi-Fi access" },
	{ NAMED(IMEI_NOT_ACCEPTED), "the network wants a USIM for emergency calls" },
	{ NAMED(PLMN_NOT_ALLOWED), "the subscriber may not roam in this network" },
	{ NAMED(UNAUTHENTICATED_EMERGENCY_NOT_SUPPORTED), "try another gateway" },
	{ NAMED(CONGESTION), "the network is overloaded" },
	{ NAMED(NO_RESOURCES_OVER_N3GPP), "the access network cannot give this QoS" },
};

static const struct error_notify *find_error(uint16_t type)
{
	static const struct error_notify none;

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (errors[i].type == type)
			return &errors[i];
	return &none;
}

const char *notify_3gpp_name(uint16_t type)
{
	return find_error(type)->name;
}

const char *notify_3gpp_advice(uint16_t type)
{
	return find_error(type)->advice;
}

bool qos_info_parse(struct bytes data, enum nwu_profile profile, struct qos_info *info)
{
	struct reader r = reader_of(data);
	size_t length = read_u8(&r);

	/* free5GC counts the length octet too. */
	if (length != r.left && length != data.len)
		return false;
	*info = (struct qos_info){ .session = read_u8(&r) };
	for (uint8_t count = read_u8(&r); count; count--)
		info->qfis |= QFI_BIT(read_u8(&r) & QFI_MAX);
	if (profile == NWU_PROFILE_V15_0) {
		info->has_dscp = reader_more(&r);
	} else {
		uint8_t flags = read_u8(&r);

		info->is_default = flags & QOS_INFO_DEFAULT;
		info->has_dscp = flags & QOS_INFO_DSCP;
	}
	if (info->has_dscp)
		info->dscp = read_u8(&r) & DSCP_MASK;
	/* Additional QoS information may follow; only trusted access needs it. */
	return !r.failed;
}

void qos_info_write(struct writer *w, enum nwu_profile profile, const struct qos_info *info)
{
	struct length_mark length = write_length_begin(w, 1), count;

	write_u8(w, info->session);
	count = write_length_begin(w, 1);
	for (uint8_t qfi = 0; qfi <= QFI_MAX; qfi++)
		if (info->qfis & QFI_BIT(qfi))
			write_u8(w, qfi);
	write_length_end(w, count);
	if (profile != NWU_PROFILE_V15_0)
		write_u8(w, (info->is_default ? QOS_INFO_DEFAULT : 0) |
				    (info->has_dscp ? QOS_INFO_DSCP : 0));
	if (info->has_dscp)
		write_u8(w, info->dscp);
	write_length_end(w, length);
}

static const struct {
	uint8_t code;
	uint32_t seconds;
} timer_units[] = { { 3, 2 },	 { 4, 30 },    { 5, 60 },      { 0, 600 },
		    { 1, 3600 }, { 2, 36000 }, { 6, 1152000 } };

bool backoff_timer_parse(struct bytes data, uint32_t *seconds)
{
	struct reader r = reader_of(data);
	uint8_t timer;

	read_skip(&r, data.len > 1);
	timer = read_u8(&r);
	*seconds = BACKOFF_FOREVER;
	for (size_t i = 0; i < ARRAY_SIZE(timer_units); i++)
		if (timer_units[i].code == timer >> TIMER_UNIT_SHIFT)
			*seconds = timer_units[i].seconds * (timer & TIMER_VALUE_MAX);
	return reader_done(&r);
}

uint8_t backoff_timer_encode(uint32_t seconds)
{
	for (size_t i = 0; i < ARRAY_SIZE(timer_units); i++) {
		uint32_t unit = timer_units[i].seconds;

		if (seconds <= unit * TIMER_VALUE_MAX)
			return timer_units[i].code << TIMER_UNIT_SHIFT | (seconds + unit - 1) / unit;
	}
	return 7 << TIMER_UNIT_SHIFT; /* deactivated */
}
