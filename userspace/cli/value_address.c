// SPDX-License-Identifier: GPL-2.0-or-later
/* Devices, IP addresses and MAC addresses. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <arpa/inet.h>
#include <net/ethernet.h>
#include <net/if.h>

#include "cli.h"

#define MAC_TEXT_SIZE sizeof("00:00:00:00:00:00")

static struct {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
} last_device;

void remember_device(uint32_t ifindex, const char *name)
{
	last_device.ifindex = ifindex;
	snprintf(last_device.name, sizeof(last_device.name), "%s", name);
}

static bool parse_name(const struct keyword *keyword, const char *text, void *object)
{
	char *name = member_set(&keyword->member, object);

	return *text && snprintf(name, IF_NAMESIZE, "%s", text) < IF_NAMESIZE;
}

static struct json_object *show_name(const struct keyword *keyword, const void *object)
{
	return formatted("%s", (const char *)member_get(&keyword->member, object));
}

const struct value_type type_name = {
	"NAME", "a name of 1 to 15 characters", parse_name, .show = show_name
};

/* Where a device is optional, "none" takes it away. */
static bool parse_device(const struct keyword *keyword, const char *text, void *object)
{
	uint32_t *ifindex = member_set(&keyword->member, object);

	*ifindex = strlen(text) < IF_NAMESIZE ? if_nametoindex(text) : 0;
	return *ifindex || (!keyword->required && !strcmp(text, "none"));
}

static struct json_object *show_device(const struct keyword *keyword, const void *object)
{
	uint32_t ifindex = *(const uint32_t *)member_get(&keyword->member, object);
	char name[IF_NAMESIZE];

	if (!ifindex)
		return NULL;
	if (ifindex != last_device.ifindex) {
		if (!if_indextoname(ifindex, name))
			return formatted("if%" PRIu32, ifindex);
		remember_device(ifindex, name);
	}
	return formatted("%s", last_device.name);
}

const struct value_type type_device = {
	"NAME", "a device of this network namespace", parse_device, .show = show_device
};

struct address_text {
	char text[INET6_ADDRSTRLEN];
};

static struct address_text text_of(const struct n3an_address *address)
{
	struct address_text result = {};

	inet_ntop(address->family, address->octets, result.text, sizeof(result.text));
	return result;
}

static bool read_address(const char *text, struct n3an_address *address)
{
	address->family = strchr(text, ':') ? AF_INET6 : AF_INET;
	return inet_pton(address->family, text, address->octets) == 1;
}

static bool parse_address(const struct keyword *keyword, const char *text, void *object)
{
	return read_address(text, member_set(&keyword->member, object));
}

static struct json_object *show_address(const struct keyword *keyword, const void *object)
{
	return formatted("%s", text_of(member_get(&keyword->member, object)).text);
}

const struct value_type type_address = { "ADDR", "an IP address", parse_address, .show = show_address };

static bool parse_user_address(const struct keyword *keyword, const char *text, void *object)
{
	return !strchr(text, ':') &&
	       parse_address(keyword, strcmp(text, "none") ? text : "0.0.0.0", object);
}

const struct value_type type_user_address = {
	"ADDR", "an IPv4 address, or none", parse_user_address, .show = show_address
};

static bool parse_user_prefix(const struct keyword *keyword, const char *text, void *object)
{
	char address[INET6_ADDRSTRLEN];
	const char *length;

	return split(strcmp(text, "none") ? text : "::/128", '/', address, sizeof(address), &length) &&
	       strchr(address, ':') && parse_address(keyword, address, object) &&
	       (!length || parse_u32(length, member_set(&keyword->second, object)));
}

static struct json_object *show_user_prefix(const struct keyword *keyword, const void *object)
{
	return formatted("%s/%" PRIu32, text_of(member_get(&keyword->member, object)).text,
			 *(const uint32_t *)member_get(&keyword->second, object));
}

const struct value_type type_user_prefix = {
	"PREFIX", "an IPv6 prefix, or none", parse_user_prefix, .show = show_user_prefix
};

static struct n3an_address mask_of(uint32_t family, uint32_t length)
{
	struct n3an_address mask = { .family = family };

	for (uint32_t bit = 0; bit < length; bit++)
		mask.octets[bit / 8] |= 0x80 >> (bit % 8);
	return mask;
}

static bool read_mask(const char *text, uint32_t family, struct n3an_address *mask)
{
	uint32_t length;

	if (!parse_u32(text, &length))
		return read_address(text, mask) && mask->family == family;
	if (length > (family == AF_INET ? 32 : 128))
		return false;
	*mask = mask_of(family, length);
	return true;
}

static bool parse_masked_address(const struct keyword *keyword, const char *text, void *object)
{
	struct n3an_address *address = member_set(&keyword->member, object);
	char first[INET6_ADDRSTRLEN];
	const char *mask;

	return split(text, '/', first, sizeof(first), &mask) && read_address(first, address) &&
	       (!mask || read_mask(mask, address->family, member_set(&keyword->second, object)));
}

static struct json_object *show_masked_address(const struct keyword *keyword, const void *object)
{
	struct address_text address = text_of(member_get(&keyword->member, object));
	const struct n3an_address *mask = member_get(&keyword->second, object);
	struct n3an_address contiguous;
	uint32_t length = 0;

	for (size_t i = 0; i < sizeof(mask->octets); i++)
		length += __builtin_popcount(mask->octets[i]);
	contiguous = mask_of(mask->family, length);
	if (memcmp(contiguous.octets, mask->octets, sizeof(mask->octets)))
		return formatted("%s/%s", address.text, text_of(mask).text);
	return formatted("%s/%" PRIu32, address.text, length);
}

const struct value_type type_masked_address = {
	"PREFIX", "an IP address with an optional /LENGTH or /MASK", parse_masked_address,
	.show = show_masked_address
};

/* ether_aton() would accept text after the address. */
static bool read_mac(const char *text, uint8_t *mac)
{
	for (size_t i = 0; i < ETH_ALEN; i++, text += 3) {
		uint32_t octet;

		if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]) ||
		    text[2] != (i + 1 < ETH_ALEN ? ':' : '\0') ||
		    !parse_u32((char []){ '0', 'x', text[0], text[1], '\0' }, &octet))
			return false;
		mac[i] = octet;
	}
	return true;
}

static bool parse_mac_range(const struct keyword *keyword, const char *text, void *object)
{
	char low[MAC_TEXT_SIZE];
	const char *high;

	return split(text, '-', low, sizeof(low), &high) &&
	       read_mac(low, member_set(&keyword->member, object)) &&
	       (!high || read_mac(high, member_set(&keyword->second, object)));
}

static void write_mac(char *text, const uint8_t *mac)
{
	snprintf(text, MAC_TEXT_SIZE, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3],
		 mac[4], mac[5]);
}

static struct json_object *show_mac_range(const struct keyword *keyword, const void *object)
{
	char low[MAC_TEXT_SIZE], high[MAC_TEXT_SIZE];

	write_mac(low, member_get(&keyword->member, object));
	write_mac(high, member_get(&keyword->second, object));
	return strcmp(high, low) > 0 ? formatted("%s-%s", low, high) : formatted("%s", low);
}

const struct value_type type_mac_range = {
	"MAC[-MAC]", "a MAC address or a range of them", parse_mac_range, .show = show_mac_range
};
