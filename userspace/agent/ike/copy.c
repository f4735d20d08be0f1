// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies of what must outlive a message or a call. */
#include "ike/engine.h"

bool ike_keep(struct bytes *slot, struct bytes bytes)
{
	uint8_t *copy = NULL;

	if (bytes.len) {
		copy = malloc(bytes.len);
		if (!copy)
			return false;
		memcpy(copy, bytes.data, bytes.len);
	}
	ike_forget(slot);
	*slot = BYTES(copy, bytes.len);
	return true;
}

void ike_forget(struct bytes *slot)
{
	free((void *)slot->data);
	*slot = BYTES(NULL, 0);
}

bool ike_keep_id(struct bytes *slot, const struct ike_id *id)
{
	uint8_t body[IKE_MAX_MESSAGE];
	struct writer w = WRITER(body);

	if (id->type != IKE_ID_NONE)
		ike_write_id(&w, id);
	return !w.failed && ike_keep(slot, writer_bytes(&w));
}

static struct bytes append(struct writer *w, struct bytes bytes)
{
	write_bytes(w, bytes);
	return BYTES(w->data + w->len - bytes.len, bytes.len);
}

static size_t data_size(const struct ike_extras *extras)
{
	size_t size = 0;

	for (size_t i = 0; i < extras->notify_count; i++)
		size += extras->notifies[i].spi.len + extras->notifies[i].data.len;
	for (size_t i = 0; i < extras->attribute_count; i++)
		size += extras->attributes[i].value.len;
	return size;
}

bool ike_keep_extras(struct ike_extras **slot, const struct ike_extras *extras)
{
	struct ike_attribute *attributes;
	struct ike_notify *notifies;
	struct ike_extras *copy;
	struct writer w;

	if (!extras)
		return true;
	copy = malloc(sizeof(*copy) + extras->notify_count * sizeof(*notifies) +
		      extras->attribute_count * sizeof(*attributes) + data_size(extras));
	if (!copy)
		return false;
	notifies = (void *)(copy + 1);
	attributes = (void *)(notifies + extras->notify_count);
	w = writer_of(attributes + extras->attribute_count, data_size(extras));

	for (size_t i = 0; i < extras->notify_count; i++) {
		notifies[i] = extras->notifies[i];
		notifies[i].spi = append(&w, notifies[i].spi);
		notifies[i].data = append(&w, notifies[i].data);
	}
	for (size_t i = 0; i < extras->attribute_count; i++) {
		attributes[i] = extras->attributes[i];
		attributes[i].value = append(&w, attributes[i].value);
	}
	*copy = *extras;
	copy->notifies = notifies;
	copy->attributes = attributes;
	*slot = copy;
	return true;
}
