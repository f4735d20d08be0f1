// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/ike_pki.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>
#include <sys/mman.h>

#include "support/ike_net.h"

#define DAY (24 * 3600L)

static EVP_PKEY *make_key(const char *type)
{
	if (!strcmp(type, "RSA"))
		return EVP_PKEY_Q_keygen(NULL, NULL, type, (size_t)2048);
	if (!strcmp(type, "ED25519"))
		return EVP_PKEY_Q_keygen(NULL, NULL, type);
	return EVP_PKEY_Q_keygen(NULL, NULL, "EC", type);
}

static void add_extension(X509 *certificate, int nid, const char *value)
{
	X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, NULL, nid, value);

	net_require(extension && X509_add_ext(certificate, extension, -1));
	X509_EXTENSION_free(extension);
}

struct pki_entity pki_issue(const struct pki_request *request)
{
	struct pki_entity entity = { make_key(request->key ?: "P-256"), X509_new() };
	const struct pki_entity *issuer = request->issuer ?: &entity;
	X509 *certificate = entity.certificate;
	static long serial;

	net_require(entity.key && certificate);
	X509_set_version(certificate, X509_VERSION_3);
	ASN1_INTEGER_set(X509_get_serialNumber(certificate), ++serial);
	X509_gmtime_adj(X509_getm_notBefore(certificate), -2 * DAY);
	X509_gmtime_adj(X509_getm_notAfter(certificate), request->expired ? -DAY : DAY);
	X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
				   (const uint8_t *)request->common_name, -1, -1, 0);
	X509_set_issuer_name(certificate, X509_get_subject_name(issuer->certificate));
	X509_set_pubkey(certificate, entity.key);
	if (request->alt_names)
		add_extension(certificate, NID_subject_alt_name, request->alt_names);
	else
		add_extension(certificate, NID_basic_constraints, "critical,CA:TRUE");
	if (request->key_usage)
		add_extension(certificate, NID_key_usage, request->key_usage);
	net_require(X509_sign(certificate, issuer->key, EVP_sha256()) > 0);
	return entity;
}

void pki_free(struct pki_entity *entity)
{
	EVP_PKEY_free(entity->key);
	X509_free(entity->certificate);
}

struct pki_file pki_file_new(void)
{
	struct pki_file file = { .stream = fdopen(memfd_create("pem", MFD_CLOEXEC), "w") };

	net_require(file.stream);
	setvbuf(file.stream, NULL, _IONBF, 0);
	snprintf(file.path, sizeof(file.path), "/proc/self/fd/%d", fileno(file.stream));
	return file;
}

void pki_write_certificate(struct pki_file *file, const struct pki_entity *entity)
{
	net_require(PEM_write_X509(file->stream, entity->certificate));
}

void pki_write_key(struct pki_file *file, const struct pki_entity *entity)
{
	net_require(PEM_write_PrivateKey(file->stream, entity->key, NULL, NULL, 0, NULL, NULL));
}

void pki_write_crl(struct pki_file *file, const struct pki_entity *issuer,
		   const struct pki_entity *revoked)
{
	ASN1_TIME *past = X509_gmtime_adj(NULL, -DAY), *future = X509_gmtime_adj(NULL, DAY);
	X509_CRL *crl = X509_CRL_new();

	X509_CRL_set_issuer_name(crl, X509_get_subject_name(issuer->certificate));
	X509_CRL_set1_lastUpdate(crl, past);
	X509_CRL_set1_nextUpdate(crl, future);
	if (revoked) {
		X509_REVOKED *entry = X509_REVOKED_new();

		X509_REVOKED_set_serialNumber(entry, X509_get_serialNumber(revoked->certificate));
		X509_REVOKED_set_revocationDate(entry, past);
		X509_CRL_add0_revoked(crl, entry);
	}
	net_require(X509_CRL_sign(crl, issuer->key, EVP_sha256()) > 0);
	net_require(PEM_write_X509_CRL(file->stream, crl));
	X509_CRL_free(crl);
	ASN1_TIME_free(past);
	ASN1_TIME_free(future);
}

struct ike_credential *pki_credential(const struct pki_entity *const *chain)
{
	struct pki_file file = pki_file_new();
	struct ike_credential *credential;
	struct error error;

	pki_write_key(&file, chain[0]);
	while (*chain)
		pki_write_certificate(&file, *chain++);
	credential = ike_credential_load(file.path, file.path, &error);
	net_require(credential);
	fclose(file.stream);
	return credential;
}

struct ike_trust *pki_trust(const struct pki_entity *anchor, const struct pki_file *crls)
{
	struct pki_file file = pki_file_new();
	struct ike_trust *trust;
	struct error error;

	pki_write_certificate(&file, anchor);
	trust = ike_trust_load(file.path, crls ? crls->path : NULL, &error);
	net_require(trust);
	fclose(file.stream);
	return trust;
}
