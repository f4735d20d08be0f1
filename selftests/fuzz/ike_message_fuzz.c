// SPDX-License-Identifier: GPL-2.0-or-later
/* The IKEv2 payload parser, and what reads its result. The first octet is the first type. */
#include <stdlib.h>

#include "ike/proposal.h"
#include "ike/selector.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void choose(const struct ike_payloads *payloads)
{
	static struct ike_config config;
	struct ike_terms terms = { .group = payloads->group };
	struct ike_choice choice;

	if (!config.nat_port)
		ike_config_init(&config);
	terms.ours = &config.ike_proposals;
	terms.protocol = IKE_PROTOCOL_IKE;
	ike_choose(&terms, payloads->sa, &choice);
	terms.spare_groups = terms.ours;
	terms.ours = &config.esp_proposals;
	terms.protocol = IKE_PROTOCOL_ESP;
	terms.spi_size = IKE_ESP_SPI_SIZE;
	ike_choose(&terms, payloads->sa, &choice);
	ike_offers_text(payloads->sa);
}

/* What was parsed can be built, and then parses the same. */
static void round_trip(const struct ike_payloads *payloads)
{
	struct ike_payloads again;
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_extras(&b, &payloads->extras);
	ike_add_selectors(&b, IKE_PAYLOAD_TSI, &payloads->ts_i);
	ike_add_delete_esp(&b, payloads->deleted, payloads->deleted_count);
	if (b.w.failed)
		return;
	if (ike_parse_payloads(writer_bytes(&b.w), b.first, &again) ||
	    again.extras.notify_count != payloads->extras.notify_count ||
	    again.extras.attribute_count != payloads->extras.attribute_count ||
	    again.ts_i.count != payloads->ts_i.count ||
	    again.deleted_count != payloads->deleted_count)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader r = reader_of(BYTES(data, size));
	uint8_t first = read_u8(&r);
	char gateway[IKE_MAX_GATEWAY];
	struct ike_payloads payloads;
	struct ike_header header;
	struct bytes rest;

	ike_parse_header(BYTES(data, size), &header, &rest);
	ike_parse_redirect(BYTES(data, size), gateway, &rest);
	if (ike_parse_payloads(read_rest(&r), first, &payloads))
		return 0;
	choose(&payloads);
	round_trip(&payloads);
	ike_selectors_narrow(&payloads.ts_i, &payloads.ts_r);
	return 0;
}
