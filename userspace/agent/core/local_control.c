// SPDX-License-Identifier: GPL-2.0-or-later
/* The subscriber commands of the control socket. */
#include <errno.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "core/local_internal.h"
#include "log.h"

#define NO_DATABASE	"this gateway's subscribers are at its RADIUS servers"
#define DATABASE_FAILED	"the subscriber database failed: see the gateway's log"

static int check_request(struct core *core, struct control_request *request)
{
	const char *imsi = control_string(request, "imsi");

	if (!local_core_subscribers(core))
		return control_fail(request, NO_DATABASE);
	if (imsi && !imsi_valid(imsi))
		return control_fail(request, "an IMSI has %d to %d digits", IMSI_MIN_LEN,
				    IMSI_MAX_LEN);
	return 0;
}

static int describe(struct control_request *request, int err)
{
	const char *imsi = control_string(request, "imsi");

	if (err == -EEXIST)
		return control_fail(request, "subscriber %s exists: delete it first", imsi);
	if (err == -ENOENT)
		return control_fail(request, "there is no subscriber %s", imsi);
	return err == -EIO ? control_fail(request, DATABASE_FAILED) : err;
}

/* No message repeats a key. */
static int parse_key(struct control_request *request, struct milenage_key *key)
{
	const char *op = control_string(request, "op"), *opc = control_string(request, "opc");

	if (!parse_hex(control_string(request, "k"), key->k, AKA_KEY_LEN))
		return control_fail(request, "k has %d hexadecimal digits", 2 * AKA_KEY_LEN);
	if (!op == !opc)
		return control_fail(request, "give either op or opc");
	if (!parse_hex(op ? op : opc, key->opc, AKA_KEY_LEN))
		return control_fail(request, "%s has %d hexadecimal digits", op ? "op" : "opc",
				    2 * AKA_KEY_LEN);
	return op ? milenage_derive_opc(key, key->opc) : 0;
}

static int parse_apns(struct control_request *request, struct subscriber *subscriber)
{
	struct json_object *apns = json_object_object_get(request->args, "apns");

	subscriber->apn_count = apns ? json_object_array_length(apns) : 0;
	if (subscriber->apn_count > SUBSCRIBER_APNS_MAX)
		return control_fail(request, "a subscriber has at most %d APNs",
				    SUBSCRIBER_APNS_MAX);
	for (size_t i = 0; i < subscriber->apn_count; i++) {
		const char *name = json_object_get_string(json_object_array_get_idx(apns, i));

		if (!apn_valid(name))
			return control_fail(request,
					    "apn \"%.100s\" is not letters, digits, hyphens and dots",
					    printable(bytes_of_string(name)).text);
		subscriber->apns[i] = name;
	}
	return 0;
}

static int parse_subscriber(struct control_request *request, struct subscriber *subscriber)
{
	const char *amf = control_string(request, "amf"), *sqn = control_string(request, "sqn");
	uint8_t octets[AKA_AMF_LEN];
	struct reader r = reader_of(BYTES(octets, sizeof(octets)));

	subscriber->imsi = control_string(request, "imsi");
	if (amf && !parse_hex(amf, octets, sizeof(octets)))
		return control_fail(request, "amf has %d hexadecimal digits", 2 * AKA_AMF_LEN);
	subscriber->amf = amf ? read_u16(&r) : AKA_AMF_SEPARATION;
	if (sqn && !parse_decimal(sqn, AKA_SQN_MAX, &subscriber->sqn))
		return control_fail(request, "sqn is a decimal number below 2^48");
	return parse_apns(request, subscriber);
}

static int handle_add(void *core, struct control_request *request)
{
	struct subscriber subscriber = {};
	struct milenage_key key;
	int err;

	err = check_request(core, request);
	if (!err)
		err = parse_subscriber(request, &subscriber);
	if (!err)
		err = parse_key(request, &key);
	if (!err)
		err = subscriber_add(local_core_subscribers(core), &subscriber, &key,
				     control_string(request, "sqn"));
	OPENSSL_cleanse(&key, sizeof(key));
	if (!err)
		log_info("subscriber %s added", subscriber.imsi);
	return describe(request, err);
}

/* Appends to an array if @name is NULL. Takes @value, which is NULL if it could not be made. */
static bool put(struct json_object *parent, const char *name, struct json_object *value)
{
	if (value && !(name ? json_object_object_add(parent, name, value) :
			      json_object_array_add(parent, value)))
		return true;
	json_object_put(value);
	return false;
}

static int show_one(void *list, const struct subscriber *subscriber)
{
	struct json_object *object = json_object_new_object();
	char amf[2 * AKA_AMF_LEN + 1];
	bool ok;

	snprintf(amf, sizeof(amf), "%04x", subscriber->amf);
	ok = put(list, NULL, object) &&
	     put(object, "imsi", json_object_new_string(subscriber->imsi)) &&
	     put(object, "amf", json_object_new_string(amf)) &&
	     put(object, "sqn", json_object_new_uint64(subscriber->sqn)) &&
	     put(object, "apns", json_object_new_array());
	for (size_t i = 0; ok && i < subscriber->apn_count; i++)
		ok = put(json_object_object_get(object, "apns"), NULL,
			 json_object_new_string(subscriber->apns[i]));
	return ok ? 0 : -ENOMEM;
}

static int handle_show(void *core, struct control_request *request)
{
	const char *imsi = control_string(request, "imsi");
	struct json_object *list;
	int err;

	err = check_request(core, request);
	if (err)
		return err;
	list = json_object_new_array();
	if (!list)
		return -ENOMEM;
	err = subscriber_each(local_core_subscribers(core), imsi, show_one, list);
	if (!err && imsi && !json_object_array_length(list))
		err = -ENOENT;
	if (err)
		json_object_put(list);
	else
		request->result = list;
	return describe(request, err);
}

static int handle_del(void *core, struct control_request *request)
{
	const char *imsi = control_string(request, "imsi");
	int err;

	err = check_request(core, request);
	if (!err)
		err = subscriber_delete(local_core_subscribers(core), imsi);
	if (err)
		return describe(request, err);
	log_info("subscriber %s deleted", imsi);
	local_core_release_subscriber(core, imsi);
	return 0;
}

static const struct control_arg add_args[] = {
	{ "imsi", CONTROL_STRING, true },
	{ "k", CONTROL_STRING, true },
	{ "op", CONTROL_STRING, false },
	{ "opc", CONTROL_STRING, false },
	{ "amf", CONTROL_STRING, false },
	{ "sqn", CONTROL_STRING, false },
	{ "apns", CONTROL_STRINGS, false },
	{}
};

static const struct control_arg show_args[] = {
	{ "imsi", CONTROL_STRING, false },
	{}
};

static const struct control_arg del_args[] = {
	{ "imsi", CONTROL_STRING, true },
	{}
};

const struct control_command local_commands[] = {
	{ "subscriber", "add", handle_add, add_args },
	{ "subscriber", "show", handle_show, show_args },
	{ "subscriber", "del", handle_del, del_args },
	{}
};
