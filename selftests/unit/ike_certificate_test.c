// SPDX-License-Identifier: GPL-2.0-or-later
/* Certificates, signatures, EAP-only policies and fragmentation. */
#include <openssl/rsa.h>

#include "ike/signature.h"
#include "support/ike_pki.h"
#include "support/ike_test.h"

#define NAMES "DNS:epdg.example,DNS:ims,IP:198.51.100.1"

static struct pki_entity root, middle, rsa_leaf;
static struct ike_credential *credential;
static struct ike_trust *trust;

static int group_setup(void **state)
{
	root = pki_issue(&(struct pki_request){ .common_name = "root" });
	middle = pki_issue(&(struct pki_request){ .common_name = "middle", .issuer = &root });
	rsa_leaf = pki_issue(&(struct pki_request){ "gateway", "RSA", NAMES, .issuer = &middle });
	return 0;
}

static int group_teardown(void **state)
{
	pki_free(&root);
	pki_free(&middle);
	pki_free(&rsa_leaf);
	ike_credential_free(credential);
	ike_trust_free(trust);
	return 0;
}

static void present(struct net *net, const struct pki_entity *leaf, const struct pki_entity *issuer)
{
	ike_credential_free(credential);
	credential = pki_credential((const struct pki_entity *[]){ leaf, issuer, NULL });
	net->gateway.config.credential = credential;
}

static void anchor(struct net *net, const struct pki_entity *entity, const struct pki_file *crls)
{
	ike_trust_free(trust);
	trust = pki_trust(entity, crls);
	net->ue.config.trust = trust;
}

static struct net *with_certificates(struct net *net)
{
	net->ue.config.eap_only = IKE_EAP_ONLY_NEVER;
	net->gateway.config.eap_only = IKE_EAP_ONLY_NEVER;
	present(net, &rsa_leaf, &middle);
	anchor(net, &root, NULL);
	return net;
}

static void assert_distrusted(struct net *net, const char *part)
{
	struct net_session *ue = net_attach(net);

	assert_closed(ue, IKE_CAUSE_AUTH, part);
	assert_false(ue->reason.authenticated);
	assert_int_equal(ue->eap_packets, 0);
	assert_closed(net_served(net), IKE_CAUSE_REFUSED, "AUTHENTICATION_FAILED");
}

static void every_key_type(void **state)
{
	static const char * const keys[] = { "P-256", "P-384", "P-521", "ED25519" };
	struct net *net = with_certificates(*state);

	assert_attaches(net);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct pki_entity leaf;

		leaf = pki_issue(&(struct pki_request){ "gateway", keys[i], NAMES,
							.issuer = &root });
		present(net, &leaf, &root);
		assert_attaches(net);
		pki_free(&leaf);
	}
}

static void names(void **state)
{
	struct net *net = with_certificates(*state);

	net->connect.responder_id.data = bytes_of_string("internet");
	assert_distrusted(net, "does not have the name 'internet'");
	net->connect.certificate_name = "EPDG.example";
	assert_attaches(net);
	net->connect.certificate_name = "198.51.100.1";
	assert_attaches(net);
	net->connect.certificate_name = "198.51.100.2";
	assert_distrusted(net, "does not have the name '198.51.100.2'");

	net->connect.certificate_name = NULL;
	net->connect.responder_id.type = IKE_ID_NONE;
	assert_attaches(net);
}

static void untrusted_certificates(void **state)
{
	struct pki_entity other = pki_issue(&(struct pki_request){ .common_name = "root" });
	struct pki_entity old, misused, forged;
	struct net *net = with_certificates(*state);

	old = pki_issue(&(struct pki_request){ "old", NULL, NAMES, NULL, &root, true });
	misused = pki_issue(&(struct pki_request){ "mail", NULL, NAMES, "keyAgreement", &root,
						   false });
	forged = pki_issue(&(struct pki_request){ "forged", NULL, NAMES, NULL, &rsa_leaf, false });
	present(net, &old, NULL);
	assert_distrusted(net, "this host's clock");
	present(net, &misused, NULL);
	assert_distrusted(net, "key usage");
	present(net, &rsa_leaf, NULL);
	assert_distrusted(net, "issued by '/CN=middle', is not trusted");
	anchor(net, &middle, NULL);
	assert_attaches(net);
	present(net, &forged, &rsa_leaf);
	assert_distrusted(net, "is not trusted");
	present(net, &rsa_leaf, &middle);
	anchor(net, &other, NULL);
	assert_distrusted(net, "is not trusted");
	net->ue.config.trust = NULL;
	assert_distrusted(net, "there is no CA");
	pki_free(&other);
	pki_free(&old);
	pki_free(&misused);
	pki_free(&forged);
}

static void anchor_with_crl(struct net *net, const struct pki_entity *issuer,
			    const struct pki_entity *revoked)
{
	struct pki_file crls = pki_file_new();

	pki_write_crl(&crls, issuer, revoked);
	anchor(net, &root, &crls);
	fclose(crls.stream);
}

static void revocation(void **state)
{
	struct net *net = with_certificates(*state);

	anchor_with_crl(net, &middle, NULL);
	assert_attaches(net);
	anchor_with_crl(net, &middle, &rsa_leaf);
	assert_distrusted(net, "revoked");
	anchor_with_crl(net, &root, &middle);
	assert_distrusted(net, "revoked");
}

/* Flips a bit in the last notify of the IKE_SA_INIT response, which only AUTH protects. */
static bool alter_init_response(struct net *net, struct net_packet *packet)
{
	if (packet->to == &net->ue && packet->path.local.port == IKE_PORT)
		packet->data[packet->len - 1] ^= 0x40;
	return true;
}

static void signature_covers_the_first_exchange(void **state)
{
	struct net *net = with_certificates(*state);

	net->filter = alter_init_response;
	assert_distrusted(net, "signature is wrong");
}

static void refusal_is_authenticated(void **state)
{
	struct net *net = with_certificates(*state);
	struct net_session *ue;

	net->gateway.reject_step = NET_CHALLENGE;
	net->gateway.reject_notify = 9001;
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_REFUSED, "USER_UNKNOWN");
	assert_true(ue->reason.authenticated);

	net->connect.certificate_name = "another.example";
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_REFUSED, "USER_UNKNOWN");
	assert_false(ue->reason.authenticated);
}

/* Whether the gateway was already trusted when EAP began. */
static bool signed_first;

static void note_trust(struct net_session *session)
{
	if (session->eap_packets == 1)
		signed_first = ike_sa_peer_authenticated(session->sa);
}

static void eap_only_policies(void **state)
{
	enum outcome { SIGNED, EAP_ONLY, REFUSED };
	static const enum outcome outcomes[3][3] = {
		[IKE_EAP_ONLY_NEVER] = { SIGNED, SIGNED, REFUSED },
		[IKE_EAP_ONLY_NEGOTIATED] = { SIGNED, EAP_ONLY, EAP_ONLY },
		[IKE_EAP_ONLY_FORCED] = { SIGNED, EAP_ONLY, EAP_ONLY },
	};
	struct net *net = with_certificates(*state);

	net->ue.meddle = note_trust;
	for (unsigned int ue = 0; ue < 3; ue++) {
		for (unsigned int gateway = 0; gateway < 3; gateway++) {
			net->ue.config.eap_only = ue;
			net->gateway.config.eap_only = gateway;
			if (outcomes[ue][gateway] == REFUSED) {
				assert_distrusted(net, "sent no certificate");
				continue;
			}
			assert_attaches(net);
			assert_int_equal(signed_first, outcomes[ue][gateway] == SIGNED);
		}
	}

	net->ue.config.trust = NULL;
	net->gateway.config.eap_only = IKE_EAP_ONLY_NEVER;
	assert_attaches(net);
	assert_false(signed_first);

	net->gateway.config.credential = NULL;
	assert_closed(net_attach(net), IKE_CAUSE_REFUSED, "AUTHENTICATION_FAILED");
}

static void keyless_eap_needs_a_certificate(void **state)
{
	struct net *net = with_certificates(*state);

	net->ue.msk.len = 0;
	net->gateway.msk.len = 0;
	assert_attaches(net);

	net->ue.config.eap_only = IKE_EAP_ONLY_NEGOTIATED;
	net->gateway.config.eap_only = IKE_EAP_ONLY_NEGOTIATED;
	net_attach(net);
	assert_closed(net_served(net), IKE_CAUSE_AUTH, "made no key");
	net->gateway.msk.len = 32;
	assert_closed(net_attach(net), IKE_CAUSE_AUTH, "made no key");
}

static void fragments_survive_a_bad_network(void **state)
{
	struct net *net = with_certificates(*state);

	net_proposals(&net->ue, IKE_PROTOCOL_IKE, "aes128-sha512-x25519");
	net_proposals(&net->gateway, IKE_PROTOCOL_IKE, "aes128-sha512-x25519");
	net->gateway.config.fragment_size = 576;
	net->ue.config.retransmit_tries = 12;
	net->ue.config.handshake_timeout = 600;
	net->gateway.config.handshake_timeout = 600;
	net->loss = 20;
	net->duplication = 30;
	net->jitter = 50;
	for (int i = 0; i < 10; i++)
		assert_attaches(net);
	assert_in_range(net->largest, 576 - 28 - 16, 576 - 28);

	net->ue.config.fragment_size = 0;
	assert_attaches(net);
	assert_true(net->largest > 1000);
}

static bool verifies(const struct ike_builder *b, EVP_PKEY *key, uint8_t method, bool sha1)
{
	struct ike_payloads payloads;
	struct error error;

	assert_int_equal(ike_parse_payloads(writer_bytes(&b->w), b->first, &payloads), 0);
	assert_int_equal(payloads.auth_method, method);
	assert_false(ike_verify_signature(&payloads, key, sha1, bytes_of_string("other"), &error));
	return ike_verify_signature(&payloads, key, sha1, bytes_of_string("octets"), &error);
}

static void methods_without_rfc_7427(void **state)
{
	struct ike_builder b;
	struct error error;

	ike_builder_init(&b);
	assert_false(ike_add_signature(&b, rsa_leaf.key, 0, false, bytes_of_string("octets"),
				       &error));
	assert_true(ike_add_signature(&b, rsa_leaf.key, 0, true, bytes_of_string("octets"),
				      &error));
	assert_true(verifies(&b, rsa_leaf.key, IKE_AUTH_RSA, true));
	assert_false(verifies(&b, rsa_leaf.key, IKE_AUTH_RSA, false));
	assert_false(verifies(&b, root.key, IKE_AUTH_RSA, true));

	ike_builder_init(&b);
	assert_true(ike_add_signature(&b, root.key, 0, false, bytes_of_string("octets"), &error));
	assert_int_equal(b.w.len, 8 + 64);
	assert_true(verifies(&b, root.key, IKE_AUTH_ECDSA_256, false));
}

static void algorithm_identifiers_of_rfc_7427(void **state)
{
	/* Appendix A.1.2 and A.4.3, each after its length */
	static const char pkcs1[] = "0f300d06092a864886f70d01010b0500";
	static const char pss[] =
		"48304606092a864886f70d01010a3039a00f300d06096086480165030402010500a11c301a06092a864886f70d010108300d06096086480165030402010500a203020120a303020101";
	uint8_t data[73 + 256], expected[16];
	EVP_MD_CTX *ctx = EVP_MD_CTX_new();
	EVP_PKEY_CTX *key_ctx;
	struct ike_builder b;
	struct error error;
	size_t len = 256;

	ike_builder_init(&b);
	assert_true(ike_add_signature(&b, rsa_leaf.key, ~0U, false, bytes_of_string("octets"),
				      &error));
	assert_true(parse_hex(pkcs1, expected, sizeof(expected)));
	assert_memory_equal(b.storage + 8, expected, sizeof(expected));

	assert_true(parse_hex(pss, data, 73));
	EVP_DigestSignInit(ctx, &key_ctx, EVP_sha256(), NULL, rsa_leaf.key);
	EVP_PKEY_CTX_set_rsa_padding(key_ctx, RSA_PKCS1_PSS_PADDING);
	EVP_PKEY_CTX_set_rsa_pss_saltlen(key_ctx, 32);
	assert_int_equal(EVP_DigestSign(ctx, data + 73, &len, (const uint8_t *)"octets", 6), 1);
	EVP_MD_CTX_free(ctx);
	ike_builder_init(&b);
	ike_add_auth(&b, IKE_AUTH_SIGNATURE, BYTES(data, sizeof(data)));
	assert_true(verifies(&b, rsa_leaf.key, IKE_AUTH_SIGNATURE, false));
}

static void bad_files_are_explained(void **state)
{
	struct pki_file certificate = pki_file_new(), key = pki_file_new();
	struct error error;

	pki_write_certificate(&certificate, &rsa_leaf);
	pki_write_key(&key, &root);
	assert_null(ike_credential_load("/nonexistent.pem", key.path, &error));
	assert_mentions(error.text, "cannot read /nonexistent.pem: No such file");
	assert_null(ike_credential_load(key.path, key.path, &error));
	assert_mentions(error.text, "holds no certificate");
	assert_null(ike_credential_load(certificate.path, certificate.path, &error));
	assert_mentions(error.text, "holds no unencrypted private key");
	assert_null(ike_credential_load(certificate.path, key.path, &error));
	assert_mentions(error.text, "does not belong");
	assert_null(ike_trust_load(key.path, NULL, &error));
	assert_mentions(error.text, "holds no certificate");
	assert_null(ike_trust_load(certificate.path, certificate.path, &error));
	assert_mentions(error.text, "holds no CRL");
	fclose(certificate.stream);
	fclose(key.stream);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(every_key_type),
		NET_TEST(names),
		NET_TEST(untrusted_certificates),
		NET_TEST(revocation),
		NET_TEST(signature_covers_the_first_exchange),
		NET_TEST(refusal_is_authenticated),
		NET_TEST(eap_only_policies),
		NET_TEST(keyless_eap_needs_a_certificate),
		NET_TEST(fragments_survive_a_bad_network),
		cmocka_unit_test(methods_without_rfc_7427),
		cmocka_unit_test(algorithm_identifiers_of_rfc_7427),
		cmocka_unit_test(bad_files_are_explained),
	};

	return cmocka_run_group_tests(tests, group_setup, group_teardown);
}
