#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/macros.h"

#define EXACT_INTEGER_LIMIT (UINT64_C(1) << DBL_MANT_DIG)
#define EXPONENT_LIMIT 100000
#define MAX_DIGITS 100

static const double exact_powers_of_ten[] = {
	1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
};

/* The value is digits x 10^exponent. */
struct decimal {
	char digits[MAX_DIGITS + sizeof("e-2147483648")];
	size_t digit_count;
	uint64_t integer; /* the digits, while they stay below EXACT_INTEGER_LIMIT */
	int exponent;
};

static bool is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

static const char *scan_digits(const char *text, struct decimal *number)
{
	for (; is_digit(*text) && number->digit_count < MAX_DIGITS; text++) {
		number->digits[number->digit_count++] = *text;
		if (number->integer < EXACT_INTEGER_LIMIT)
			number->integer = number->integer * 10 + (unsigned)(*text - '0');
	}
	return text;
}

static const char *scan_exponent(const char *text, struct decimal *number)
{
	const char *digit = text + 1;
	int exponent = 0;

	if (*text != 'e' && *text != 'E')
		return text;
	if (*digit == '+' || *digit == '-')
		digit++;
	if (!is_digit(*digit))
		return text;
	for (; is_digit(*digit); digit++)
		exponent = MIN(exponent * 10 + (*digit - '0'), EXPONENT_LIMIT);
	number->exponent += text[1] == '-' ? -exponent : exponent;
	return digit;
}

static double decimal_value(struct decimal *number)
{
	size_t power = (size_t)abs(number->exponent);

	/* With both operands exact, one operation rounds correctly (Clinger's fast path). */
	if (number->integer < EXACT_INTEGER_LIMIT && power < ARRAY_LENGTH(exact_powers_of_ten)) {
		return number->exponent < 0 ? (double)number->integer / exact_powers_of_ten[power]
					    : (double)number->integer * exact_powers_of_ten[power];
	}
	/* Written without a decimal mark, it reads the same in every locale. */
	snprintf(number->digits + number->digit_count, sizeof(number->digits) - number->digit_count,
		 "e%d", number->exponent);
	return strtod(number->digits, NULL);
}

const char *number_scan(const char *text, char mark, double *value)
{
	bool negative = *text == '-';
	struct decimal number;
	double magnitude;

	number.digit_count = 0;
	number.integer = 0;
	number.exponent = 0;
	if (*text == '-' || *text == '+')
		text++;
	text = scan_digits(text, &number);
	if (*text == mark) {
		const char *fraction = text + 1;

		text = scan_digits(fraction, &number);
		number.exponent = (int)(fraction - text);
	}
	if (number.digit_count == 0 || is_digit(*text))
		return NULL;
	text = scan_exponent(text, &number);

	magnitude = decimal_value(&number);
	if (!isfinite(magnitude))
		return NULL;
	*value = negative ? -magnitude : magnitude;
	return text;
}

struct number_text format_number(double value)
{
	struct number_text number;

	for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
		double back;

		snprintf(number.text, sizeof(number.text), "%.*g", digits, value);
		if (number_scan(number.text, '.', &back) && back == value)
			break;
	}
	return number;
}
