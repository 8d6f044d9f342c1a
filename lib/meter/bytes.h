/* Numbers in instruments' frames. */
#ifndef PDVS_METER_BYTES_H
#define PDVS_METER_BYTES_H

#include <stdint.h>
#include <string.h>

static inline unsigned big_endian_16(const uint8_t *bytes)
{
	return (unsigned)bytes[0] << 8 | bytes[1];
}

static inline uint32_t little_endian_32(const uint8_t *bytes)
{
	return (uint32_t)bytes[3] << 24 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[1] << 8 |
	       bytes[0];
}

static inline double little_endian_float(const uint8_t *bytes)
{
	uint32_t bits = little_endian_32(bytes);
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

#endif
