/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Builds the JSON that the show commands answer with. What has no value is left
 * out, and so is everything under a NULL parent, which is how json-c reports
 * that memory ran out.
 */
#ifndef N3AN_REPORT_H
#define N3AN_REPORT_H

#include <json-c/json.h>

#include "cfg_payload.h"
#include "ike/ike.h"

/* @key is NULL where @parent is an array. */
struct json_object *report_object(struct json_object *parent, const char *key);
struct json_object *report_array(struct json_object *parent, const char *key);
void report_number(struct json_object *parent, const char *key, uint64_t value);
void report_text(struct json_object *parent, const char *key, const char *text);

/* "ipv4" and "ipv6" */
void report_addresses(struct json_object *parent, const struct ip_prefix *ipv4,
		      const struct ip_prefix *ipv6);
void report_servers(struct json_object *parent, const char *key, const struct cfg_servers *servers);
/* The peer's endpoint under @key, and "suite". */
void report_sa(struct json_object *parent, const char *key, const struct ike_sa *sa);

#endif
