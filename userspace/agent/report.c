// SPDX-License-Identifier: GPL-2.0-or-later
#include "report.h"

static struct json_object *add(struct json_object *parent, const char *key,
			       struct json_object *value)
{
	if (parent && value &&
	    !(key ? json_object_object_add(parent, key, value) :
		    json_object_array_add(parent, value)))
		return value;
	json_object_put(value);
	return NULL;
}

struct json_object *report_object(struct json_object *parent, const char *key)
{
	return add(parent, key, json_object_new_object());
}

struct json_object *report_array(struct json_object *parent, const char *key)
{
	return add(parent, key, json_object_new_array());
}

void report_number(struct json_object *parent, const char *key, uint64_t value)
{
	add(parent, key, json_object_new_uint64(value));
}

void report_text(struct json_object *parent, const char *key, const char *text)
{
	if (text && *text)
		add(parent, key, json_object_new_string(text));
}

void report_addresses(struct json_object *parent, const struct ip_prefix *ipv4,
		      const struct ip_prefix *ipv6)
{
	if (ipv4->address.family)
		report_text(parent, "ipv4", ip_address_text(&ipv4->address).text);
	if (ipv6->address.family)
		report_text(parent, "ipv6", ip_prefix_text(ipv6).text);
}

void report_servers(struct json_object *parent, const char *key, const struct cfg_servers *servers)
{
	struct json_object *list = servers->count ? report_array(parent, key) : NULL;

	for (size_t i = 0; i < servers->count; i++)
		report_text(list, NULL, ip_address_text(&servers->addresses[i]).text);
}

void report_sa(struct json_object *parent, const char *key, const struct ike_sa *sa)
{
	char suite[128];

	report_text(parent, key, ip_endpoint_text(&ike_sa_path(sa)->remote).text);
	report_text(parent, "suite", ike_sa_suite(sa, suite, sizeof(suite)));
}
