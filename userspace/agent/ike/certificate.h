/* SPDX-License-Identifier: GPL-2.0-or-later */
/* X.509 credentials and trust (RFC 7296 3.6, 3.7; RFC 4945). */
#ifndef N3AN_IKE_CERTIFICATE_H
#define N3AN_IKE_CERTIFICATE_H

#include <openssl/x509.h>

#include "ike/config.h"
#include "wire/ike_message.h"

struct evp_pkey_st *ike_credential_key(const struct ike_credential *credential);
/* Writes an ID payload body: the certificate's first host name, or else its subject. */
void ike_credential_write_id(const struct ike_credential *credential, struct writer *w);
void ike_add_credential(struct ike_builder *b, const struct ike_credential *credential);
void ike_add_certificate_request(struct ike_builder *b, const struct ike_trust *trust);

/*
 * The peer's own certificate, to be freed, if @trust vouches for it and it is
 * issued to @name. With a NULL @trust, any certificate is taken as it is.
 */
X509 *ike_peer_certificate(const struct ike_trust *trust, const struct ike_payloads *peer,
			   const struct ike_id *name, struct error *error);

#endif
