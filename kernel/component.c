// SPDX-License-Identifier: GPL-2.0
/* The components of a packet filter (TS 24.008 10.5.6.12, TS 24.501 9.11.4.13),
 * between netlink attributes and the classifier's values and masks.
 */

#include <linux/if_vlan.h>

#include "component.h"

#define FAMILY_FLAGS	(N3AN_KEY_IPV4 | N3AN_KEY_IPV6)
#define DIR_FLAGS	(N3AN_KEY_UP | N3AN_KEY_DOWN)

enum form {
	NUMBER,		/* u32, with a mask if it has a companion */
	ADDRESS,	/* with a mask */
	PORTS,		/* a range */
	MACS,		/* a range */
};

/**
 * struct component - how one component is carried
 * @attr: its attribute
 * @companion: the attribute of its mask or upper end, or 0
 * @form: enum form
 * @offset: of its field in a key
 * @len: of that field
 * @range: enum n3an_range_field, if it is a range
 * @needs: flags of the keys that have the field
 * @default_mask: for a number; 0 means all bits
 */
struct component {
	u8 attr;
	u8 companion;
	u8 form;
	u8 offset;
	u8 len;
	u8 range;
	u16 needs;
	u16 default_mask;
};

#define COMPONENT(name, member, size, how, ...) {			\
	.attr = N3AN_A_FILTER_##name, .form = how,			\
	.offset = offsetof(struct n3an_key, member), .len = size, __VA_ARGS__ }

static const struct component components[] = {
	COMPONENT(PROTO, proto, 1, NUMBER, .needs = N3AN_KEY_PROTO),
	COMPONENT(REMOTE, remote, 16, ADDRESS, .companion = N3AN_A_FILTER_REMOTE_MASK),
	COMPONENT(LOCAL, local, 16, ADDRESS, .companion = N3AN_A_FILTER_LOCAL_MASK),
	COMPONENT(REMOTE_PORT, remote_port, 2, PORTS, .companion = N3AN_A_FILTER_REMOTE_PORT_MAX,
		  .range = N3AN_RANGE_REMOTE_PORT, .needs = N3AN_KEY_PORTS),
	COMPONENT(LOCAL_PORT, local_port, 2, PORTS, .companion = N3AN_A_FILTER_LOCAL_PORT_MAX,
		  .range = N3AN_RANGE_LOCAL_PORT, .needs = N3AN_KEY_PORTS),
	COMPONENT(TOS, tos, 1, NUMBER, .companion = N3AN_A_FILTER_TOS_MASK, .needs = N3AN_KEY_IP),
	COMPONENT(SPI, spi, 4, NUMBER, .needs = N3AN_KEY_SPI),
	COMPONENT(FLOWLABEL, flowlabel, 4, NUMBER, .needs = N3AN_KEY_IPV6),
	COMPONENT(RTP_SSRC, rtp_ssrc, 4, NUMBER, .needs = N3AN_KEY_RTP),
	COMPONENT(RTP_TYPE, rtp_type, 1, NUMBER, .needs = N3AN_KEY_RTP),
	COMPONENT(DST_MAC, dst_mac, ETH_ALEN, MACS, .companion = N3AN_A_FILTER_DST_MAC_MAX,
		  .range = N3AN_RANGE_DST_MAC),
	COMPONENT(SRC_MAC, src_mac, ETH_ALEN, MACS, .companion = N3AN_A_FILTER_SRC_MAC_MAX,
		  .range = N3AN_RANGE_SRC_MAC),
	COMPONENT(CTAG, ctag, 2, NUMBER, .companion = N3AN_A_FILTER_CTAG_MASK,
		  .needs = N3AN_KEY_CTAG, .default_mask = VLAN_VID_MASK),
	COMPONENT(STAG, stag, 2, NUMBER, .companion = N3AN_A_FILTER_STAG_MASK,
		  .needs = N3AN_KEY_STAG, .default_mask = VLAN_VID_MASK),
	COMPONENT(ETHERTYPE, ethertype, 2, NUMBER, .needs = N3AN_KEY_ETHERTYPE),
};

static bool is_ethernet(const struct component *c)
{
	return c->attr >= N3AN_A_FILTER_DST_MAC && c->attr <= N3AN_A_FILTER_ETHERTYPE;
}

static bool has(const struct n3an_filter *filter, int attr)
{
	return filter->components & BIT(attr);
}

static void store_number(u8 *field, unsigned int len, u32 number)
{
	for (; len--; number >>= BITS_PER_BYTE)
		field[len] = number;
}

static u32 load_number(const u8 *field, unsigned int len)
{
	u32 number = 0;

	while (len--)
		number = number << BITS_PER_BYTE | *field++;
	return number;
}

static u8 *value_of(const struct n3an_filter *filter, const struct component *c)
{
	return (u8 *)&filter->value + c->offset;
}

static u8 *mask_of(const struct n3an_filter *filter, const struct component *c)
{
	return (u8 *)&filter->mask + c->offset;
}

static void require_flags(struct n3an_filter *filter, u16 flags)
{
	filter->value.flags |= flags;
	filter->mask.flags |= flags;
}

static void forget_flags(struct n3an_filter *filter, u16 flags)
{
	filter->value.flags &= ~flags;
	filter->mask.flags &= ~flags;
}

static void parse_number(struct n3an_filter *filter, const struct component *c,
			 const struct nlattr *attr, const struct nlattr *companion)
{
	u32 mask = n3an_get_u32(companion, c->default_mask ?: U32_MAX);

	store_number(mask_of(filter, c), c->len, mask);
	store_number(value_of(filter, c), c->len, nla_get_u32(attr) & mask);
}

static int parse_address(struct n3an_filter *filter, const struct component *c,
			 const struct nlattr *attr, const struct nlattr *companion,
			 struct netlink_ext_ack *extack)
{
	u8 *value = value_of(filter, c), *mask = mask_of(filter, c);
	struct n3an_addr addr;
	int err, i;

	err = n3an_get_addr(attr, &addr, extack);
	if (err)
		return err;
	if (companion && nla_len(companion) != nla_len(attr))
		return n3an_refuse(extack, companion, EINVAL,
				   "the mask is not as long as its address");
	memset(mask, 0, c->len);
	if (companion)
		memcpy(mask, nla_data(companion), nla_len(attr));
	else
		memset(mask, U8_MAX, nla_len(attr));
	for (i = 0; i < c->len; i++)
		value[i] = addr.v6.s6_addr[i] & mask[i];
	require_flags(filter, addr.family == AF_INET ? N3AN_KEY_IPV4 : N3AN_KEY_IPV6);
	return 0;
}

static int parse_range(struct n3an_filter *filter, const struct component *c,
		       const struct nlattr *attr, const struct nlattr *companion,
		       struct netlink_ext_ack *extack)
{
	struct n3an_range range;

	if (c->form == PORTS) {
		store_number(range.min, c->len, nla_get_u32(attr));
		store_number(range.max, c->len, nla_get_u32(companion ?: attr));
	} else {
		nla_memcpy(range.min, attr, c->len);
		nla_memcpy(range.max, companion ?: attr, c->len);
	}
	if (memcmp(range.min, range.max, c->len) > 0)
		return n3an_refuse(extack, companion, EINVAL, "the range ends below its start");
	n3an_filter_set_range(filter, c->range, range.min, range.max);
	return 0;
}

static int parse_component(struct n3an_filter *filter, const struct component *c,
			   struct nlattr **attrs, bool ethernet, struct netlink_ext_ack *extack)
{
	const struct nlattr *companion = c->companion ? attrs[c->companion] : NULL;
	const struct nlattr *attr = attrs[c->attr];
	int err = 0;

	if (!attr && companion)
		return n3an_refuse(extack, companion, EINVAL,
				   "a mask or the end of a range needs its component");
	if (!attr)
		return 0;
	if (is_ethernet(c) && !ethernet)
		return n3an_refuse(extack, attr, EOPNOTSUPP,
				   "this component needs an Ethernet session");

	if (c->form == NUMBER)
		parse_number(filter, c, attr, companion);
	else if (c->form == ADDRESS)
		err = parse_address(filter, c, attr, companion, extack);
	else
		err = parse_range(filter, c, attr, companion, extack);
	if (err)
		return err;

	filter->components |= BIT(c->attr);
	require_flags(filter, c->needs);
	if ((filter->value.flags & FAMILY_FLAGS) == FAMILY_FLAGS)
		return n3an_refuse(extack, attr, EINVAL, "the filter mixes IPv4 and IPv6");
	return 0;
}

/* Whether a component that the request leaves alone fixes the family. */
static bool keeps_family(const struct n3an_filter *filter, struct nlattr **attrs)
{
	return (has(filter, N3AN_A_FILTER_REMOTE) && !attrs[N3AN_A_FILTER_REMOTE]) ||
	       (has(filter, N3AN_A_FILTER_LOCAL) && !attrs[N3AN_A_FILTER_LOCAL]) ||
	       has(filter, N3AN_A_FILTER_FLOWLABEL);
}

/* Adds the direction and components of a request to the filter, or replaces them. */
int n3an_components_parse(struct n3an_filter *filter, struct nlattr **attrs, bool ethernet,
			  struct netlink_ext_ack *extack)
{
	const struct component *c;
	int err;

	BUILD_BUG_ON(BITS_PER_TYPE(filter->components) <= N3AN_A_FILTER_MAX);
	if (attrs[N3AN_A_FILTER_DIR]) {
		u32 dir = nla_get_u32(attrs[N3AN_A_FILTER_DIR]);

		forget_flags(filter, DIR_FLAGS);
		if (dir != N3AN_DIR_BOTH)
			require_flags(filter, dir == N3AN_DIR_UP ? N3AN_KEY_UP : N3AN_KEY_DOWN);
	}
	if (!keeps_family(filter, attrs))
		forget_flags(filter, FAMILY_FLAGS);
	for (c = components; c < components + ARRAY_SIZE(components); c++) {
		err = parse_component(filter, c, attrs, ethernet, extack);
		if (err)
			return err;
	}
	return 0;
}

static bool is_derived(const struct component *c, const struct n3an_key *key, bool ethernet)
{
	if (c->form == ADDRESS)
		return key->flags & FAMILY_FLAGS;
	if (c->form == MACS)
		return ethernet;
	return (key->flags & c->needs) && c->attr != N3AN_A_FILTER_FLOWLABEL;
}

/* Makes the filter that shows a derived rule, whose key has only what it matches. */
void n3an_components_from_key(struct n3an_filter *filter, const struct n3an_key *key,
			      bool ethernet)
{
	const struct component *c;

	require_flags(filter, key->flags);
	for (c = components; c < components + ARRAY_SIZE(components); c++) {
		const u8 *field = (const u8 *)key + c->offset;

		if (!is_derived(c, key, ethernet))
			continue;
		filter->components |= BIT(c->attr);
		if (c->form == PORTS || c->form == MACS) {
			n3an_filter_set_range(filter, c->range, field, field);
		} else {
			memcpy(value_of(filter, c), field, c->len);
			memset(mask_of(filter, c), U8_MAX, c->len);
		}
	}
}

static int put_component(struct sk_buff *skb, const struct n3an_filter *filter,
			 const struct component *c)
{
	const u8 *first = value_of(filter, c), *second = mask_of(filter, c);
	unsigned int len = c->len;

	if (c->form == PORTS || c->form == MACS) {
		first = filter->ranges[c->range].min;
		second = filter->ranges[c->range].max;
	}
	if (c->form == NUMBER || c->form == PORTS)
		return nla_put_u32(skb, c->attr, load_number(first, len)) ||
		       (c->companion && nla_put_u32(skb, c->companion, load_number(second, len)));
	if (c->form == ADDRESS && (filter->value.flags & N3AN_KEY_IPV4))
		len = sizeof(struct in_addr);
	return nla_put(skb, c->attr, len, first) || nla_put(skb, c->companion, len, second);
}

static enum n3an_dir dir_of(const struct n3an_filter *filter)
{
	if (filter->value.flags & N3AN_KEY_UP)
		return N3AN_DIR_UP;
	return filter->value.flags & N3AN_KEY_DOWN ? N3AN_DIR_DOWN : N3AN_DIR_BOTH;
}

int n3an_components_put(struct sk_buff *skb, const struct n3an_filter *filter)
{
	const struct component *c;

	for (c = components; c < components + ARRAY_SIZE(components); c++)
		if (has(filter, c->attr) && put_component(skb, filter, c))
			return -EMSGSIZE;
	return nla_put_u32(skb, N3AN_A_FILTER_DIR, dir_of(filter));
}
