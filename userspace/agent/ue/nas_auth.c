// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication, security mode control and identification (TS 24.501 5.4.1-5.4.3). */
#include "ue/nas_private.h"

#include <openssl/crypto.h>
#include <string.h>

#include "auth/eap_peer.h"
#include "auth/usim.h"
#include "log.h"

#define KSI_MASK 0xf /* with the flag of a mapped context, which matches none of ours */
#define REFUSED_CHALLENGES_MAX 3
#define IMEISV_REQUESTED 1

/* One SUCI serves a whole connection, as under T3519. */
static void write_suci(struct nas *nas, struct writer *w)
{
	struct nas_connection *connection = &nas->connection;
	const struct usim *usim = nas->config.usim;

	if (!connection->suci_len) {
		struct writer suci = WRITER(connection->suci);

		suci_write(&suci, &nas->config.suci, usim_imsi(usim), usim_mnc_len(usim));
		connection->suci_len = writer_bytes(&suci).len;
	}
	write_copy(w, connection->suci, connection->suci_len);
}

void nas_auth_write_identity(struct nas *nas, struct writer *w, enum nas_identity_type type)
{
	if (type == NAS_IDENTITY_SUCI)
		write_suci(nas, w);
	else if (type == NAS_IDENTITY_GUTI && nas->has_guti)
		nas_guti_write(w, &nas->guti);
	else if (type == NAS_IDENTITY_S_TMSI && nas->has_guti)
		nas_s_tmsi_write(w, &nas->guti);
	else if ((type == NAS_IDENTITY_IMEI || type == NAS_IDENTITY_IMEISV) && nas->config.imeisv)
		nas_equipment_write(w, type, nas->config.imeisv);
	else
		write_u8(w, NAS_IDENTITY_NONE);
}

void nas_auth_identify(struct nas *nas, const struct nas_message *request)
{
	struct nas_message response = { .type = NAS_IDENTITY_RESPONSE };
	uint8_t identity[NAS_IDENTITY_MAX];
	struct writer w = WRITER(identity);

	nas_auth_write_identity(nas, &w, nas_octet(request, NAS_IE_FLAGS) & 7);
	response.ie[NAS_IE_IDENTITY] = writer_bytes(&w);
	nas_send(nas, &response);
}

static void suspect(struct nas *nas, const char *what)
{
	fail(&nas->connection.suspicion, "%s", what);
	log_warning("NAS: %s", what);
}

static void end_eap(struct nas *nas)
{
	eap_peer_free(nas->connection.eap);
	nas->connection.eap = NULL;
}

void nas_auth_drop_challenge(struct nas *nas)
{
	end_eap(nas);
	OPENSSL_cleanse(&nas->connection.challenge, sizeof(nas->connection.challenge));
}

/* 5.4.1.3.7: after three in a row, the network has failed the check. */
static void refuse_challenge(struct nas *nas, uint8_t cause, struct bytes auts)
{
	struct nas_message failure = {
		.type = NAS_AUTHENTICATION_FAILURE,
		.ie[NAS_IE_CAUSE] = BYTES(&cause, 1),
		.ie[NAS_IE_AUTS] = auts,
	};
	struct error why;

	nas_auth_drop_challenge(nas);
	if (++nas->connection.refused_challenges < REFUSED_CHALLENGES_MAX) {
		nas_send(nas, &failure);
		nas_mm_progress(nas);
		return;
	}
	fail(&why, "the network failed authentication %d times: %s", REFUSED_CHALLENGES_MAX,
	     nas->connection.suspicion.text);
	nas_mm_abandon(nas, why.text);
}

static void take_abba(struct nas_challenge *challenge, struct bytes abba)
{
	if (!abba.len)
		return;
	memcpy(challenge->abba, abba.data, abba.len);
	challenge->abba_len = abba.len;
}

static void accept_challenge(struct nas *nas, const struct nas_message *request)
{
	struct nas_connection *connection = &nas->connection;

	connection->challenge.valid = true;
	connection->challenge.ksi = nas_octet(request, NAS_IE_KSI) & KSI_MASK;
	take_abba(&connection->challenge, request->ie[NAS_IE_ABBA]);
	connection->refused_challenges = 0;
	connection->suspicion.text[0] = '\0';
}

static bool derive_challenge(struct nas *nas, const struct aka_vector *vector)
{
	struct nas_challenge *challenge = &nas->connection.challenge;

	memcpy(challenge->rand, vector->rand, AKA_RAND_LEN);
	return derive_res_star(vector, &nas->network, challenge->res_star) &&
	       derive_kausf(vector, &nas->network, challenge->kausf);
}

/* If it is false, the failure has been dealt with. */
static bool ask_usim(struct nas *nas, struct aka_vector *vector)
{
	struct usim_answer answer = {};
	struct error error = { "cannot derive the 5G keys" };
	enum usim_status status = usim_authenticate(nas->config.usim, vector->rand, vector->autn,
						    &answer, &error);
	bool ok = false;

	vector->result = answer.result;
	if (status == USIM_MAC_FAILURE) {
		suspect(nas, "the network's challenge has a wrong MAC; check K and OPc");
		refuse_challenge(nas, NAS_5GMM_MAC_FAILURE, BYTES(NULL, 0));
	} else if (status == USIM_SYNC_FAILURE) {
		suspect(nas, "the network's sequence number is stale; asked it to resynchronise");
		refuse_challenge(nas, NAS_5GMM_SYNCH_FAILURE, BYTES(answer.auts, AKA_AUTS_LEN));
	} else if (status == USIM_OK && derive_challenge(nas, vector)) {
		ok = true;
	} else {
		nas_mm_abandon(nas, error.text);
	}
	OPENSSL_cleanse(&answer, sizeof(answer));
	OPENSSL_cleanse(&vector->result, sizeof(vector->result));
	return ok;
}

static void run_5g_aka(struct nas *nas, const struct nas_message *request)
{
	const struct nas_challenge *challenge = &nas->connection.challenge;
	struct nas_message response = {
		.type = NAS_AUTHENTICATION_RESPONSE,
		.ie[NAS_IE_RES] = BYTES(challenge->res_star, RES_STAR_LEN),
	};
	struct aka_vector vector;
	bool repeated;

	memcpy(vector.rand, request->ie[NAS_IE_RAND].data, AKA_RAND_LEN);
	memcpy(vector.autn, request->ie[NAS_IE_AUTN].data, AKA_AUTN_LEN);
	if (!aka_autn_separated(vector.autn)) {
		suspect(nas, "the challenge is not for 5G; set the subscriber's AMF field to 8000");
		refuse_challenge(nas, NAS_5GMM_NON_5G_AUTHENTICATION, BYTES(NULL, 0));
		return;
	}
	repeated = challenge->valid && !memcmp(challenge->rand, vector.rand, AKA_RAND_LEN);
	if (!repeated && !ask_usim(nas, &vector))
		return;
	accept_challenge(nas, request);
	nas_send(nas, &response);
}

static bool start_eap(struct nas *nas)
{
	const struct eap_peer_config config = {
		.methods = { EAP_TYPE_AKA_PRIME },
		.identity = usim_imsi(nas->config.usim), /* TS 33.501 F.3 */
		.network_name = nas->network.name,
	};

	nas->connection.eap = eap_peer_new(&config, nas->config.usim, nas->config.state);
	return nas->connection.eap;
}

/* 5.4.1.2.2. The security mode command, not its EAP-Success, shows that the network agrees. */
static void run_eap(struct nas *nas, const struct nas_message *request)
{
	struct nas_message response = { .type = NAS_AUTHENTICATION_RESPONSE };
	struct nas_connection *connection = &nas->connection;
	enum eap_peer_status status;
	struct bytes emsk;

	if (!connection->eap && !start_eap(nas))
		return;
	status = eap_peer_receive(connection->eap, request->ie[NAS_IE_EAP],
				  &response.ie[NAS_IE_EAP]);
	if (status == EAP_PEER_RESPOND)
		nas_send(nas, &response);
	emsk = eap_peer_emsk(connection->eap);
	if (emsk.len) {
		memcpy(connection->challenge.kausf, emsk.data, KEY_5G_LEN);
		accept_challenge(nas, request);
	} else if (eap_peer_failure(connection->eap)) {
		suspect(nas, eap_peer_failure(connection->eap));
		nas_auth_drop_challenge(nas);
	}
}

void nas_auth_result(struct nas *nas, const struct nas_message *result)
{
	if (!nas->connection.eap)
		return;
	if (nas_octet(result, NAS_IE_EAP) == EAP_SUCCESS) {
		take_abba(&nas->connection.challenge, result->ie[NAS_IE_ABBA]);
		end_eap(nas);
	} else {
		suspect(nas, "EAP-AKA' failed; check the IMSI, K and OPc");
		nas_auth_drop_challenge(nas);
	}
}

void nas_auth_request(struct nas *nas, const struct nas_message *request)
{
	uint8_t ksi = nas_octet(request, NAS_IE_KSI) & KSI_MASK;

	if (ksi >= NAS_NO_KSI) {
		nas_send_cause(nas, NAS_5GMM_STATUS, NAS_INVALID_MANDATORY_INFORMATION);
	} else if (nas->has_security && ksi == nas->security.ksi) {
		fail(&nas->connection.suspicion, "the AMF chose an ngKSI that is in use");
		refuse_challenge(nas, NAS_5GMM_KSI_IN_USE, BYTES(NULL, 0));
	} else if (request->ie[NAS_IE_EAP].len) {
		run_eap(nas, request);
	} else if (request->ie[NAS_IE_RAND].len && request->ie[NAS_IE_AUTN].len) {
		run_5g_aka(nas, request);
	} else {
		nas_send_cause(nas, NAS_5GMM_STATUS, NAS_CONDITIONAL_IE_ERROR);
	}
}

/* The context that the command names. @fresh says whether it is that of the last challenge. */
static bool find_context(const struct nas *nas, const struct nas_message *command,
			 struct nas_security *security, bool *fresh)
{
	const struct nas_challenge *challenge = &nas->connection.challenge;
	uint8_t ksi = nas_octet(command, NAS_IE_KSI) & KSI_MASK;
	struct bytes abba = command->ie[NAS_IE_ABBA];

	*fresh = challenge->valid && challenge->ksi == ksi;
	if (!*fresh) {
		*security = nas->security;
		return nas->has_security && security->ksi == ksi;
	}
	*security = (struct nas_security){ .ksi = ksi };
	return derive_kamf(challenge->kausf, &nas->network, usim_imsi(nas->config.usim),
			   abba.len ? abba : BYTES(challenge->abba, challenge->abba_len),
			   security->kamf);
}

/* Octets that we did not send may come back as zeros. */
static bool capabilities_intact(const struct nas *nas, struct bytes replayed)
{
	struct reader r = reader_of(replayed);
	bool intact = read_u8(&r) == nas->config.ciphering;

	intact &= read_u8(&r) == nas->config.integrity;
	while (reader_more(&r))
		intact &= !read_u8(&r);
	return intact;
}

static void reject_security_mode(struct nas *nas, uint8_t cause, const char *why)
{
	suspect(nas, why);
	nas_send_cause(nas, NAS_SECURITY_MODE_REJECT, cause);
}

static void complete_security_mode(struct nas *nas, const struct nas_message *command)
{
	uint8_t identity[NAS_IDENTITY_MAX], initial[NAS_UPLINK_MAX / 2];
	struct writer imeisv = WRITER(identity), container = WRITER(initial);
	struct nas_message complete = { .type = NAS_SECURITY_MODE_COMPLETE };

	if ((nas_octet(command, NAS_IE_IMEISV_REQUEST) & 7) == IMEISV_REQUESTED &&
	    nas->config.imeisv)
		nas_equipment_write(&imeisv, NAS_IDENTITY_IMEISV, nas->config.imeisv);
	nas_mm_write_initial(nas, &container);
	complete.ie[NAS_IE_IDENTITY] = writer_bytes(&imeisv);
	complete.ie[NAS_IE_CONTAINER] = writer_bytes(&container);
	nas_report_key(nas);
	nas_send_as(nas, NAS_CIPHERED_NEW_CONTEXT, &complete);
	nas_mm_progress(nas);
}

/* 5.4.2.3. If it is false, the failure has been dealt with. */
static bool verify_security_mode(struct nas *nas, const struct nas_envelope *envelope,
				 const struct nas_message *command, struct nas_security *security)
{
	uint8_t ciphering = nas_octet(command, NAS_IE_ALGORITHMS) >> 4;
	uint8_t integrity = nas_octet(command, NAS_IE_ALGORITHMS) & 0xf;
	enum nas_verdict verdict = NAS_FORGED;

	if (!(nas->config.ciphering & NAS_ALGORITHM(ciphering)) ||
	    !(nas->config.integrity & NAS_ALGORITHM(integrity))) {
		reject_security_mode(nas, NAS_5GMM_SECURITY_MODE_REJECTED,
				     "the AMF chose a NAS algorithm that was not offered; check both ends' lists");
		return false;
	}
	if (nas_security_select(security, ciphering, integrity))
		verdict = nas_unprotect(security, envelope, NULL);
	if (verdict == NAS_FORGED)
		reject_security_mode(nas, NAS_5GMM_SECURITY_MODE_REJECTED,
				     "the security mode command has a wrong MAC; check the PLMN, and that the AMF supports non-3GPP access");
	if (verdict != NAS_AUTHENTIC)
		return false;
	if (capabilities_intact(nas, command->ie[NAS_IE_SECURITY_CAPABILITY]))
		return true;
	reject_security_mode(nas, NAS_5GMM_CAPABILITIES_MISMATCH,
			     "the UE's security capabilities were altered on the way to the AMF");
	return false;
}

void nas_auth_security_mode(struct nas *nas, const struct nas_envelope *envelope)
{
	struct nas_security security;
	struct nas_message command;
	bool fresh;

	if (nas_decode(&command, envelope->message) || command.type != NAS_SECURITY_MODE_COMMAND) {
		log_warning("NAS: dropped a malformed security mode command");
		return;
	}
	log_debug("NAS: received %s", nas_type_name(command.type));
	if (!find_context(nas, &command, &security, &fresh)) {
		reject_security_mode(nas, NAS_5GMM_SECURITY_MODE_REJECTED,
				     "the security mode command names an unknown key set");
	} else if (verify_security_mode(nas, envelope, &command, &security)) {
		nas->security = security;
		nas->has_security = true;
		nas->connection.secure = true;
		if (fresh)
			nas_auth_drop_challenge(nas);
		complete_security_mode(nas, &command);
	}
	OPENSSL_cleanse(&security, sizeof(security));
}
