// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/eap_password.h"

#include "auth/digest.h"

#define EAP_TYPE_MD5 4
#define EAP_TYPE_GTC 6
#define MD5_LEN 16

/* RFC 1994 4.1 */
static bool answer_challenge(const struct login *login, const struct eap_packet *request,
			     uint8_t answer[1 + MD5_LEN])
{
	struct reader r = reader_of(request->data);
	const struct bytes parts[] = { BYTES(&request->id, 1), bytes_of_string(login->password),
				       read_counted(&r, 1) };

	answer[0] = MD5_LEN;
	return parts[2].len && digest_parts(EVP_md5(), answer + 1, parts, ARRAY_SIZE(parts));
}

bool eap_password_respond(const struct login *login, const struct eap_packet *request,
			  struct writer *w)
{
	static const uint8_t methods[] = { EAP_TYPE_MD5, EAP_TYPE_GTC };
	struct eap_packet response = { .code = EAP_RESPONSE, .id = request->id,
				       .type = request->type };
	uint8_t answer[1 + MD5_LEN];

	if (request->code != EAP_REQUEST)
		return false;
	switch (request->type) {
	case EAP_TYPE_IDENTITY:
		response.data = bytes_of_string(login->user);
		break;
	case EAP_TYPE_NOTIFICATION:
		break;
	case EAP_TYPE_MD5:
		if (!answer_challenge(login, request, answer))
			return false;
		response.data = BYTES(answer, sizeof(answer));
		break;
	case EAP_TYPE_GTC:
		response.data = bytes_of_string(login->password);
		break;
	default:
		response.type = EAP_TYPE_NAK;
		response.data = BYTES(methods, sizeof(methods));
	}
	eap_write(w, &response);
	return !w->failed;
}
