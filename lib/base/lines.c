#include "base/lines.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/utf8.h"

#define BYTE_ORDER_MARK 0xfeffU
#define MAGIC_BYTES 4

static int detect_encoding(struct lines *lines, struct error *error)
{
	const char *raw = lines->raw;

	lines->encoding = ENCODING_BYTES;
	if (lines->raw_length < MAGIC_BYTES)
		return 0;
	if (memcmp(raw, "PK\3\4", 4) == 0 || memcmp(raw, "\xd0\xcf\x11\xe0", 4) == 0)
		return FAIL(error, "this is a spreadsheet or an archive; save the table as CSV");
	if (memcmp(raw, "\x1f\x8b", 2) == 0)
		return FAIL(error, "this is compressed; unpack it first");

	if (memcmp(raw, "\xff\xfe", 2) == 0 || (raw[0] && !raw[1] && raw[2] && !raw[3]))
		lines->encoding = ENCODING_UTF16_LITTLE;
	else if (memcmp(raw, "\xfe\xff", 2) == 0 || (!raw[0] && raw[1] && !raw[2] && raw[3]))
		lines->encoding = ENCODING_UTF16_BIG;
	return 0;
}

static uint32_t utf16_unit(const struct lines *lines, size_t offset)
{
	uint32_t first = (unsigned char)lines->raw[offset];
	uint32_t second = (unsigned char)lines->raw[offset + 1];

	return lines->encoding == ENCODING_UTF16_BIG ? first << 8 | second : second << 8 | first;
}

/* Returns how many raw bytes it used: a letter that has come only in part waits. */
static size_t decode_utf16(struct lines *lines)
{
	size_t used = 0;

	for (; used + 2 <= lines->raw_length; used += 2) {
		uint32_t letter = utf16_unit(lines, used);

		if (letter >> 10 == 0xd800 >> 10) {
			uint32_t low;

			if (used + 4 > lines->raw_length)
				break;
			low = utf16_unit(lines, used + 2);
			if (low >> 10 == 0xdc00 >> 10) {
				letter = 0x10000 + ((letter & 0x3ff) << 10 | (low & 0x3ff));
				used += 2;
			}
		}
		if (letter >= 0xd800 && letter <= 0xdfff)
			letter = UTF8_REPLACEMENT;
		lines->end += utf8_encode(letter, lines->text + lines->end);
	}
	return used;
}

static void decode(struct lines *lines)
{
	size_t used = lines->raw_length;

	lines->end -= lines->start;
	memmove(lines->text, lines->text + lines->start, lines->end);
	lines->start = 0;

	if (lines->encoding == ENCODING_BYTES) {
		memcpy(lines->text + lines->end, lines->raw, used);
		lines->end += used;
	} else {
		used = decode_utf16(lines);
	}
	lines->raw_length -= used;
	memmove(lines->raw, lines->raw + used, lines->raw_length);
}

static int fill(struct lines *lines, struct error *error)
{
	ssize_t got = read(lines->fd, lines->raw + lines->raw_length,
			   sizeof(lines->raw) - lines->raw_length);

	if (got < 0)
		return FAIL_ERRNO(error, "cannot read");
	lines->raw_length += (size_t)got;
	lines->ended = got == 0;

	if (lines->encoding == ENCODING_UNKNOWN) {
		if (lines->raw_length < MAGIC_BYTES && !lines->ended)
			return 0;
		if (detect_encoding(lines, error) < 0)
			return -1;
	}
	decode(lines);
	return 0;
}

static bool is_odd_space(uint32_t letter)
{
	return letter == 0xa0 || (letter >= 0x2000 && letter <= 0x200a) || letter == 0x202f ||
	       letter == 0x3000;
}

/* Makes Latin-1 into UTF-8, and word processors' marks into those that were meant. */
static const char *mend(struct lines *lines, const char *line)
{
	char *mended = lines->mended;

	while (*line) {
		uint32_t letter = utf8_next(&line);

		if (is_odd_space(letter))
			letter = ' ';
		else if (letter == 0x2212)
			letter = '-';
		if (letter != BYTE_ORDER_MARK && letter != 0x200b)
			mended += utf8_encode(letter, mended);
	}
	*mended = '\0';
	return lines->mended;
}

/* The length up to the next line end, NUL or the end of what has come. */
static size_t measure_line(struct lines *lines, bool *ascii)
{
	const char *start;
	const char *letter;
	unsigned bits = 0;

	if (lines->after_cr && lines->start < lines->end) {
		lines->start += lines->text[lines->start] == '\n';
		lines->after_cr = false;
	}
	lines->text[lines->end] = '\0';
	start = lines->text + lines->start;
	for (letter = start; *letter && *letter != '\n' && *letter != '\r'; letter++)
		bits |= (unsigned char)*letter;
	*ascii = bits < 0x80;
	return (size_t)(letter - start);
}

int lines_next(struct lines *lines, const char **line, struct error *error)
{
	size_t length;
	char *start;
	bool ascii;

	for (;;) {
		length = measure_line(lines, &ascii);
		if (length > LINE_MAX_BYTES)
			return FAIL(error, "the line is longer than %d bytes", LINE_MAX_BYTES);
		lines->unterminated = lines->start + length == lines->end;
		if (!lines->unterminated || lines->ended)
			break;
		if (fill(lines, error) < 0)
			return -1;
	}
	if (lines->unterminated && length == 0)
		return 0;

	start = lines->text + lines->start;
	if (!lines->unterminated && start[length] == '\0')
		return FAIL(error, "this is not text: it holds a NUL byte");
	lines->after_cr = start[length] == '\r';
	start[length] = '\0';
	lines->start = MIN(lines->start + length + 1, lines->end);
	lines->number++;
	*line = ascii ? start : mend(lines, start);
	return 1;
}
