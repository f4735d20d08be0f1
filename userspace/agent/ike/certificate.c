// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/certificate.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>

/* With more anchors than this, CERTREQ names none, so that the message stays small. */
#define MAX_REQUESTED_ANCHORS	16
/* What a chain may take up, leaving room for the rest of its message. */
#define MAX_CHAIN_SIZE		(IKE_MAX_MESSAGE - 4096)
#define MIN_SECURITY_LEVEL	1

struct ike_credential {
	EVP_PKEY *key;
	X509 *certificate;
	size_t count;
	struct bytes chain[IKE_MAX_CERTIFICATES];	/* DER, pointing into @storage */
	uint8_t storage[MAX_CHAIN_SIZE];
};

struct ike_trust {
	X509_STORE *store;
	size_t count;
	uint8_t hashes[MAX_REQUESTED_ANCHORS][SHA_DIGEST_LENGTH];
};

/* An empty passphrase, so that OpenSSL never prompts for one. */
#define NO_PASSPHRASE ((void *)"")

static FILE *open_file(const char *path, struct error *error)
{
	FILE *file = fopen(path, "re");

	if (!file)
		fail(error, "cannot read %s: %s", path, strerror(errno));
	return file;
}

/* Hands each certificate, or each CRL, of a PEM file to @take. There must be one. */
static bool read_pem(const char *path, bool crls, void *target, struct error *error,
		     bool (*take)(void *target, const struct X509_info_st *info))
{
	struct stack_st_X509_INFO *infos;
	FILE *file = open_file(path, error);
	bool found = false, ok = true;

	if (!file)
		return false;
	infos = PEM_X509_INFO_read(file, NULL, NULL, NO_PASSPHRASE);
	fclose(file);
	for (int i = 0; ok && i < sk_X509_INFO_num(infos); i++) {
		const X509_INFO *info = sk_X509_INFO_value(infos, i);

		if (crls ? !info->crl : !info->x509)
			continue;
		found = true;
		ok = take(target, info);
	}
	sk_X509_INFO_pop_free(infos, X509_INFO_free);
	ERR_clear_error();
	if (!found)
		return fail(error, "%s holds no %s in PEM form, or is damaged", path,
			    crls ? "CRL" : "certificate");
	return ok || fail(error, "%s holds more than can be used", path);
}

static bool take_chain_link(void *target, const X509_INFO *info)
{
	struct ike_credential *credential = target;
	uint8_t *start = credential->storage, *end;
	int len = i2d_X509(info->x509, NULL);

	/* A root is of no use to a peer that does not have it already. */
	if (credential->count && X509_self_signed(info->x509, 0) == 1)
		return true;
	for (size_t i = 0; i < credential->count; i++)
		start += credential->chain[i].len;
	if (credential->count == IKE_MAX_CERTIFICATES || len <= 0 ||
	    len > credential->storage + MAX_CHAIN_SIZE - start)
		return false;
	if (!credential->count && X509_up_ref(info->x509))
		credential->certificate = info->x509;
	end = start;
	credential->chain[credential->count++] = BYTES(start, len);
	return i2d_X509(info->x509, &end) == len;
}

static bool read_key(struct ike_credential *credential, const char *path,
		     const char *certificate_path, struct error *error)
{
	FILE *file = open_file(path, error);
	EVP_PKEY *key;

	if (!file)
		return false;
	key = PEM_read_PrivateKey(file, NULL, NULL, NO_PASSPHRASE);
	fclose(file);
	credential->key = key;
	if (!key)
		return fail(error, "%s holds no unencrypted private key in PEM form", path);
	if (!EVP_PKEY_is_a(key, "RSA") && !EVP_PKEY_is_a(key, "EC") &&
	    !EVP_PKEY_is_a(key, "ED25519"))
		return fail(error, "the key in %s is not an RSA, ECDSA or Ed25519 key", path);
	if (X509_check_private_key(credential->certificate, key) != 1)
		return fail(error, "the key in %s does not belong to the first certificate in %s",
			    path, certificate_path);
	return true;
}

struct ike_credential *ike_credential_load(const char *certificate_file, const char *key_file,
					   struct error *error)
{
	struct ike_credential *credential = calloc(1, sizeof(*credential));

	if (!credential) {
		fail(error, "out of memory");
		return NULL;
	}
	if (read_pem(certificate_file, false, credential, error, take_chain_link) &&
	    read_key(credential, key_file, certificate_file, error))
		return credential;
	ERR_clear_error();
	ike_credential_free(credential);
	return NULL;
}

void ike_credential_free(struct ike_credential *credential)
{
	if (!credential)
		return;
	EVP_PKEY_free(credential->key);
	X509_free(credential->certificate);
	free(credential);
}

EVP_PKEY *ike_credential_key(const struct ike_credential *credential)
{
	return credential->key;
}

void ike_credential_write_id(const struct ike_credential *credential, struct writer *w)
{
	X509 *certificate = credential->certificate;
	GENERAL_NAMES *names = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
	struct ike_id id = { .type = IKE_ID_DER_ASN1_DN };

	X509_NAME_get0_der(X509_get_subject_name(certificate), &id.data.data, &id.data.len);
	for (int i = 0; id.type != IKE_ID_FQDN && i < sk_GENERAL_NAME_num(names); i++) {
		const GENERAL_NAME *name = sk_GENERAL_NAME_value(names, i);

		if (name->type != GEN_DNS)
			continue;
		id.type = IKE_ID_FQDN;
		id.data = BYTES(ASN1_STRING_get0_data(name->d.dNSName),
				ASN1_STRING_length(name->d.dNSName));
	}
	ike_write_id(w, &id);
	GENERAL_NAMES_free(names);
}

void ike_add_credential(struct ike_builder *b, const struct ike_credential *credential)
{
	for (size_t i = 0; i < credential->count; i++)
		ike_add_certificate(b, IKE_PAYLOAD_CERT, credential->chain[i]);
}

/* RFC 7296 3.7: an anchor is named by the SHA-1 hash of its SubjectPublicKeyInfo. */
static bool take_anchor(void *target, const X509_INFO *info)
{
	struct ike_trust *trust = target;
	uint8_t *der = NULL;
	int len = i2d_X509_PUBKEY(X509_get_X509_PUBKEY(info->x509), &der);
	bool ok = len > 0 && X509_STORE_add_cert(trust->store, info->x509);

	if (ok && trust->count < MAX_REQUESTED_ANCHORS)
		ok = EVP_Digest(der, len, trust->hashes[trust->count], NULL, EVP_sha1(), NULL);
	trust->count++;
	OPENSSL_free(der);
	return ok;
}

static bool take_crl(void *target, const X509_INFO *info)
{
	struct ike_trust *trust = target;

	return X509_STORE_add_crl(trust->store, info->crl) &&
	       X509_STORE_set_flags(trust->store,
				    X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
}

static int allow_issuer_without_crl(int ok, X509_STORE_CTX *ctx)
{
	return ok || X509_STORE_CTX_get_error(ctx) == X509_V_ERR_UNABLE_TO_GET_CRL;
}

struct ike_trust *ike_trust_load(const char *anchor_file, const char *crl_file, struct error *error)
{
	struct ike_trust *trust = calloc(1, sizeof(*trust));

	if (trust)
		trust->store = X509_STORE_new();
	if (!trust || !trust->store) {
		fail(error, "out of memory");
		free(trust);
		return NULL;
	}
	/* Any certificate in the file is an anchor, be it a root or not. */
	X509_STORE_set_flags(trust->store, X509_V_FLAG_PARTIAL_CHAIN);
	X509_VERIFY_PARAM_set_auth_level(X509_STORE_get0_param(trust->store), MIN_SECURITY_LEVEL);
	X509_STORE_set_verify_cb(trust->store, allow_issuer_without_crl);
	if (read_pem(anchor_file, false, trust, error, take_anchor) &&
	    (!crl_file || read_pem(crl_file, true, trust, error, take_crl)))
		return trust;
	ike_trust_free(trust);
	return NULL;
}

void ike_trust_free(struct ike_trust *trust)
{
	if (!trust)
		return;
	X509_STORE_free(trust->store);
	free(trust);
}

void ike_add_certificate_request(struct ike_builder *b, const struct ike_trust *trust)
{
	size_t count = trust->count <= MAX_REQUESTED_ANCHORS ? trust->count : 0;

	ike_add_certificate(b, IKE_PAYLOAD_CERTREQ,
			    BYTES(trust->hashes, count * SHA_DIGEST_LENGTH));
}

static X509 *decode(struct bytes der)
{
	return d2i_X509(NULL, &der.data, der.len);
}

static struct printable name_text(const X509_NAME *name)
{
	char text[128] = "";

	X509_NAME_oneline(name, text, sizeof(text));
	return printable(bytes_of_string(text));
}

static const char *chain_advice(int problem)
{
	switch (problem) {
	case X509_V_ERR_CERT_NOT_YET_VALID:
	case X509_V_ERR_CERT_HAS_EXPIRED:
		return "check its dates and this host's clock";
	case X509_V_ERR_CRL_NOT_YET_VALID:
	case X509_V_ERR_CRL_HAS_EXPIRED:
		return "check that the CRL file is current";
	case X509_V_ERR_CERT_REVOKED:
		return "the peer needs a new one";
	default:
		return "check that the CA file holds its issuer";
	}
}

static bool check_chain(const struct ike_trust *trust, X509 *leaf, const struct ike_payloads *peer,
			struct error *error)
{
	struct stack_st_X509 *others = sk_X509_new_null();
	X509_STORE_CTX *ctx = X509_STORE_CTX_new();
	int problem = X509_V_ERR_OUT_OF_MEM;
	bool ok = false;

	for (size_t i = 1; others && i < peer->certificate_count; i++) {
		X509 *other = decode(peer->certificates[i]);

		if (other && !sk_X509_push(others, other))
			X509_free(other);
	}
	if (others && ctx && X509_STORE_CTX_init(ctx, trust->store, leaf, others)) {
		ok = X509_verify_cert(ctx) == 1;
		problem = X509_STORE_CTX_get_error(ctx);
	}
	X509_STORE_CTX_free(ctx);
	sk_X509_pop_free(others, X509_free);
	return ok || fail(error, "the certificate '%s', issued by '%s', is not trusted (%s); %s",
			  name_text(X509_get_subject_name(leaf)).text,
			  name_text(X509_get_issuer_name(leaf)).text,
			  X509_verify_cert_error_string(problem), chain_advice(problem));
}

static bool has_subject(const X509 *certificate, struct bytes der)
{
	X509_NAME *name = d2i_X509_NAME(NULL, &der.data, der.len);
	bool same = name && !X509_NAME_cmp(name, X509_get_subject_name(certificate));

	X509_NAME_free(name);
	return same;
}

static bool is_issued_to(X509 *certificate, const struct ike_id *id)
{
	const char *text = (const char *)id->data.data;

	/* OpenSSL would take an empty name for a terminated string. */
	if (!id->data.len)
		return false;
	switch (id->type) {
	case IKE_ID_IPV4_ADDR:
	case IKE_ID_IPV6_ADDR:
		return X509_check_ip(certificate, id->data.data, id->data.len, 0) == 1;
	case IKE_ID_RFC822_ADDR:
		return X509_check_email(certificate, text, id->data.len, 0) == 1;
	case IKE_ID_DER_ASN1_DN:
		return has_subject(certificate, id->data);
	default:
		return X509_check_host(certificate, text, id->data.len,
				       X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS, NULL) == 1;
	}
}

static bool check_use(X509 *leaf, const struct ike_id *name, struct error *error)
{
	struct printable subject = name_text(X509_get_subject_name(leaf));
	struct ip_address address = ip_address_of(name->data);
	struct ip_text numeric = ip_address_text(&address);
	bool by_address = name->type == IKE_ID_IPV4_ADDR || name->type == IKE_ID_IPV6_ADDR;

	/* RFC 4945 5.1.3.2. Without the extension, every bit is set. */
	if (!(X509_get_key_usage(leaf) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION)))
		return fail(error, "the certificate '%s' is not for signing; check its key usage",
			    subject.text);
	if (!is_issued_to(leaf, name))
		return fail(error, "the certificate '%s' does not have the name '%s'; %s",
			    subject.text,
			    printable(by_address ? bytes_of_string(numeric.text) : name->data).text,
			    "check the expected name against its subjectAltName");
	return true;
}

X509 *ike_peer_certificate(const struct ike_trust *trust, const struct ike_payloads *peer,
			   const struct ike_id *name, struct error *error)
{
	X509 *leaf = peer->certificate_count ? decode(peer->certificates[0]) : NULL;

	if (!leaf) {
		fail(error,
		     "the peer sent no readable certificate; check that it is set to send one");
	} else if (trust &&
		   (!check_chain(trust, leaf, peer, error) || !check_use(leaf, name, error))) {
		X509_free(leaf);
		leaf = NULL;
	}
	ERR_clear_error();
	return leaf;
}
