#include "base/file.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define INTEGER_TEXT_SIZE 64

int path_format(char path[PATH_MAX], struct error *error, const char *format, ...)
{
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vsnprintf(path, PATH_MAX, format, arguments);
	va_end(arguments);
	if (length < 0 || length >= PATH_MAX)
		return FAIL_CODE(error, ENAMETOOLONG, "%.60s...: the path is too long", path);
	return 0;
}

static int end_text(char *text, size_t length)
{
	while (length > 0 && isspace((unsigned char)text[length - 1]))
		length--;
	text[length] = '\0';
	return (int)length;
}

static int read_whole(int fd, const char *path, char *text, size_t size, struct error *error)
{
	size_t length = 0;

	while (length < size) {
		ssize_t got = TEMP_FAILURE_RETRY(read(fd, text + length, size - length));

		if (got < 0)
			return FAIL_ERRNO(error, "cannot read %s", path);
		if (got == 0)
			return end_text(text, length);
		length += (size_t)got;
	}
	return FAIL_CODE(error, EFBIG, "%s is longer than %zu bytes", path, size - 1);
}

int file_read_text(const char *path, char *text, size_t size, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int length;

	text[0] = '\0';
	if (fd < 0)
		return FAIL_ERRNO(error, "cannot read %s", path);
	length = read_whole(fd, path, text, size, error);
	close(fd);
	if (length < 0)
		text[0] = '\0';
	return length;
}

static int parse_integer(const char *text, const char *path, int64_t *value, struct error *error)
{
	long long parsed;
	char *end;

	errno = 0;
	parsed = strtoll(text, &end, 10);
	if (errno || end == text || *end)
		return FAIL_CODE(error, EINVAL, "%s holds '%s', not an integer", path, text);
	*value = parsed;
	return 0;
}

int file_read_integer(const char *path, int64_t *value, struct error *error)
{
	char text[INTEGER_TEXT_SIZE];

	if (file_read_text(path, text, sizeof(text), error) < 0)
		return -1;
	return parse_integer(text, path, value, error);
}

int file_reread_integer(int fd, const char *path, int64_t *value, struct error *error)
{
	char text[INTEGER_TEXT_SIZE];
	ssize_t got = TEMP_FAILURE_RETRY(pread(fd, text, sizeof(text) - 1, 0));

	if (got < 0)
		return FAIL_ERRNO(error, "cannot read %s", path);
	end_text(text, (size_t)got);
	return parse_integer(text, path, value, error);
}

int file_write_text(const char *path, const char *text, struct error *error)
{
	size_t length = strlen(text);
	int fd = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
	ssize_t written;
	int status = 0;

	if (fd < 0)
		return FAIL_ERRNO(error, "cannot write %s", path);
	written = TEMP_FAILURE_RETRY(write(fd, text, length));
	if (written < 0)
		status = FAIL_ERRNO(error, "cannot write '%s' to %s", text, path);
	else if ((size_t)written < length)
		status = FAIL_CODE(error, EIO, "%s took only a part of '%s'", path, text);
	if (close(fd) < 0 && status == 0)
		status = FAIL_ERRNO(error, "cannot write %s", path);
	return status;
}

int file_write_integer(const char *path, int64_t value, struct error *error)
{
	char text[INTEGER_TEXT_SIZE];

	snprintf(text, sizeof(text), "%" PRId64, value);
	return file_write_text(path, text, error);
}
