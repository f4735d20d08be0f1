/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Throw-away certificates and CRLs, as PEM files in memory. */
#ifndef N3AN_TEST_IKE_PKI_H
#define N3AN_TEST_IKE_PKI_H

#include <openssl/x509.h>

#include "ike/config.h"

struct pki_entity {
	EVP_PKEY *key;
	X509 *certificate;
};

struct pki_request {
	const char *common_name;
	const char *key;		/* "RSA", "ED25519" or a curve; NULL for P-256 */
	const char *alt_names;		/* NULL makes it a CA */
	const char *key_usage;
	const struct pki_entity *issuer;	/* NULL: self-signed */
	bool expired;
};

struct pki_file {
	FILE *stream;
	char path[32];
};

struct pki_entity pki_issue(const struct pki_request *request);
void pki_free(struct pki_entity *entity);

struct pki_file pki_file_new(void);
void pki_write_certificate(struct pki_file *file, const struct pki_entity *entity);
void pki_write_key(struct pki_file *file, const struct pki_entity *entity);
/* @revoked may be NULL. */
void pki_write_crl(struct pki_file *file, const struct pki_entity *issuer,
		   const struct pki_entity *revoked);

/* @chain ends with NULL. */
struct ike_credential *pki_credential(const struct pki_entity *const *chain);
/* @crls may be NULL. */
struct ike_trust *pki_trust(const struct pki_entity *anchor, const struct pki_file *crls);

#endif
