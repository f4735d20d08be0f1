// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers, switches, names and rates. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

#define NUMBER_MAX 24
#define SPIS_MAX ARRAY_SIZE(((struct n3an_tunnel *)0)->spi_in)

void *member_set(const struct member *member, void *object)
{
	*(uint64_t *)((char *)object + member->mask_offset) |= N3AN_BIT(member->attribute);
	return (char *)object + member->offset;
}

const void *member_get(const struct member *member, const void *object)
{
	return (const char *)object + member->offset;
}

bool member_present(const struct member *member, const void *object)
{
	return *(const uint64_t *)((const char *)object + member->mask_offset) &
	       N3AN_BIT(member->attribute);
}

static uint32_t get_u32(const struct member *member, const void *object)
{
	return *(const uint32_t *)member_get(member, object);
}

static bool set_u32(const struct member *member, void *object, uint32_t value)
{
	*(uint32_t *)member_set(member, object) = value;
	return true;
}

/* Decimal, or hexadecimal after 0x. A leading zero does not mean octal. */
bool parse_u32(const char *text, uint32_t *value)
{
	bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;
	unsigned long long number;

	if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")])
		return false;
	number = strtoull(digits, NULL, hex ? 16 : 10);
	*value = number;
	return number <= UINT32_MAX;
}

bool split(const char *text, char separator, char *first, size_t size, const char **second)
{
	const char *end = strchrnul(text, separator);

	*second = *end ? end + 1 : NULL;
	return (size_t)snprintf(first, size, "%.*s", (int)(end - text), text) < size;
}

struct json_object *formatted(const char *format, ...)
{
	char text[128];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return checked(json_object_new_string(text));
}

static bool parse_number(const struct keyword *keyword, const char *text, void *object)
{
	return parse_u32(text, member_set(&keyword->member, object));
}

static struct json_object *show_number(const struct keyword *keyword, const void *object)
{
	return checked(json_object_new_uint64(get_u32(&keyword->member, object)));
}

#define NUMBER_HINT "a number from 0 to 4294967295"

const struct value_type type_id = { "ID", NUMBER_HINT, parse_number, .show = show_number };
const struct value_type type_number = { "N", NUMBER_HINT, parse_number, .show = show_number };

static struct json_object *show_count(const struct keyword *keyword, const void *object)
{
	return checked(json_object_new_uint64(*(const uint64_t *)member_get(&keyword->member,
									     object)));
}

const struct value_type type_count = { .show = show_count };

static struct json_object *hex_number(uint32_t value, int digits)
{
	char text[NUMBER_MAX];

	snprintf(text, sizeof(text), "0x%0*" PRIx32, digits, value);
	return output_number(value, text);
}

static struct json_object *show_hex(const struct keyword *keyword, const void *object)
{
	return hex_number(get_u32(&keyword->member, object), 1);
}

static struct json_object *show_spi(const struct keyword *keyword, const void *object)
{
	return hex_number(get_u32(&keyword->member, object), 8);
}

const struct value_type type_hex = { "N", NUMBER_HINT, parse_number, .show = show_hex };
const struct value_type type_spi = { "SPI", NUMBER_HINT, parse_number, .show = show_spi };

/* Each use of the keyword adds to the list. */
static bool parse_spis(const struct keyword *keyword, const char *text, void *object)
{
	uint32_t *spis = member_set(&keyword->member, object);
	char item[NUMBER_MAX];

	for (size_t i = 0; text && i < SPIS_MAX; i++)
		if (!spis[i] && !(split(text, ',', item, sizeof(item), &text) &&
				  parse_u32(item, &spis[i]) && spis[i]))
			return false;
	return !text;
}

static struct json_object *show_spis(const struct keyword *keyword, const void *object)
{
	const uint32_t *spis = member_get(&keyword->member, object);
	struct json_object *list = checked(json_object_new_array_ext(SPIS_MAX));

	for (size_t i = 0; i < SPIS_MAX && spis[i]; i++)
		json_object_array_add(list, hex_number(spis[i], 8));
	return list;
}

const struct value_type type_spis = {
	"SPI", "an SPI other than 0, or up to four with commas", parse_spis, show_spis, .repeats = true
};

static struct json_object *show_switch(const struct keyword *keyword, const void *object)
{
	return checked(json_object_new_boolean(!!get_u32(&keyword->member, object)));
}

const struct value_type type_switch = { .parse = parse_number, .show = show_switch };

/* Present and empty. */
static bool parse_removal(const struct keyword *keyword, const char *text, void *object)
{
	return member_set(&keyword->member, object);
}

const struct value_type type_removal = { .parse = parse_removal };

static bool parse_enum(const struct keyword *keyword, const char *text, void *object)
{
	for (size_t i = 0; i < keyword->name_count; i++)
		if (keyword->names[i] && !strcmp(text, keyword->names[i]))
			return set_u32(&keyword->member, object, i);
	return false;
}

static struct json_object *show_enum(const struct keyword *keyword, const void *object)
{
	uint32_t value = get_u32(&keyword->member, object);

	if (value < keyword->name_count && keyword->names[value])
		return formatted("%s", keyword->names[value]);
	return formatted("%" PRIu32, value);
}

const struct value_type type_enum = { .parse = parse_enum, .show = show_enum };

static bool parse_dscp(const struct keyword *keyword, const char *text, void *object)
{
	if (!strcmp(text, "inherit"))
		return set_u32(&keyword->member, object, N3AN_DSCP_INHERIT);
	return parse_number(keyword, text, object) &&
	       get_u32(&keyword->member, object) < N3AN_DSCP_INHERIT;
}

const struct value_type type_dscp = {
	"{N|inherit}", "a number from 0 to 63, or inherit", parse_dscp, .show = show_number
};

/* Not /etc/protocols: a script means the same on every host. */
static const struct {
	const char *name;
	uint8_t number;
} protocols[] = {
	{ "icmp", IPPROTO_ICMP }, { "tcp", IPPROTO_TCP }, { "udp", IPPROTO_UDP },
	{ "dccp", IPPROTO_DCCP }, { "gre", IPPROTO_GRE }, { "esp", IPPROTO_ESP },
	{ "ah", IPPROTO_AH }, { "icmpv6", IPPROTO_ICMPV6 }, { "ipv6-icmp", IPPROTO_ICMPV6 },
	{ "sctp", IPPROTO_SCTP }, { "udplite", IPPROTO_UDPLITE },
};

static bool parse_protocol(const struct keyword *keyword, const char *text, void *object)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (!strcmp(text, protocols[i].name))
			return set_u32(&keyword->member, object, protocols[i].number);
	return parse_number(keyword, text, object);
}

static struct json_object *show_protocol(const struct keyword *keyword, const void *object)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (protocols[i].number == get_u32(&keyword->member, object))
			return output_number(protocols[i].number, protocols[i].name);
	return show_number(keyword, object);
}

const struct value_type type_protocol = {
	"P", "a protocol number, or a name such as tcp, udp, sctp, icmp, icmpv6 or esp",
	parse_protocol, .show = show_protocol
};

static bool parse_pair(const struct keyword *keyword, const char *text, char separator,
		       void *object)
{
	char first[NUMBER_MAX];
	const char *second;

	return split(text, separator, first, sizeof(first), &second) &&
	       parse_number(keyword, first, object) &&
	       (!second || parse_u32(second, member_set(&keyword->second, object)));
}

static bool parse_range(const struct keyword *keyword, const char *text, void *object)
{
	return parse_pair(keyword, text, '-', object);
}

static struct json_object *show_range(const struct keyword *keyword, const void *object)
{
	uint32_t low = get_u32(&keyword->member, object), high = get_u32(&keyword->second, object);

	return high > low ? formatted("%" PRIu32 "-%" PRIu32, low, high) : formatted("%" PRIu32, low);
}

const struct value_type type_range = {
	"N[-M]", "a number or a range such as 5060-5070", parse_range, .show = show_range
};

static bool parse_masked(const struct keyword *keyword, const char *text, void *object)
{
	return parse_pair(keyword, text, '/', object);
}

static struct json_object *show_masked(const struct keyword *keyword, const void *object)
{
	return formatted("0x%02" PRIx32 "/0x%02" PRIx32, get_u32(&keyword->member, object),
			 get_u32(&keyword->second, object));
}

const struct value_type type_masked = {
	"V[/MASK]", "a number with an optional mask, such as 0xb8/0xfc", parse_masked, .show = show_masked
};

/* Those of tc(8), largest first. */
static const struct {
	const char *name;
	uint64_t bits;
} units[] = {
	{ "tbit", 1000000000000 }, { "gbit", 1000000000 }, { "mbit", 1000000 }, { "kbit", 1000 },
	{ "bit", 1 }, { "", 1 },
};

/* In integers, so that 0.1gbit is exact and a fraction of a bit is refused. */
static bool scale_rate(const char *text, const char *end, uint64_t unit, uint64_t *rate)
{
	char *fraction;

	errno = 0;
	if (!isdigit((unsigned char)*text) ||
	    __builtin_mul_overflow(strtoull(text, &fraction, 10), unit, rate) || errno)
		return false;
	if (fraction == end)
		return true;
	while (++fraction < end) {
		unit /= 10;
		if (!unit || *fraction == '.' ||
		    __builtin_add_overflow(*rate, (*fraction - '0') * unit, rate))
			return false;
	}
	return end[-1] != '.';
}

static bool parse_rate(const struct keyword *keyword, const char *text, void *object)
{
	const char *suffix = text + strspn(text, "0123456789.");

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(suffix, units[i].name))
			return scale_rate(text, suffix, units[i].bits,
					  member_set(&keyword->member, object));
	return false;
}

static struct json_object *show_rate(const struct keyword *keyword, const void *object)
{
	uint64_t rate = *(const uint64_t *)member_get(&keyword->member, object);
	char text[NUMBER_MAX + sizeof("bit")];
	size_t i = 0;

	while (rate % units[i].bits)
		i++;
	snprintf(text, sizeof(text), "%" PRIu64 "%s", rate / units[i].bits, units[i].name);
	return output_number(rate, text);
}

const struct value_type type_rate = {
	"RATE", "a rate such as 64kbit, 1.5mbit or 1gbit", parse_rate, .show = show_rate
};

static struct json_object *show_stats(const struct keyword *keyword, const void *object)
{
	static const struct keyword counters[] = {
		{ "up-packets", &type_count, AT(stats, up_packets, STATS_UP_PACKETS) },
		{ "up-bytes", &type_count, AT(stats, up_bytes, STATS_UP_BYTES) },
		{ "down-packets", &type_count, AT(stats, down_packets, STATS_DOWN_PACKETS) },
		{ "down-bytes", &type_count, AT(stats, down_bytes, STATS_DOWN_BYTES) },
		{ "drops", &type_count, AT(stats, drops, STATS_DROPS) },
		{}
	};
	struct json_object *json = checked(json_object_new_object());

	kernel_describe(counters, member_get(&keyword->member, object), json);
	return json;
}

const struct value_type type_stats = { .show = show_stats };
