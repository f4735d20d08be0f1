// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/radius_secret.h"

#include <openssl/rand.h>
#include <string.h>

#include "auth/digest.h"

#define BLOCK		RADIUS_AUTHENTICATOR_LEN
#define SALT_LEN	2
#define MPPE_KEY_MIN	16

static struct bytes authenticator_of(const uint8_t *packet)
{
	return BYTES(packet + RADIUS_AUTHENTICATOR_OFFSET, RADIUS_AUTHENTICATOR_LEN);
}

/* RFC 3579 3.2 */
bool radius_sign_request(uint8_t *request, size_t len, uint8_t id, struct bytes secret)
{
	uint8_t *mac = request + RADIUS_REQUEST_MAC_OFFSET;

	request[RADIUS_ID_OFFSET] = id;
	memset(mac, 0, BLOCK);
	return RAND_bytes(request + RADIUS_AUTHENTICATOR_OFFSET, BLOCK) == 1 &&
	       hmac_parts(EVP_md5(), secret, mac, PARTS(BYTES(request, len)));
}

/* RFC 2865 3 and RFC 3579 3.2 */
bool radius_verify_response(const struct radius_response *response, const uint8_t *request,
			    struct bytes secret)
{
	static const uint8_t zeros[BLOCK];
	struct reader r = reader_of(response->whole);
	struct bytes head, authenticator, before, mac, after;
	uint8_t expected[BLOCK], expected_mac[BLOCK];

	if (!response->message_authenticator.len)
		return false;
	head = read_bytes(&r, RADIUS_AUTHENTICATOR_OFFSET);
	authenticator = read_bytes(&r, BLOCK);
	before = read_bytes(&r, response->message_authenticator.data - r.data);
	mac = read_bytes(&r, BLOCK);
	after = read_rest(&r);

	return digest_parts(EVP_md5(), expected,
			    PARTS(head, authenticator_of(request), before, mac, after, secret)) &&
	       hmac_parts(EVP_md5(), secret, expected_mac,
			  PARTS(head, authenticator_of(request), before, ARRAY_BYTES(zeros),
				after)) &&
	       !CRYPTO_memcmp(expected_mac, mac.data, BLOCK) &&
	       !CRYPTO_memcmp(expected, authenticator.data, BLOCK);
}

/* RFC 2548 2.4.2. Appends the key to @out. */
static bool decrypt_key(struct bytes value, const uint8_t *request, struct bytes secret,
			struct writer *out)
{
	uint8_t plaintext[RADIUS_VALUE_MAX], pad[BLOCK];
	struct writer w = WRITER(plaintext);
	struct reader r = reader_of(value);
	struct bytes chain = authenticator_of(request), salt = read_bytes(&r, SALT_LEN), key;

	while (r.left >= BLOCK && digest_parts(EVP_md5(), pad, PARTS(secret, chain, salt))) {
		chain = read_bytes(&r, BLOCK);
		salt = (struct bytes){};
		for (size_t i = 0; i < chain.len; i++)
			write_u8(&w, chain.data[i] ^ pad[i]);
	}
	w.failed |= !reader_done(&r);
	r = reader_of(writer_bytes(&w));
	key = read_counted(&r, 1);
	write_bytes(out, key);
	OPENSSL_cleanse(plaintext, sizeof(plaintext));
	OPENSSL_cleanse(pad, sizeof(pad));
	return key.len >= MPPE_KEY_MIN && !out->failed;
}

bool radius_decrypt_msk(const struct radius_response *response, const uint8_t *request,
			struct bytes secret, uint8_t msk[EAP_MSK_LEN])
{
	struct writer w = writer_of(msk, EAP_MSK_LEN);

	memset(msk, 0, EAP_MSK_LEN);
	return decrypt_key(response->mppe_recv_key, request, secret, &w) &&
	       decrypt_key(response->mppe_send_key, request, secret, &w);
}
