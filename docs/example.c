/*
 * A program that tells pdvs where its jobs are: it "decodes" standard input, one packet of twenty
 * lines every 10 ms, and prints a checksum of each.
 *
 *	cc example.c $(pkg-config --cflags --libs pdvs) -o example
 *	pdvs-run ./example <FILE
 */
#include <pdvs.h>
#include <stdio.h>
#include <string.h>

#define PERIOD_NS 10000000
#define LINES_PER_PACKET 20
#define PASSES 2000

static size_t read_packet(char *packet, size_t room)
{
	size_t size = 0;

	for (int line = 0; line < LINES_PER_PACKET && size + 1 < room; line++) {
		if (!fgets(packet + size, (int)(room - size), stdin))
			break;
		size += strlen(packet + size);
	}
	return size;
}

static unsigned decode(const char *packet, size_t size)
{
	unsigned sum = 0;

	for (size_t step = 0; step < PASSES * size; step++)
		sum = sum * 31 + (unsigned char)packet[step % size];
	return sum;
}

int main(void)
{
	char packet[4096];
	size_t size;
	int late = 0;

	if (pdvs_enter_srt(PERIOD_NS, 0) < 0) {
		perror("pdvs_enter_srt");
		return 1;
	}
	while ((size = read_packet(packet, sizeof(packet))) > 0) {
		pdvs_hint((double)size);
		printf("%08x\n", decode(packet, size));
		late += pdvs_finish_job();
	}
	pdvs_exit_srt();
	fprintf(stderr, "%d late\n", late);
	return 0;
}
