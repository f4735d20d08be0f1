// SPDX-License-Identifier: GPL-2.0-or-later
/* n3an ue. */
#include <errno.h>

#include "report.h"
#include "ue/connection.h"

static const char *const status_names[] = {
	[STATUS_DISCONNECTED] = "disconnected",
	[STATUS_CONNECTING] = "connecting",
	[STATUS_CONNECTED] = "connected",
	[STATUS_WAITING] = "waiting",
	[STATUS_FAILED] = "failed",
};

static void report_network(struct json_object *entry, const struct eap_network_info *network)
{
	static const char *const trust[] = { [TRUST_TRUSTED] = "trusted",
					     [TRUST_UNTRUSTED] = "untrusted" };
	static const char *const mobility[] = { [IPMS_RES_DSMIPV6] = "dsmipv6",
						[IPMS_RES_NBM] = "network-based",
						[IPMS_RES_MIPV4] = "mipv4" };

	report_text(entry, "full-name", network->full_name);
	report_text(entry, "short-name", network->short_name);
	if (network->trust < ARRAY_SIZE(trust))
		report_text(entry, "trust", trust[network->trust]);
	if (network->ipms < ARRAY_SIZE(mobility))
		report_text(entry, "mobility", mobility[network->ipms]);
}

static void report_session(struct json_object *list, const struct ue *ue,
			   const struct session *session)
{
	const struct progress *progress = ue->access->progress(session);
	struct json_object *entry = report_object(list, NULL);
	const struct ike_sa *sa = session->connection->owner.sa;

	report_number(entry, "id", session->id);
	report_text(entry, "state", status_names[progress->status]);
	report_text(entry, "link", session->config->link);
	report_text(entry, "apn", session->apn[0] ? session->apn : session->config->apn);
	if (sa && progress->status == STATUS_CONNECTED) {
		report_sa(entry, "gateway", sa);
		report_addresses(entry, &session->values.ipv4, &session->values.ipv6);
		report_servers(entry, "dns", &session->values.dns);
		report_servers(entry, "pcscf", &session->values.pcscf);
		report_network(entry, &session->network);
	}
	report_text(entry, "failure", progress->failure.text);
}

static int show(void *agent, struct control_request *request)
{
	struct json_object *top = json_object_new_object(), *list;
	enum status status = STATUS_CONNECTED;
	struct ue *ue = ue_of(agent);

	for_each_session(session, ue)
		if (status == STATUS_CONNECTED)
			status = ue->access->progress(session)->status;
	report_text(top, "access", access_names[ue->config.agent.access]);
	report_text(top, "imsi", usim_imsi(ue->usim));
	report_text(top, "state", status_names[status]);
	list = report_array(top, "sessions");
	for_each_session(session, ue)
		report_session(list, ue, session);
	request->result = top;
	return top ? 0 : -ENOMEM;
}

static int want(struct ue *ue, struct control_request *request, bool wanted)
{
	const char *text = control_string(request, "id");
	uint64_t id = 0;

	if (ue->agent.stopping)
		return control_fail(request, "the agent is stopping");
	if (text && (!parse_decimal(text, ue->session_count, &id) || !id))
		return control_fail(request, "there is no session %s",
				    printable(bytes_of_string(text)).text);
	for_each_session(session, ue)
		if (!id || session->id == id)
			ue->access->want(session, wanted);
	return 0;
}

static int connect_sessions(void *agent, struct control_request *request)
{
	return want(ue_of(agent), request, true);
}

static int disconnect_sessions(void *agent, struct control_request *request)
{
	return want(ue_of(agent), request, false);
}

static const struct control_arg optional_id[] = { { "id", CONTROL_STRING, false }, {} };

const struct control_command ue_commands[] = {
	{ "ue", "show", show, NULL },
	{ "ue", "connect", connect_sessions, optional_id },
	{ "ue", "disconnect", disconnect_sessions, optional_id },
	{}
};
