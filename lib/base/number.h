/* Decimal numbers, the same in every locale. */
#ifndef PDVS_BASE_NUMBER_H
#define PDVS_BASE_NUMBER_H

/*
 * Reads the finite number that starts the text, such as "-999.00E-09" or ".5", correctly rounded.
 * The mark, '.' or ',', is what parts it from its fraction. Returns where it ends, or NULL.
 */
const char *number_scan(const char *text, char mark, double *value);

/* The shortest text that number_scan() reads back as the same value. */
struct number_text {
	char text[32];
};

struct number_text format_number(double value);

#endif
