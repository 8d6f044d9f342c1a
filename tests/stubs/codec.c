#include "stubs/codec.h"

#include <stdlib.h>

unsigned avcodec_version(void)
{
	const char *major = getenv("STUB_CODEC_MAJOR");

	return (major ? (unsigned)strtoul(major, NULL, 10) : AVCODEC_OLDEST_KNOWN_MAJOR) << 16;
}

int avcodec_send_packet(struct avcodec_context_head *codec,
			const struct avcodec_packet_head *packet)
{
	return codec && packet ? 0 : -1;
}
