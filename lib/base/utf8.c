#include "base/utf8.h"

#include <string.h>

#include "base/macros.h"

static bool is_continuation(char byte)
{
	return ((unsigned char)byte & 0xc0) == 0x80;
}

static size_t encoded_length(uint32_t letter)
{
	return letter < 0x80 ? 1 : letter < 0x800 ? 2 : letter < 0x10000 ? 3 : 4;
}

uint32_t utf8_next(const char **text)
{
	const char *bytes = (*text)++;
	uint32_t lead = (unsigned char)bytes[0];
	size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
	uint32_t letter = lead & (0x7fU >> length);

	if (lead < 0xc2 || lead > 0xf4)
		return lead;
	for (size_t i = 1; i < length; i++) {
		if (!is_continuation(bytes[i]))
			return lead;
		letter = letter << 6 | ((unsigned char)bytes[i] & 0x3fU);
	}
	if (encoded_length(letter) != length || letter > 0x10ffff ||
	    (letter >= 0xd800 && letter <= 0xdfff))
		return lead;
	*text = bytes + length;
	return letter;
}

size_t utf8_encode(uint32_t letter, char bytes[UTF8_MAX_BYTES])
{
	static const unsigned char leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
	size_t length = encoded_length(letter);

	for (size_t i = length - 1; i > 0; i--) {
		bytes[i] = (char)(0x80 | (letter & 0x3f));
		letter >>= 6;
	}
	bytes[0] = (char)(leads[length] | letter);
	return length;
}

bool utf8_is_control(uint32_t letter)
{
	return letter < ' ' || (letter >= 0x7f && letter <= 0x9f) ||
	       (letter >= 0x2028 && letter <= 0x202e) || (letter >= 0x2066 && letter <= 0x2069);
}

/* wcwidth() would need the locale, which pdvs never sets. These are the large blocks. */
unsigned utf8_width(uint32_t letter)
{
	static const struct {
		uint32_t first;
		uint32_t last;
		unsigned width;
	} blocks[] = {
		{0x300, 0x36f, 0},     {0x1100, 0x115f, 2}, {0x200b, 0x200f, 0},
		{0x2e80, 0xa4cf, 2},   {0xac00, 0xd7a3, 2}, {0xf900, 0xfaff, 2},
		{0xfe00, 0xfe0f, 0},   {0xff00, 0xff60, 2}, {0x1f300, 0x1faff, 2},
		{0x20000, 0x3fffd, 2},
	};

	for (size_t i = 0; i < ARRAY_LENGTH(blocks); i++) {
		if (letter >= blocks[i].first && letter <= blocks[i].last)
			return blocks[i].width;
	}
	return 1;
}

bool utf8_copy(char *copy, size_t size, const char *text)
{
	size_t length = 0;

	for (const char *next = text; *next;) {
		utf8_next(&next);
		if ((size_t)(next - text) >= size)
			break;
		length = (size_t)(next - text);
	}
	memcpy(copy, text, length);
	copy[length] = '\0';
	return text[length] == '\0';
}
