#include "base/title.h"

#include <ctype.h>
#include <string.h>

#include "base/utf8.h"

static bool is_word_letter(unsigned char letter)
{
	return isalnum(letter) || letter == '%' || letter >= 0x80;
}

/* Lower-case words with one space between. With humps, "PowerW" is two words. */
static void split_words(const char *text, bool humps, char *words)
{
	const unsigned char *letter = (const unsigned char *)text;
	unsigned char previous = ' ';
	size_t length = 0;

	for (; *letter; previous = *letter++) {
		bool hump = humps && islower(previous) && isupper(*letter);

		if (!is_word_letter(*letter))
			continue;
		if (length > 0 && (hump || !is_word_letter(previous)))
			words[length++] = ' ';
		words[length++] = (char)tolower(*letter);
	}
	words[length] = '\0';
}

static char *last_word(char *words)
{
	char *space = strrchr(words, ' ');

	return space ? space + 1 : words;
}

static void cut_word(char *words, char *word)
{
	*(word == words ? word : word - 1) = '\0';
}

static bool take_last_word_as_unit(struct title *title)
{
	char *word = last_word(title->name);

	if (!unit_lookup(word, &title->unit))
		return false;
	cut_word(title->name, word);
	word = last_word(title->name);
	if (word != title->name && strcmp(word, "in") == 0)
		cut_word(title->name, word);
	return true;
}

static bool take_bracketed_unit(char *text, struct unit *unit)
{
	for (char *open = strpbrk(text, "(["); open; open = strpbrk(open + 1, "([")) {
		char *close = open + strcspn(open, ")]");
		char closer = *close;
		bool found;

		*close = '\0';
		found = unit_lookup(open, unit);
		*close = closer;
		if (found) {
			memset(open, ' ', (size_t)(close - open));
			return true;
		}
	}
	return false;
}

struct title title_parse(const char *text)
{
	struct title title = {.unit = NO_UNIT};
	/* A hump adds a space after at least two letters, so this much always fits. */
	char copy[sizeof(title.name) * 2 / 3];

	utf8_copy(copy, sizeof(copy), text);
	title.bracketed = take_bracketed_unit(copy, &title.unit);

	/* Humps come second, because "mW" has one. */
	split_words(copy, false, title.name);
	if (!title.bracketed && take_last_word_as_unit(&title))
		return title;
	split_words(copy, true, title.name);
	if (!title.bracketed)
		take_last_word_as_unit(&title);
	return title;
}
