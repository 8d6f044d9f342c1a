/* "um:DEVICE": RDTech's UM24C, UM25C and UM34C, over a Bluetooth serial line. */
#include <errno.h>
#include <stdio.h>

#include "base/macros.h"

#include "meter/bytes.h"
#include "meter/driver.h"
#include "meter/link.h"

#define BAUD 9600
#define TIMEOUT_NS (1500 * NS_PER_MS)
#define REQUEST 0xf0
#define FRAME_SIZE 130
#define VOLTAGE_AT 2
#define CURRENT_AT 4
#define TRAILER_AT 128
#define TRAILER 0xfff1
#define CHECKSUM_AT 129

static const struct model {
	unsigned word;
	const char *name;
	double volt_step;
	double amp_step;
	bool has_checksum; /* in place of the trailer */
} models[] = {
	{0x0963, "UM24C", 0.01, 0.001, false},
	{0x09c9, "UM25C", 0.001, 0.0001, false},
	{0x0d4c, "UM34C", 0.01, 0.001, true},
};

struct rdtech {
	struct meter meter;
	struct link link;
};

static const struct model *model_of(const uint8_t *frame)
{
	for (size_t i = 0; i < ARRAY_LENGTH(models); i++) {
		if (big_endian_16(frame) == models[i].word)
			return &models[i];
	}
	return NULL;
}

static bool is_intact(const uint8_t *frame, const struct model *model)
{
	static const uint8_t summed[] = {1,  3,  7,  9,  15,  17,  19,  23,  31,  39,  41,
					 45, 49, 53, 55, 57,  59,  63,  67,  69,  73,  79,
					 83, 89, 97, 99, 109, 111, 113, 119, 121, 127};
	uint8_t sum = 0;

	if (!model->has_checksum)
		return big_endian_16(frame + TRAILER_AT) == TRAILER;
	for (size_t i = 0; i < ARRAY_LENGTH(summed); i++)
		sum ^= frame[summed[i]];
	return sum == frame[CHECKSUM_AT];
}

/* The tail of an earlier answer may come first, so the frame is found by its model word. */
static const struct model *read_frame(struct link *link, uint8_t *frame, struct error *error)
{
	frame[1] = 0;
	for (size_t skipped = 0; skipped < 2 * FRAME_SIZE; skipped++) {
		frame[0] = frame[1];
		if (link_read(link, frame + 1, 1, error) < 0)
			return NULL;
		if (model_of(frame))
			return link_read(link, frame + 2, FRAME_SIZE - 2, error) < 0 ? NULL
										     : model_of(frame);
	}
	error_set(error, EPROTO, "%s does not answer as a UM24C, UM25C or UM34C", link->name);
	return NULL;
}

static int ask(struct rdtech *rdtech, struct meter_sample *sample, struct error *error)
{
	struct meter_info *info = &rdtech->meter.info;
	struct link *link = &rdtech->link;
	const uint8_t request = REQUEST;
	uint8_t frame[FRAME_SIZE];
	const struct model *model;

	if (link->fd < 0 && link_open_device(link, link->name, BAUD, error) < 0)
		return -1;
	link_discard(link);
	if (link_write(link, &request, 1, error) < 0)
		return -1;
	model = read_frame(link, frame, error);
	if (!model)
		return -1;
	if (!is_intact(frame, model))
		return FAIL_CODE(error, EBADMSG, "%s sent a corrupt frame", link->name);
	snprintf(info->description, sizeof(info->description), "RDTech %s", model->name);
	*sample = meter_sample_of_pair(meter_now_s(),
				       big_endian_16(frame + VOLTAGE_AT) * model->volt_step,
				       big_endian_16(frame + CURRENT_AT) * model->amp_step);
	return 0;
}

static enum meter_result rdtech_read(struct meter *meter, struct meter_sample *sample,
				     struct error *error)
{
	struct rdtech *rdtech = (struct rdtech *)meter;

	if (ask(rdtech, sample, error) == 0)
		return METER_SAMPLE;
	if (link_is_lost(error))
		link_close(&rdtech->link);
	return METER_FAULT;
}

static int rdtech_open(struct meter *meter, const char *address, struct error *error)
{
	struct rdtech *rdtech = (struct rdtech *)meter;
	struct meter_sample sample;

	link_init(&rdtech->link, address, TIMEOUT_NS, &meter->options);
	meter->info.whole_device = true;
	meter->info.lag_ns = 500 * NS_PER_MS;
	strcpy(meter->info.description, "RDTech meter");
	return ask(rdtech, &sample, error) == 0 || error->code == EBADMSG ? 0 : -1;
}

static void rdtech_close(struct meter *meter)
{
	link_close(&((struct rdtech *)meter)->link);
}

const struct meter_driver rdtech_driver = {
	.kind = "um",
	.address_form = "DEVICE",
	.size = sizeof(struct rdtech),
	.open = rdtech_open,
	.read = rdtech_read,
	.close = rdtech_close,
};
