// SPDX-License-Identifier: GPL-2.0-or-later
/* The EAP methods against published packets and keys. */
#include "support/assertions.h"

#include <openssl/rand.h>
#include <stdio.h>

#include "auth/digest.h"
#include "auth/eap_peer.h"
#include "auth/eap_server.h"
#include "auth/ue_state.h"
#include "auth/usim_ops.h"

/* RFC 4186 appendix A */
#define SIM_REQUEST \
	"01020118120b0000010d0000101112131415161718191a1b1c1d1e1f202122232425262728292a2b" \
	"2c2d2e2f303132333435363738393a3b3c3d3e3f810500009e18b0c29a652263c06efb54dd00a895" \
	"822d000055f2939bbdb1b19ea1b47fc0b3e0be4cab2cf7372d98e3023c6bb92415723d58bad66ce0" \
	"84e101b60f5358354bd4218278aea7bf2cbace33106aeddc625b0c1d5aa67a41739ae5b57950973f" \
	"c7ff8301073c6f953150fc303ea152d1e10a2d1f4f5226daa1ee9005472252bdb3b71d6f0c3a3490" \
	"316c46929871bd45cdfdbca6112f07f8be717990d25f6dd7f2b7b320bf4d5a992e880331d729945a" \
	"ec75ae5d43c8eda5fe6233fcac494ee67a0d504d0b050000fef324ac3962b59f3bd78253ae4dcb6a"
#define SIM_FAST_REQUEST \
	"010100a4120d000081050000d585ac7786b90336657c77b46575b9c4821d0000686291a9d2abc58c" \
	"aa3294b6e85b44846c44e5dcb2de8b9e80d69d49858a5db84cdc1c9bc95c01b96b6eca313474aea6" \
	"d31416e19daa9df70f05008841ca8014964d3b30a49bcf43e4d3f18e86295a4a2b38d96c9705c2bb" \
	"b05c4aace97d5eaff564046c8bd30bc39be5e17ace2b10a60b050000483a1799b83d7cd3d0a1e401" \
	"d9ee4770"
#define SIM_FAST_ANSWER \
	"02010044120d000081050000cdf7ffa65de04c026b56c86b76b102ea82050000b6edd38279e2a142" \
	"3c1afc5c455c7d560b050000faf76b71fbe2d255b96a3566c915c617"

#define SIM_IDENTITY	"1244070100000001@eapsim.foo"
#define SIM_OPENING	"01010010120a00000f02000200010000"
#define SIM_NONCE_MT	"0123456789abcdeffedcba9876543210"
#define SIM_STARTED	"02010020120a000007050000" SIM_NONCE_MT "10010001"
#define SIM_ANSWER	"0202001c120b00000b050000f56d6433e68ed2976ac11937fc3d1154"
#define SIM_MSK \
	"39d45aeaf4e30601983e972b6cfd46d1c363773365690d09cd44976b525f47d3" \
	"a60a985e955c53b090b2e4b73719196a402542968fd14a888f46b9a7886e4488"

/* The numbers of Android's end-to-end test of EAP-AKA. */
#define AKA_NAI		"0123456789ABCDEF"
#define AKA_AUTN	"02050000 35a9143ed9e100011795e785dafaad9b"
#define AKA_REQUEST	"01ce0044 17010000 01050000 d6a296f030a305601b311d38a004505c" AKA_AUTN
#define AKA_RESPONSE	"02ce0030 17010000 03050080 e5167a255fdcde9248af6b50ada0d944"

/* RFC 9048 appendix D */
static const struct prime_case {
	const char *network, *autn, *ck, *ik, *k_encr, *k_aut, *k_re, *msk, *emsk;
} prime_cases[] = {
	{
		"WLAN", "bb52e91c747ac3ab2a5c23d15ee351d5",
		"5349fbe098649f948f5d2e973a81c00f", "9744871ad32bf9bbd1dd5ce54e3e2e5a",
		"766fa0a6c317174b812d52fbcd11a179",
		"0842ea722ff6835bfa2032499fc3ec23c2f0e388b4f07543ffc677f1696d71ea",
		"cf83aa8bc7e0aced892acc98e76a9b2095b558c7795c7094715cb3393aa7d17a",
		"67c42d9aa56c1b79e295e3459fc3d187d42be0bf818d3070e362c5e967a4d544e8ecfe19358ab3039aff03b7c930588c055babee58a02650b067ec4e9347c75a",
		"f861703cd775590e16c7679ea3874ada866311de290764d760cf76df647ea01c313f69924bdd7650ca9bac141ea075c4ef9e8029c0e290cdbad5638b63bc23fb",
	},
	{
		"HRPD", "bb52e91c747ac3ab2a5c23d15ee351d5",
		"5349fbe098649f948f5d2e973a81c00f", "9744871ad32bf9bbd1dd5ce54e3e2e5a",
		"05ad73ac915fce89ac77e1520d82187b",
		"5b4acaef62c6ebb8882b2f3d534c4b35277337a00184f20ff25d224c04be2afd",
		"3f90bf5c6e5ef325ff04eb5ef6539fa8cca8398194fbd00be425b3f40dba10ac",
		"87b321570117cd6c95ab6c436fb5073ff15cf85505d2bc5bb7355fc21ea8a75757e8f86a2b138002e05752913bb43b82f868a96117e91a2d95f526677d572900",
		"c891d5f20f148a1007553e2dea555c9cb672e9675f4a66b4bafa027379f93aee539a5979d0a0042b9d2ae28bed3b17a31dc8ab75072b80bd0c1da612466e402c",
	},
	{
		"WLAN", "a0a0a0a0a0a0a0a0a0a0a0a0a0a0a0a0",
		"c0c0c0c0c0c0c0c0c0c0c0c0c0c0c0c0", "b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0",
		"897d302fa2847416488c28e20dcb7be4",
		"c40700e7722483ae3dc7139eb0b88bb558cb3081eccd057f9207d1286ee7dd53",
		"0a591a22dd8b5b1cf29e3d508c91dbbdb4aee23051892c42b6a2de66ea504473",
		"9f7dca9e37bb22029ed986e7cd09d4a70d1ac76d95535c5cac40a7504699bb8961a29ef6f3e90f183de5861ad1bedc81ce9916391b401aa006c98785a5756df7",
		"724de00bdb9e568187be3fe746114557d5018779537ee37f4d3c6c738cb97b9dc651bc19bfadc344ffe2b52ca78bd8316b51dacc5f2b1440cb9515521cc7ba23",
	},
	{
		"HRPD", "a0a0a0a0a0a0a0a0a0a0a0a0a0a0a0a0",
		"c0c0c0c0c0c0c0c0c0c0c0c0c0c0c0c0", "b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0",
		"745e7439ba238f50fcac4d15d47cd1d9",
		"3e1d2aa4e677025cfd862a4be18361a13a645765571463df833a9759e8099879",
		"99da835e2ae82462576fe6516fad1f802f0fa1191655dd0a273da96d04e0fcd3",
		"c6d3a6e0ceea951eb20d74f32c3061d0680a04b0b086ee8700ace3e0b95fa02683c287beee44432294ff98af26d2cc783bace75c4b0af7fdfeb5511ba8e4cbd0",
		"7fb56813838adafa99d140c2f198f6dacebfb6afee444961105402b508c7f363352cb2919644b50463e6a69354150147ae09cbc54b8a651d8787a6893ed8536d",
	},
};

static const char *next_random;

/* Takes the place of OpenSSL's, so that packets can be compared whole. */
int RAND_bytes(unsigned char *out, int len)
{
	assert_non_null(next_random);
	assert_true(parse_hex(next_random, out, len));
	next_random = NULL;
	return 1;
}

static enum usim_status scripted_aka(struct usim *usim, const uint8_t *rand, const uint8_t *autn,
				     struct usim_answer *answer, struct error *error)
{
	struct aka_result *result = &answer->result;

	if (!rand[0]) {
		assert_true(parse_hex("0102030405060708090a0b0c0d0e", answer->auts, AKA_AUTS_LEN));
		return USIM_SYNC_FAILURE;
	}
	result->res_len = AKA_RES_MAX_LEN;
	assert_true(parse_hex("e5167a255fdcde9248af6b50ada0d944", result->res, result->res_len));
	assert_true(parse_hex("7320ee404e055ef2b5ab0f86e96c48be", result->ik, AKA_KEY_LEN));
	assert_true(parse_hex("e9d1707652e13bf3e05975f601678e5c", result->ck, AKA_KEY_LEN));
	return USIM_OK;
}

/* RAND 10 11 ... gives SRES d1 d2 ... and Kc a0 a1 ...; each further one is 0x10 higher. */
static bool scripted_gsm(struct usim *usim, struct gsm_triplet *triplet, struct error *error)
{
	for (size_t i = 0; i < GSM_SRES_LEN; i++)
		triplet->sres[i] = triplet->rand[i] + 0xc1;
	for (size_t i = 0; i < GSM_KC_LEN; i++)
		triplet->kc[i] = triplet->rand[i] + 0x90;
	return true;
}

static const struct usim_ops scripted_ops = {
	.authenticate = scripted_aka,
	.authenticate_gsm = scripted_gsm,
};

static struct usim usim = { .ops = &scripted_ops, .imsi = "244070100000001" };

static void exchange(struct eap_peer *peer, const char *request, const char *expected)
{
	struct bytes response;

	assert_int_equal(eap_peer_receive(peer, octets(request), &response), EAP_PEER_RESPOND);
	assert_octets(response, expected);
}

static void succeed(struct eap_peer *peer, const char *msk, const char *emsk)
{
	struct bytes response;

	assert_int_equal(eap_peer_receive(peer, octets("03020004"), &response), EAP_PEER_SUCCESS);
	assert_octets(eap_peer_msk(peer), msk);
	assert_octets(eap_peer_emsk(peer), emsk);
	eap_peer_free(peer);
}

static void sim_peer_full_then_fast(void **unused)
{
	struct eap_peer_config config = {
		.methods = { EAP_TYPE_SIM }, .realm = "eapsim.foo",
		.pseudonyms = true, .fast_reauth = true,
	};
	struct error error;
	struct ue_state *state = ue_state_open(NULL, &error);
	struct eap_peer *peer = eap_peer_new(&config, &usim, state);

	exchange(peer, "0100000501",
		 "0200002001 313234343037303130303030303030314065617073696d2e666f6f");
	next_random = SIM_NONCE_MT;
	exchange(peer, SIM_OPENING, SIM_STARTED);
	exchange(peer, SIM_REQUEST, SIM_ANSWER);
	succeed(peer, SIM_MSK,
		"5949eab0fff69d52315c6c634fd14a7f0d52023d56f79698fa6596abeed4f93fbb48eb534d985414ceed0d9a8ed33c387c9dfdab92ffbdf240fcecf65a2c93b9");

	peer = eap_peer_new(&config, &usim, state);
	assert_string_equal(eap_peer_identity(peer),
			    "Y24fNSrz8BP274jOJaF17WfxI8YO7QX00pMXk9XMMVOw7broaNhTczuFq53aEpOkk3L0dm@eapsim.foo");
	next_random = "cdf7ffa65de04c026b56c86b76b102ea";
	exchange(peer, SIM_FAST_REQUEST, SIM_FAST_ANSWER);
	succeed(peer,
		"6263f614973895e1335f7e30cff028ee2176f519002c9abe732fe0ef00cf167c756d9e4ced6d5ed640eb3fe38565ca076e7fb8a817cfe8d9adbce441d47c4f5e",
		"3d8ff7863a630b2b06e2cf209684c13f6b82f992f2b06f1b54bf51ef237f2a401ef5e0d7e098a34c533eaebf34578854b772152620a777f0e0340884a294fb73");

	config.fast_reauth = false;
	peer = eap_peer_new(&config, &usim, state);
	assert_string_equal(eap_peer_identity(peer),
			    "w8w49PexCazWJ&xCIARmxuMKht5S1sxRDqXSEFBEg3DcZP9cIxTe5J4OyIwNGVzxeJOU1G@eapsim.foo");
	eap_peer_free(peer);
	ue_state_close(state);
}

static void sim_server(void **unused)
{
	struct eap_server_config config = { .methods = { EAP_TYPE_SIM } };
	struct eap_server *server = eap_server_new(&config, NULL);
	union eap_vectors vectors;

	for (size_t i = 0; i < SIM_RANDS_MAX; i++) {
		for (size_t j = 0; j < AKA_RAND_LEN; j++)
			vectors.gsm[i].rand[j] = 0x10 * (i + 1) + j;
		scripted_gsm(NULL, &vectors.gsm[i], NULL);
	}
	eap_server_start(server, bytes_of_string(SIM_IDENTITY), 0);
	assert_octets(eap_server_packet(server), SIM_OPENING);
	assert_int_equal(eap_server_receive(server, octets(SIM_STARTED)), EAP_SERVER_NEEDS_VECTORS);
	assert_string_equal(eap_server_subject(server)->imsi, usim.imsi);
	eap_server_challenge(server, &vectors);
	assert_int_equal(eap_server_receive(server, octets(SIM_ANSWER)), EAP_SERVER_SUCCESS);
	assert_octets(eap_server_packet(server), "03020004");
	assert_octets(eap_server_msk(server), SIM_MSK);
	eap_server_free(server);
}

static struct eap_peer *aka_peer(const char *identity)
{
	struct eap_peer_config config = { .methods = { EAP_TYPE_AKA }, .identity = identity };

	return eap_peer_new(&config, &usim, NULL);
}

static void aka_peer_after_nak_identity_and_auts(void **unused)
{
	struct eap_peer *peer = aka_peer(AKA_NAI);

	exchange(peer, "0110000c120a00000d010000", "021000060317");
	exchange(peer, "01cd000c170500000d010000",
		 "02cd001c170500000e05001030313233343536373839414243444546");
	exchange(peer, "01ce0044 17010000 01050000 000102030405060708090a0b0c0d0e0f" AKA_AUTN
		 "0b050000 90c3554783d49a18f9eaa231f3c261ec",
		 "02ce0018 17040000 0404 0102030405060708090a0b0c0d0e");
	assert_false(eap_peer_network_authenticated(peer));
	exchange(peer, AKA_REQUEST "0b050000 90c3554783d49a18f9eaa231f3c261ec",
		 AKA_RESPONSE "0b050000 d085987d3d15fa50a80d0cecfa2412eb");
	assert_true(eap_peer_network_authenticated(peer));
	succeed(peer,
		"efc4fb9f54d99a3f4a04b756993ca813e463ca0adbf3cb2a296519ed4c600ff581898b1c425c20fe7471fc43a4bb3c00ddf80a7083972b660bc7153cbf2c9aa1",
		"5c95f3e2476ed4d6588ce6de2618d8089eca12a4636c8a1b0c678562cbfc31d394b578de0a3686e17f96f14d5341fe752012944ca394e5288ba1b2c70cb65063");
}

static void aka_peer_without_identity_round(void **unused)
{
	struct eap_peer *peer = aka_peer("test@android.net");

	exchange(peer, AKA_REQUEST "0b050000 6ad7e3f43ed99384e751f55ab8ea48b4",
		 AKA_RESPONSE "0b050000 83e9f5b8b44bde39b50538bf49864209");
	succeed(peer,
		"629de03704e15ef1b8badff7fa5d84d58574b6a3a46f274796346a86ae3455ac711e2d4d3f96ee71e664b1b947d7e9e7d227cbb6199a68bd7d43e6e4863d08d6",
		"30a6638ae3ab5c5d29554d8256c3a287fdf6255e4d726c0622ddf89609c16a8d563768166a8111a083547de4c8e280d6113a608de9227fc7c02679a1e04db3cf");
}

static void aka_prime_keys(void **unused)
{
	for (size_t i = 0; i < ARRAY_SIZE(prime_cases); i++) {
		const struct prime_case *c = &prime_cases[i];
		struct aka_result result = {};
		struct simaka_keys keys;

		memcpy(result.ck, octets(c->ck).data, AKA_KEY_LEN);
		memcpy(result.ik, octets(c->ik).data, AKA_KEY_LEN);
		assert_true(aka_prime_derive_keys(&keys, bytes_of_string("0555444333222111"),
						  &result, octets(c->autn).data,
						  bytes_of_string(c->network)));
		assert_octets(ARRAY_BYTES(keys.context.k_encr), c->k_encr);
		assert_octets(ARRAY_BYTES(keys.context.k_aut), c->k_aut);
		assert_octets(ARRAY_BYTES(keys.context.k_re), c->k_re);
		assert_octets(ARRAY_BYTES(keys.msk), c->msk);
		assert_octets(ARRAY_BYTES(keys.emsk), c->emsk);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sim_peer_full_then_fast),
		cmocka_unit_test(sim_server),
		cmocka_unit_test(aka_peer_after_nak_identity_and_auts),
		cmocka_unit_test(aka_peer_without_identity_round),
		cmocka_unit_test(aka_prime_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
