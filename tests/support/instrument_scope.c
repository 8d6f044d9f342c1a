#include "support/instrument.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "support/work.h"

#define POINTS 1000
#define DEEP_POINTS 14000

struct scope {
	struct instrument *instrument;
	int channel;
	bool is_held;
	bool has_stumbled;
};

static bool is_model(const struct scope *scope, const char *model)
{
	return strcmp(scope->instrument->model, model) == 0;
}

static void answer(struct scope *scope, const char *text)
{
	dprintf(scope->instrument->fd, "%s\n", text);
}

static const char *identity(const struct scope *scope)
{
	if (is_model(scope, "agilent"))
		return "AGILENT TECHNOLOGIES,54622D,MY40001234,A.02.30";
	if (is_model(scope, "keysight"))
		return "KEYSIGHT TECHNOLOGIES,DSO-X 2022A,MY1,02.65";
	if (is_model(scope, "rigol"))
		return "RIGOL TECHNOLOGIES,DS1054Z,DS1ZA1,00.04.04";
	if (is_model(scope, "siglent"))
		return "Siglent Technologies,SDS1202X-E,SDS1E1,1.3.26";
	if (is_model(scope, "siglent-plus"))
		return "Siglent Technologies,SDS2104X Plus,SDS2P1,1.3.9";
	return "ACME,Scopey,1,1";
}

static double step_v(const struct scope *scope)
{
	return scope->channel == 1 ? 0.05 : 0.001;
}

/* Each maker's zero lies elsewhere, and one of the codes sent is a line feed. */
static int code_of(const struct scope *scope, size_t point)
{
	int steps = scope->channel == 1 ? 100 : point % 2 ? 90 : 10;

	if (scope->channel == 2 && point == 7 && strcmp(scope->instrument->fault, "clip") == 0)
		return strncmp(scope->instrument->model, "siglent", 7) == 0 ? 127 : 255;
	if (is_model(scope, "rigol"))
		return steps - 20 + 122;
	return strncmp(scope->instrument->model, "siglent", 7) == 0 ? steps - 60 : steps;
}

static void send_waveform(struct scope *scope)
{
	bool is_classic = is_model(scope, "siglent");
	size_t count = is_classic ? DEEP_POINTS : POINTS;
	int digits = is_model(scope, "agilent") || is_model(scope, "keysight") ? 8 : 9;
	uint8_t block[DEEP_POINTS + 64];
	size_t size = (size_t)sprintf((char *)block, "%s#%d%0*zu", is_classic ? "C1:WF ALL," : "",
				      digits, digits, count);
	size_t length_at = size - 1;

	if (!scope->is_held)
		die("asked for a waveform while running");
	for (size_t point = 0; point < count; point++)
		block[size++] = (uint8_t)code_of(scope, point);
	block[size++] = '\n';
	if (is_classic)
		block[size++] = '\n';
	instrument_send_reading(scope->instrument, block, size, length_at);
}

static void send_descriptor(struct scope *scope)
{
	const float probe = 10;
	const float gain[] = {(float)(30 * step_v(scope) / probe),
			      (float)(-60 * step_v(scope) / probe), 30};
	const float interval_s = 1e-5F;
	uint8_t block[11 + 346 + 1] = "#9000000346WAVEDESC";

	memcpy(block + 11 + 156, gain, sizeof(gain));
	memcpy(block + 11 + 176, &interval_s, sizeof(interval_s));
	memcpy(block + 11 + 328, &probe, sizeof(probe));
	block[sizeof(block) - 1] = '\n';
	instrument_send(scope->instrument, block, sizeof(block));
}

static void send_preamble(struct scope *scope)
{
	int fd = scope->instrument->fd;

	if (is_model(scope, "siglent-plus")) {
		send_descriptor(scope);
	} else if (is_model(scope, "rigol")) {
		dprintf(fd, "0,0,%d,1,1.000000e-05,-5e-03,0,%e,-20,122\n", POINTS, step_v(scope));
	} else if (is_model(scope, "keysight") && !scope->has_stumbled) {
		scope->has_stumbled = true;
		answer(scope, "+0");
	} else {
		dprintf(fd, "+0,+0,+%d,+1,+1.0E-05,-5.0E-03,+0,%+E,%+E,+128\n", POINTS,
			step_v(scope), 128 * step_v(scope));
	}
}

static void obey(struct scope *scope, const char *command)
{
	if (strstr(command, "SOURce") || command[0] == 'C')
		scope->channel = command[strcspn(command, "12")] - '0';
	if (strstr(command, "DIGitize") || strstr(command, "STOP"))
		scope->is_held = true;
	else if (strstr(command, "RUN") || strstr(command, "TRMD"))
		scope->is_held = false;
	else if (strstr(command, "*IDN?"))
		answer(scope, identity(scope));
	else if (strstr(command, "PREamble?"))
		send_preamble(scope);
	else if (strstr(command, "DATA?") || strstr(command, "WF? DAT2"))
		send_waveform(scope);
	else if (strstr(command, "VDIV?"))
		dprintf(scope->instrument->fd, "C%d:VDIV %.2EV\n", scope->channel,
			25 * step_v(scope));
	else if (strstr(command, "OFST?"))
		dprintf(scope->instrument->fd, "C%d:OFST %.2EV\n", scope->channel,
			-60 * step_v(scope));
	else if (strstr(command, "TDIV?"))
		answer(scope, "TDIV 1.00E-03S");
}

void scope_serve(struct instrument *instrument)
{
	struct scope scope = {.instrument = instrument};
	char command[256];
	size_t length = 0;

	while (length < sizeof(command) && read(instrument->fd, &command[length], 1) == 1) {
		if (command[length++] != '\n')
			continue;
		command[length - 1] = '\0';
		length = 0;
		obey(&scope, command);
	}
}
