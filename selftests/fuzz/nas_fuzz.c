// SPDX-License-Identifier: GPL-2.0-or-later
/* A UE's NAS. The input is a run of steps, most of which sign what they send. */
#include "support/nas_rig.h"

#include "wire/nas.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char * const samples[] = {
	"2e0101c2 13 001b 01 0006 31 31 01 01 ff 09 02 000f 21 310a 3011 4113881389 70b8fc 0a 05"
	"06 060064 060032 290d 03 0102030405060708 0a2d0002 5621 790006 092041010109"
	"7b000d 80 000c040a000005 0010020578 2504 03696d73",
	"2e0100cb 2a06 060001 060002 7a0011 03 000e 21 3109 100a000000ff000000 0b 06"
	"79000b 052042 010101 0403010080",
	"2e0100d3 24 370182",
	"7e0042 0102 77" RIG_GUTI "16012c",
	"7e0054 d1 77" RIG_GUTI "4669",
	"7e004e 50020200 26020000",
	"7e0047 02 5816 5f0105",
	"7e0056 01 020000 780005 0101000501",
	"7e005d 22 00 02f070 e1 38020000",
};

static void send_message(struct bytes message, uint8_t header)
{
	if (message.len && message.data[0] == NAS_PROTOCOL_5GSM)
		smf_send(message);
	else if (header)
		amf_send_as(header, message);
	else
		amf_send_raw(message);
}

static void send_sample(struct reader *r, const char *sample, uint8_t header)
{
	uint8_t message[128];
	struct writer w = WRITER(message);

	write_bytes(&w, octets(sample));
	for (int changes = read_u8(r) % 4; changes; changes--) {
		size_t at = read_u8(r) % w.len;

		message[at] = read_u8(r);
	}
	send_message(writer_bytes(&w), header);
}

static void step(struct reader *r)
{
	const struct nas_session_request request = { .id = 1, .type = NAS_SESSION_IPV4V6 };
	uint8_t octet = read_u8(r), choice = octet & 0xf, header = octet >> 4 & 3;

	if (choice < ARRAY_SIZE(samples))
		send_sample(r, samples[choice], header);
	else if (choice == 9)
		nas_session_open(nas_rig.nas, &request, nas_rig.now, &nas_rig.why);
	else if (choice == 10)
		nas_session_release(nas_rig.nas, 1, nas_rig.now);
	else if (choice == 11)
		nas_register(nas_rig.nas, nas_rig.now);
	else if (choice == 12)
		nas_deregister(nas_rig.nas, header, nas_rig.now);
	else if (choice == 13 && nas_rig.deadline != NAS_NEVER)
		wait_for_deadline();
	else
		send_message(read_counted(r, 1), header);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader r = reader_of(BYTES(data, size));

	if (!nas_rig.state)
		nas_rig_setup(NULL);
	nas_rig_restart();
	nas_rig.taken_count = nas_rig.sent_count;
	take_ops();
	amf_register_ue();
	while (reader_more(&r))
		step(&r);
	return 0;
}
