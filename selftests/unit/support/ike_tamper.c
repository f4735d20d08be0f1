// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/ike_tamper.h"

#include "ike/cipher.h"
#include "ike/engine.h"
#include "support/ike_pki.h"

#define MAX_EDITED	(2 * IKE_MAX_MESSAGE)
#define AFTERMATH	8	/* packets */

static struct bytes apply(struct writer *w, struct bytes original, const struct net_edit *edit)
{
	struct reader r = reader_of(original);

	write_bytes(w, read_bytes(&r, edit->offset % (r.left + 1)));
	read_skip(&r, MIN(edit->cut, r.left));
	write_bytes(w, edit->insert);
	write_bytes(w, read_rest(&r));
	return writer_bytes(w);
}

/* A message that the receiver's keys can open, as @plain lays it out. */
static void write_sealed(struct writer *w, struct ike_cipher cipher, struct ike_header header,
			 struct ike_encrypted payload, struct bytes plain)
{
	size_t fields = payload.total ? 8 : 4, start = w->len, body;
	struct reader r = reader_of(plain);

	header.exchange = read_u8(&r);
	header.flags = read_u8(&r);
	payload.first = read_u8(&r);
	body = ike_sealed_size(cipher.suite, r.left);
	ike_write_header(w, &header, IKE_HEADER_SIZE + fields + body);
	ike_write_encrypted(w, &payload, body);
	ike_seal(cipher, w, start, read_rest(&r), 0);
}

/* False if the packet is not an encrypted one that its receiver could read. */
static bool edit_decrypted(struct writer *w, const struct net_packet *packet,
			   const struct net_edit *edit)
{
	size_t marker = packet->path.local.port == IKE_NAT_PORT ? IKE_MARKER_SIZE : 0;
	uint8_t original[IKE_MAX_MESSAGE], edited[MAX_EDITED];
	struct writer plain = WRITER(original), changed = WRITER(edited);
	struct bytes chain, message = BYTES(packet->data + marker, packet->len - marker);
	const struct ike_channel *channel;
	struct ike_payloads payloads;
	struct ike_cipher cipher;
	struct ike_header header;

	if (packet->len < marker || !ike_parse_header(message, &header, &chain) ||
	    ike_parse_payloads(chain, header.first, &payloads))
		return false;
	channel = ike_channel_find(packet->to->engine, &header);
	if (!channel || !channel->keyed)
		return false;
	cipher.suite = &channel->keys.suite;
	cipher.keys = channel->initiator ? &channel->keys.responder : &channel->keys.initiator;
	write_u8(&plain, header.exchange);
	write_u8(&plain, header.flags);
	write_u8(&plain, payloads.encrypted.first);
	if (!ike_open(cipher, message, payloads.encrypted.body, &plain))
		return false;
	write_zeros(w, marker);
	write_sealed(w, cipher, header, payloads.encrypted,
		     apply(&changed, writer_bytes(&plain), edit));
	return true;
}

/* Takes the next packet off the network, when its time has come. */
static struct net_packet *next_packet(struct net *net)
{
	uint64_t until = net->now + 1000;
	struct net_packet *packet;

	do
		packet = TAILQ_FIRST(&net->packets);
	while (net_step(net, packet ? packet->due - 1 : until));
	if (packet) {
		TAILQ_REMOVE(&net->packets, packet, link);
		net->now = MAX(net->now, packet->due);
	}
	return packet;
}

bool net_tamper(struct net *net, const struct net_edit *edit, bool decrypted)
{
	struct net_packet *packet = next_packet(net);
	uint8_t buffer[MAX_EDITED];
	struct writer w = WRITER(buffer);
	uint8_t *datagram;

	if (!packet)
		return false;
	if (!decrypted)
		apply(&w, BYTES(packet->data, packet->len), edit);
	else if (!edit_decrypted(&w, packet, edit))
		write_copy(&w, packet->data, packet->len);
	/* An allocation of the exact size lets the sanitizer see any overrun. */
	datagram = net_alloc(w.len);
	memcpy(datagram, buffer, w.len);
	ike_engine_input(packet->to->engine, &packet->path, BYTES(datagram, w.len));
	free(datagram);
	free(packet);
	return true;
}

static void set_up(struct net *net)
{
	static struct ike_credential *credential;
	static struct ike_trust *trust;

	if (!trust) {
		struct pki_entity root = pki_issue(&(struct pki_request){ .common_name = "root" });
		struct pki_entity leaf;

		leaf = pki_issue(&(struct pki_request){ "gateway", NULL, "DNS:ims",
							.issuer = &root });
		credential = pki_credential((const struct pki_entity *[]){ &leaf, &leaf, NULL });
		trust = pki_trust(&root, NULL);
		pki_free(&root);
		pki_free(&leaf);
	}
	net->ue.config.trust = trust;
	net->gateway.config.credential = credential;
	net->gateway.config.eap_only = IKE_EAP_ONLY_NEVER;
	net->gateway.config.cookie_threshold = 0;
	net->gateway.config.fragment_size = 576;
	net->gateway.config.multiple_auth = true;
	net->connect.second_id = net->connect.id;
	net->connect.follow_redirects = true;
	net_proposals(&net->ue, IKE_PROTOCOL_IKE, "aes128-sha256-ecp256-x25519");
	net_proposals(&net->gateway, IKE_PROTOCOL_IKE, "aes128-sha256-x25519");
	net_proposals(&net->ue, IKE_PROTOCOL_ESP, "aes128gcm16-x25519-none");
}

enum scene {
	CREATE_CHILD,
	INFORM,
	REKEY_CHILD,
	REKEY_CHILD_AT_ONCE,
	REKEY,
	REKEY_AT_ONCE,
	MOVE,
	DELETE_CHILD,
	REDIRECT,
	END,
};

static void start_scene(struct net *net, struct net_session *ue, enum scene scene)
{
	struct net_session *gateway = net_served(net);

	if (!ue->sa || !gateway || !gateway->sa)
		return;
	if (scene == CREATE_CHILD)
		net_create_child(gateway);
	if (scene == INFORM)
		ike_sa_inform(gateway->sa, &net_private_extras, gateway);
	if ((scene == REKEY_CHILD || scene == REKEY_CHILD_AT_ONCE) && ue->children[0].child)
		ike_child_rekey(ue->children[0].child);
	if (scene == REKEY_CHILD_AT_ONCE && gateway->children[0].child)
		ike_child_rekey(gateway->children[0].child);
	if (scene == REKEY || scene == REKEY_AT_ONCE)
		ike_sa_rekey(gateway->sa);
	if (scene == REKEY_AT_ONCE)
		ike_sa_rekey(ue->sa);
	if (scene == MOVE) {
		net->nat_offset = 100;
		net->ue_address = net_address("192.168.0.2");
		ike_sa_move(ue->sa, &net->ue_address);
	}
	if (scene == DELETE_CHILD && ue->children[1].child)
		ike_child_delete(ue->children[1].child, NULL);
	if (scene == REDIRECT)
		ike_sa_redirect(gateway->sa, "b.example");
}

/* Returns how many packets are to pass before @edit applies. */
static unsigned int read_entry(struct reader *script, struct net_edit *edit)
{
	unsigned int pass = read_u8(script) % 64;
	size_t len;

	edit->offset = read_u16(script);
	edit->cut = read_u8(script);
	if (edit->cut == UINT8_MAX)
		edit->cut = SIZE_MAX;
	len = read_u8(script);
	edit->insert = read_bytes(script, MIN(len, script->left));
	return pass;
}

struct play {
	struct net *net;
	struct net_session *ue;
	enum scene scene;
	unsigned int delivered;
};

/* Delivers one packet, starting the next scene if the last is over. False at the end. */
static bool advance(struct play *play, const struct net_edit *edit, bool decrypted)
{
	while (!net_tamper(play->net, edit, decrypted)) {
		if (play->scene == END)
			return false;
		start_scene(play->net, play->ue, play->scene++);
	}
	play->delivered++;
	return true;
}

static void let_pass(struct play *play, unsigned int count)
{
	while (count-- && advance(play, &(struct net_edit){}, false))
		continue;
}

unsigned int net_play(struct bytes script, bool decrypted)
{
	struct reader r = reader_of(script);
	struct net *net = net_new(0);
	struct play play = { .net = net };
	struct net_edit edit;

	set_up(net);
	play.ue = net_connect(net);
	while (reader_more(&r)) {
		let_pass(&play, read_entry(&r, &edit));
		if (!advance(&play, &edit, decrypted))
			break;
	}
	let_pass(&play, script.len ? AFTERMATH : UINT8_MAX);

	if (play.ue->reason.cause != IKE_CAUSE_REDIRECTED)
		play.delivered = 0;
	/* Whatever happened, both ends can still let go of everything. */
	if (play.ue->sa)
		ike_sa_abort(play.ue->sa);
	net_run(net, 400 * IKE_SECOND);
	net_require(!ike_engine_stats(net->ue.engine)->sas);
	net_require(!ike_engine_stats(net->gateway.engine)->sas);
	net_free(net);
	return play.delivered;
}
