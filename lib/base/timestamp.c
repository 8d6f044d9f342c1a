#include "base/timestamp.h"

#include <string.h>
#include <time.h>

#include "base/number.h"

static const char *scan_date(const char *text, struct tm *date)
{
	const char *end = NULL;

	if (strspn(text, "0123456789") == 4)
		end = strptime(text, text[4] == '/' ? "%Y/%m/%d" : "%Y-%m-%d", date);
	return end && (*end == 'T' || *end == ' ') ? end + 1 : text;
}

bool timestamp_scan(const char *text, double *time_s)
{
	struct tm date = {.tm_year = 70, .tm_mday = 1};
	struct tm zone = {0};
	double seconds = 0;
	const char *end =
		strchr(text, ':') ? strptime(scan_date(text, &date), "%H:%M:", &date) : NULL;

	if (end)
		end = number_scan(end, strchr(end, ',') ? ',' : '.', &seconds);
	if (end && *end)
		end = strptime(end, "%z", &zone);
	if (!end || *end || seconds < 0 || seconds >= 61)
		return false;
	*time_s = (double)(timegm(&date) - zone.tm_gmtoff) + seconds;
	return true;
}
