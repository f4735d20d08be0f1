// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/radius_identity.h"

#include <stdio.h>

#include "wire/simaka.h"

void radius_identity_request(struct radius_identity *identity, const struct eap_packet *request)
{
	struct simaka_message message;

	identity->asked = request->type == EAP_TYPE_IDENTITY;
	if (request->type > EAP_TYPE_NAK)
		identity->method = request->type;
	/* One that cannot be read may have asked. */
	if (simaka_is_method(request->type))
		identity->asked = !simaka_parse(request, &message) ||
				  simaka_identity_request(&message);
}

void radius_identity_response(struct radius_identity *identity, const struct eap_packet *response)
{
	struct simaka_message message;

	if (!identity->asked || response->type == EAP_TYPE_NAK)
		return;
	if (response->type == EAP_TYPE_IDENTITY && !identity->method)
		nai_copy(identity->name, response->data);
	else if (response->type == identity->method && simaka_parse(response, &message) &&
		 message.subtype == simaka_identity_subtype(response->type))
		nai_copy(identity->name, message.at[AT_IDENTITY]);
	else
		identity->name[0] = '\0';
}

bool radius_identity_conclude(struct radius_identity *identity, struct bytes sent,
			      struct bytes accepted)
{
	bool proved = identity->name[0] && simaka_is_method(identity->method);
	struct nai nai;

	/* A server that only echoes User-Name vouches for nothing. */
	if (accepted.len && !bytes_equal(accepted, sent))
		proved = nai_copy(identity->name, accepted);
	nai_parse(bytes_of_string(identity->name), &nai);
	if (proved && nai.kind == NAI_PERMANENT && simaka_is_method(identity->method))
		snprintf(identity->name, NAI_SIZE, "%s", nai_imsi(&nai));
	else if (!identity->name[0])
		snprintf(identity->name, NAI_SIZE, "unknown");
	return proved;
}
