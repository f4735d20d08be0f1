// SPDX-License-Identifier: GPL-2.0-or-later
/* The kinds of value that a configuration key can have. */
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "address.h"
#include "config.h"
#include "wire/plmn.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
/* TS 23.003 9.1: 100 octets once encoded, in labels as in DNS. */
#define APN_LENGTH_MAX 99
#define APN_LABEL_MAX 63

static bool store(struct config_value value, void *field, uint64_t number)
{
	if (value.key->size == sizeof(uint8_t))
		*(uint8_t *)field = number;
	else if (value.key->size == sizeof(uint16_t))
		*(uint16_t *)field = number;
	else if (value.key->size == sizeof(uint32_t))
		*(uint32_t *)field = number;
	else
		*(uint64_t *)field = number;
	return true;
}

bool config_bool(struct config_value value, void *field)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on" };
	const char *text = config_scalar(value);

	if (!text)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (!strcasecmp(text, words[i]))
			return store(value, field, i % 2);
	return config_refuse(value, "\"%s\" is neither true nor false", text);
}

static bool parse_number(const char *text, uint64_t max, uint64_t *number)
{
	if (strncasecmp(text, "0x", 2))
		return parse_decimal(text, max, number);
	text += 2;
	if (!*text || text[strspn(text, DIGITS "abcdefABCDEF")])
		return false;
	errno = 0;
	*number = strtoull(text, NULL, 16);
	return !errno && *number <= max;
}

bool config_number(struct config_value value, void *field)
{
	const char *text = config_scalar(value);
	uint64_t number;

	if (!text)
		return false;
	if (!parse_number(text, value.key->max, &number) || number < value.key->min)
		return config_refuse(value, "\"%s\" is not a number from %ju to %ju", text,
				     value.key->min, value.key->max);
	return store(value, field, number);
}

bool config_choice(struct config_value value, void *field)
{
	const char *const *choices = value.key->choices;
	const char *text = config_scalar(value);
	struct error list = {};

	if (!text)
		return false;
	for (size_t i = 0; choices[i]; i++) {
		if (!strcasecmp(text, choices[i]))
			return store(value, field, i);
		fail(&list, "%s%s%s", list.text, i ? ", " : "", choices[i]);
	}
	return config_refuse(value, "\"%s\" is not one of %s", text, list.text);
}

struct unit {
	const char *suffix;
	uint64_t factor;
};

/* Up to ten digits and one of @units, which a unit without a suffix pointer ends. */
static bool parse_quantity(const char *text, const struct unit *units, uint64_t *quantity)
{
	size_t digits = strspn(text, DIGITS);
	const char *suffix = text + digits + (text[digits] == ' ');

	for (; digits && digits <= 10 && units->suffix; units++) {
		*quantity = strtoull(text, NULL, 10) * units->factor;
		if (!strcasecmp(suffix, units->suffix))
			return true;
	}
	return false;
}

static bool parse_duration(struct config_value value, void *field, uint64_t field_unit_ms)
{
	static const struct unit units[] = { { "ms", 1 },    { "", 1000 },	 { "s", 1000 },
					     { "m", 60000 }, { "h", 3600000 }, { "d", 86400000 },
					     {} };
	const char *text = config_scalar(value);
	uint64_t ms, number;

	if (!text)
		return false;
	if (!parse_quantity(text, units, &ms))
		return config_refuse(value, "\"%s\" is not a time such as 30s, 15m or 4h", text);
	number = ms / field_unit_ms;
	if (ms % field_unit_ms || number < value.key->min || number > value.key->max)
		return config_refuse(value, "\"%s\" is not a whole number of %s from %ju to %ju", text,
				     field_unit_ms == 1 ? "milliseconds" : "seconds",
				     value.key->min, value.key->max);
	return store(value, field, number);
}

bool config_rate(struct config_value value, void *field)
{
	static const struct unit units[] = { { "", 1 },		 { "bit", 1 },
					     { "kbit", 1000 },	 { "mbit", 1000000 },
					     { "gbit", 1000000000 }, {} };
	const char *text = config_scalar(value);

	return text && (parse_quantity(text, units, field) ||
			config_refuse(value, "\"%s\" is not a rate such as 64kbit or 100mbit", text));
}

bool config_seconds(struct config_value value, void *field)
{
	return parse_duration(value, field, 1000);
}

bool config_milliseconds(struct config_value value, void *field)
{
	return parse_duration(value, field, 1);
}

bool config_digits(struct config_value value, void *field)
{
	const struct config_key *key = value.key;
	const char *text = config_scalar(value);
	size_t len = text ? strspn(text, DIGITS) : 0;

	if (!text)
		return false;
	if (!text[len] && len >= key->min && len <= key->max)
		return memcpy(field, text, len + 1);
	if (key->min == key->max)
		return config_refuse(value, "expected %ju digits, with any leading zeros", key->min);
	return config_refuse(value, "expected %ju to %ju digits, with any leading zeros", key->min,
			     key->max);
}

bool config_secret(struct config_value value, void *field)
{
	char *text = config_scalar(value);
	bool ok;

	if (!text)
		return false;
	ok = parse_hex(text, field, value.key->size);
	explicit_bzero(text, strlen(text));
	return ok || config_refuse(value, "expected %zu hexadecimal digits", 2 * value.key->size);
}

bool config_address(struct config_value value, void *field)
{
	const char *text = config_scalar(value);

	return text && (ip_address_parse(field, text) ||
			config_refuse(value, "\"%s\" is not an IP address", text));
}

bool config_prefix(struct config_value value, void *field)
{
	const char *text = config_scalar(value);
	struct ip_prefix *prefix = field, network;

	if (!text)
		return false;
	if (!ip_prefix_parse(prefix, text))
		return config_refuse(value, "\"%s\" is not a prefix such as 10.45.0.0/16", text);
	if (value.key->min && value.key->min != prefix->address.family)
		return config_refuse(value, "\"%s\" is of the other address family", text);
	network = (struct ip_prefix){ ip_prefix_first(prefix), prefix->length };
	return ip_address_equal(&network.address, &prefix->address) ||
	       config_refuse(value, "\"%s\" has host bits set; its network is %s", text,
			     ip_prefix_text(&network).text);
}

bool config_endpoint(struct config_value value, void *field)
{
	const char *text = config_scalar(value);
	struct ip_endpoint *endpoint = field;

	if (!text)
		return false;
	if (!ip_endpoint_parse(endpoint, text))
		return config_refuse(value, "\"%s\" is not ADDRESS, IPV4:PORT or [IPV6]:PORT", text);
	if (!endpoint->port)
		endpoint->port = value.key->min;
	return true;
}

bool config_link_name(struct config_value value, void *field)
{
	const char *text = config_scalar(value);

	if (!text)
		return false;
	if (strlen(text) >= IFNAMSIZ || text[0] == '.' || text[strspn(text, LETTERS DIGITS "._-")])
		return config_refuse(value, "\"%s\" is not a link name: up to %d letters, digits, dots, hyphens or underscores",
				     text, IFNAMSIZ - 1);
	*(const char **)field = text;
	return true;
}

static bool is_apn(const char *text)
{
	if (strlen(text) > APN_LENGTH_MAX)
		return false;
	do {
		size_t label = strspn(text, LETTERS DIGITS "-_");

		if (!label || label > APN_LABEL_MAX)
			return false;
		text += label;
	} while (*text++ == '.');
	return !text[-1];
}

bool config_apn(struct config_value value, void *field)
{
	const char *text = config_scalar(value);

	*(const char **)field = text;
	return text && (is_apn(text) ||
			config_refuse(value, "\"%s\" is not an APN: up to %d letters, digits and hyphens, in labels joined by dots",
				      text, APN_LENGTH_MAX));
}

bool config_plmn(struct config_value value, void *field)
{
	static const struct config_key keys[] = {
		{ "mcc", config_digits, CONFIG_FIELD(struct plmn, mcc), .required = true,
		  .min = 3, .max = 3 },
		{ "mnc", config_digits, CONFIG_FIELD(struct plmn, mnc), .required = true,
		  .min = 2, .max = 3 },
		{}
	};

	return config_read(value, keys, field);
}

/* Cores write it as six hexadecimal digits, with or without 0x. */
static bool config_slice_differentiator(struct config_value value, void *field)
{
	const char *text = config_scalar(value);
	uint8_t octets[3];
	struct reader r = reader_of(BYTES(octets, sizeof(octets)));

	if (!text)
		return false;
	if (!parse_hex(text, octets, sizeof(octets)))
		return config_refuse(value, "\"%s\" is not six hexadecimal digits", text);
	return store(value, field, read_u24(&r));
}

bool config_slice(struct config_value value, void *field)
{
	static const struct config_key keys[] = {
		{ "sst", config_number, CONFIG_FIELD(struct snssai, sst), .required = true,
		  .max = UINT8_MAX },
		{ "sd", config_slice_differentiator, CONFIG_FIELD(struct snssai, sd) },
		{}
	};
	struct snssai *slice = field;

	slice->sd = SNSSAI_NO_SD;
	return config_read(value, keys, slice);
}
