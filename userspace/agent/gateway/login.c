// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/login.h"

#include <strings.h>

#include "core/aaa.h"

bool login_needed(const struct peer *peer)
{
	const struct login_settings *settings = &peer_gateway(peer)->config.login;

	for (size_t i = 0; i < settings->apn_count; i++)
		if (!strcasecmp(settings->apns[i], peer->apn))
			return true;
	return false;
}

static void on_answer(void *owner, const struct aaa_answer *answer)
{
	struct peer *peer = owner;
	struct error why;

	if (peer->state != PEER_AUTHENTICATING)
		return;
	if (answer->verdict == AAA_CONTINUE) {
		peer_send_eap(peer, answer->eap);
	} else if (answer->verdict == AAA_ACCEPT) {
		peer_eap_success(peer, answer->eap, answer->msk);
	} else {
		fail(&why, "login: %s", answer->why);
		peer_released(peer, &(struct core_release){ answer->cause, why.text, answer->eap });
	}
}

void login_begin(struct peer *peer, struct bytes user)
{
	const struct aaa_request request = {
		.ue = ike_sa_path(peer->owner.sa)->remote,
		.identity = user,
		.apn = peer->apn,
		.answered = on_answer,
		.owner = peer,
	};
	struct aaa *aaa = peer_gateway(peer)->login;

	if (!login_needed(peer)) {
		peer_disconnect(peer, CORE_AUTHENTICATION_FAILED,
				"the UE wants to log in, but its APN has no login");
		return;
	}
	if (user.len > EAP_IDENTITY_MAX) {
		peer_disconnect(peer, CORE_AUTHENTICATION_FAILED, "login: the name is too long");
		return;
	}
	peer->login = aaa->ops->start(aaa, &request);
	if (!peer->login)
		peer_disconnect(peer, CORE_NETWORK_FAILURE, "out of memory");
}

void login_relay(struct peer *peer, struct bytes eap)
{
	peer_gateway(peer)->login->ops->message(peer->login, eap);
}

void login_end(struct peer *peer)
{
	if (peer->login)
		peer_gateway(peer)->login->ops->end(peer->login);
	peer->login = NULL;
}
