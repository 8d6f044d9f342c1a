/* "fnirsi:DEVICE[@fnb48]": FNIRSI's FNB48, FNB48S, FNB58 and C1, through hidraw. */
#include <errno.h>
#include <linux/hidraw.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "base/macros.h"
#include "meter/attribute.h"
#include "meter/bytes.h"
#include "meter/driver.h"
#include "meter/link.h"

#define TIMEOUT_NS (1500 * NS_PER_MS)
#define BRIDGE_BAUD 115200
#define REPORT_SIZE 64
#define MAX_SKIPPED_BYTES (16 * REPORT_SIZE)
#define MAGIC 0xaa
#define DATA_REPORT 0x04
#define HELLO 0x81
#define START 0x82
#define KEEP_ALIVE 0x83
#define CRC_POLYNOMIAL 0x39
#define CRC_START 0x42

#define SAMPLES_PER_REPORT 4
#define FIRST_SAMPLE_AT 2
#define SAMPLE_SIZE 15
#define SAMPLE_S 0.01
#define STEP 1e-5 /* of volts and of amps */

/* Reports carry no time, so samples are spaced evenly and drawn this far towards their arrival. */
#define SLEW 0.1

static const struct model {
	const char *name;
	uint16_t vendor;
	uint16_t product;
	bool is_older; /* it wants a keep-alive after every report */
} models[] = {
	{"FNB58", 0x2e3c, 0x5558, false},
	{"FNB48S", 0x2e3c, 0x0049, false},
	{"FNB48", 0x0483, 0x003a, true},
	{"C1", 0x0483, 0x003b, true},
};

struct fnirsi {
	struct meter meter;
	struct link link;
	const struct model *model;
	uint8_t report[REPORT_SIZE];
	size_t samples_left;
	double report_s; /* of its last sample; 0 after a break */
	double step_s;
	int64_t kept_alive_ns;
};

static uint8_t crc_of(const uint8_t *report)
{
	unsigned crc = CRC_START;

	for (size_t i = 1; i < REPORT_SIZE - 1; i++) {
		crc ^= report[i];
		for (int bit = 0; bit < 8; bit++)
			crc = (crc << 1 ^ (crc & 0x80 ? CRC_POLYNOMIAL : 0)) & 0xff;
	}
	return (uint8_t)crc;
}

static int command(struct fnirsi *fnirsi, uint8_t opcode, struct error *error)
{
	/* hidraw wants the report's number first, which is 0 where there are no numbers. */
	uint8_t bytes[1 + REPORT_SIZE] = {0, MAGIC, opcode};

	bytes[REPORT_SIZE] = crc_of(bytes + 1);
	fnirsi->kept_alive_ns = clock_now_ns();
	return link_write(&fnirsi->link, bytes, sizeof(bytes), error);
}

static int identify(struct fnirsi *fnirsi, struct error *error)
{
	struct hidraw_devinfo device;

	/* A bridge over a serial line has no ids, and the address names the model. */
	if (ioctl(fnirsi->link.fd, HIDIOCGRAWINFO, &device) < 0)
		return 0;
	for (size_t i = 0; i < ARRAY_LENGTH(models); i++) {
		fnirsi->model = &models[i];
		if ((uint16_t)device.vendor == models[i].vendor &&
		    (uint16_t)device.product == models[i].product)
			return 0;
	}
	return FAIL_CODE(error, ENODEV, "%s is %04x:%04x, which is no FNIRSI meter",
			 fnirsi->link.name, (uint16_t)device.vendor, (uint16_t)device.product);
}

static int start(struct fnirsi *fnirsi, struct error *error)
{
	if (link_open_device(&fnirsi->link, fnirsi->link.name, BRIDGE_BAUD, error) < 0 ||
	    identify(fnirsi, error) < 0 || command(fnirsi, HELLO, error) < 0 ||
	    command(fnirsi, START, error) < 0)
		return -1;
	return command(fnirsi, fnirsi->model->is_older ? KEEP_ALIVE : START, error);
}

static int read_report(struct fnirsi *fnirsi, struct error *error)
{
	uint8_t *report = fnirsi->report;
	int64_t quiet_ns = fnirsi->model->is_older ? 3 * NS_PER_MS : NS_PER_S;

	report[0] = 0;
	for (size_t skipped = 0; report[0] != MAGIC; skipped++) {
		if (skipped == MAX_SKIPPED_BYTES)
			return FAIL_CODE(error, EPROTO, "%s does not answer as a FNIRSI meter",
					 fnirsi->link.name);
		if (link_read(&fnirsi->link, report, 1, error) < 0)
			return -1;
	}
	if (link_read(&fnirsi->link, report + 1, REPORT_SIZE - 1, error) < 0)
		return -1;
	if (clock_now_ns() - fnirsi->kept_alive_ns < quiet_ns)
		return 0;
	return command(fnirsi, KEEP_ALIVE, error);
}

static void date_report(struct fnirsi *fnirsi)
{
	double now_s = meter_now_s();
	double before_s = fnirsi->report_s ? fnirsi->report_s : now_s - SAMPLES_PER_REPORT * SAMPLE_S;
	double expected_s = before_s + SAMPLES_PER_REPORT * SAMPLE_S;

	fnirsi->report_s = fmin(now_s, expected_s + SLEW * (now_s - expected_s));
	fnirsi->step_s = (fnirsi->report_s - before_s) / SAMPLES_PER_REPORT;
}

static int read_data(struct fnirsi *fnirsi, struct error *error)
{
	int64_t limit_ns = clock_now_ns() + TIMEOUT_NS;

	if (fnirsi->link.fd < 0 && start(fnirsi, error) < 0)
		return -1;
	do {
		if (clock_now_ns() > limit_ns)
			return FAIL_CODE(error, ETIMEDOUT, "%s sends no readings", fnirsi->link.name);
		if (read_report(fnirsi, error) < 0)
			return -1;
	} while (fnirsi->report[1] != DATA_REPORT);
	if (crc_of(fnirsi->report) != fnirsi->report[REPORT_SIZE - 1])
		return FAIL_CODE(error, EBADMSG, "%s sent a corrupt frame", fnirsi->link.name);
	date_report(fnirsi);
	fnirsi->samples_left = SAMPLES_PER_REPORT;
	return 0;
}

static enum meter_result fnirsi_read(struct meter *meter, struct meter_sample *sample,
				     struct error *error)
{
	struct fnirsi *fnirsi = (struct fnirsi *)meter;
	const uint8_t *bytes;

	if (fnirsi->samples_left == 0 && read_data(fnirsi, error) < 0) {
		fnirsi->report_s = 0;
		if (link_is_lost(error) || error->code == ETIMEDOUT)
			link_close(&fnirsi->link);
		return METER_FAULT;
	}
	bytes = fnirsi->report + FIRST_SAMPLE_AT +
		(SAMPLES_PER_REPORT - fnirsi->samples_left--) * SAMPLE_SIZE;
	*sample = meter_sample_of_pair(fnirsi->report_s - (double)fnirsi->samples_left * fnirsi->step_s,
				       little_endian_32(bytes) * STEP,
				       little_endian_32(bytes + 4) * STEP);
	return METER_SAMPLE;
}

static int fnirsi_restart(struct meter *meter, struct error *error)
{
	struct fnirsi *fnirsi = (struct fnirsi *)meter;

	fnirsi->samples_left = 0;
	fnirsi->report_s = 0;
	if (fnirsi->link.fd < 0)
		return 0;
	link_discard(&fnirsi->link);
	return command(fnirsi, KEEP_ALIVE, error);
}

static int fnirsi_open(struct meter *meter, const char *address, struct error *error)
{
	struct fnirsi *fnirsi = (struct fnirsi *)meter;
	char *suffix;

	link_init(&fnirsi->link, address, TIMEOUT_NS, &meter->options);
	suffix = strrchr(fnirsi->link.name, '@');
	fnirsi->model = models;
	for (size_t i = 0; suffix && i < ARRAY_LENGTH(models); i++) {
		if (strcasecmp(suffix + 1, models[i].name) == 0) {
			fnirsi->model = &models[i];
			*suffix = '\0';
		}
	}
	if (start(fnirsi, error) < 0 || read_report(fnirsi, error) < 0)
		return -1;
	meter->info.whole_device = true;
	meter->info.pace = METER_STREAMED;
	meter->info.interval_ns = 10 * NS_PER_MS;
	snprintf(meter->info.description, sizeof(meter->info.description), "FNIRSI %s",
		 fnirsi->model->name);
	return 0;
}

/* A meter whose reports are left unread can freeze. */
static void fnirsi_close(struct meter *meter)
{
	struct fnirsi *fnirsi = (struct fnirsi *)meter;

	if (fnirsi->link.fd >= 0)
		link_discard(&fnirsi->link);
	link_close(&fnirsi->link);
}

static void fnirsi_survey(struct meter_survey *survey)
{
	for (size_t i = 0; i < ARRAY_LENGTH(models); i++) {
		glob_t found = attribute_glob("/sys/bus/hid/devices/*:%04X:%04X.*/hidraw/*",
					      models[i].vendor, models[i].product);

		for (size_t path = 0; path < found.gl_pathc; path++)
			meter_survey_add(survey, RANK_EXTERNAL, "fnirsi:/dev/%s",
					 basename(found.gl_pathv[path]));
		globfree(&found);
	}
}

const struct meter_driver fnirsi_driver = {
	.kind = "fnirsi",
	.address_form = "DEVICE",
	.size = sizeof(struct fnirsi),
	.open = fnirsi_open,
	.read = fnirsi_read,
	.restart = fnirsi_restart,
	.close = fnirsi_close,
	.survey = fnirsi_survey,
};
