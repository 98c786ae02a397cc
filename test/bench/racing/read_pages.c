/*
 * read_pages.c
 *	  Prints how many milliseconds it takes merely to read some 8 kB pages from
 *	  memory, as a query does: in runs, from different places of an index.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define PAGE_WORDS 1024
#define RUN_PAGES 16
#define TURNS 51

static double
now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double) time.tv_sec * 1e3 + (double) time.tv_nsec / 1e6;
}

static int
compare_times(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

int
main(int argc, char **argv)
{
	const size_t run_words = (size_t) RUN_PAGES * PAGE_WORDS;
	size_t index_runs = argc == 3 ? strtoul(argv[1], NULL, 10) / RUN_PAGES : 0;
	size_t read_runs = argc == 3 ? strtoul(argv[2], NULL, 10) / RUN_PAGES : 0;
	uint64_t *index;
	double times[TURNS];
	size_t next = 0;
	uint64_t sum = 0;

	if (index_runs == 0)
	{
		(void) fputs("usage: read_pages INDEX_PAGES PAGES_READ\n", stderr);
		return 2;
	}
	index = malloc(index_runs * run_words * sizeof(uint64_t));
	if (index == NULL)
		return 1;
	for (size_t word = 0; word < index_runs * run_words; word++)
		index[word] = word;

	for (int turn = 0; turn < TURNS; turn++)
	{
		double start = now();

		for (size_t run = 0; run < read_runs; run++)
		{
			const uint64_t *words = index + next * run_words;

			for (size_t word = 0; word < run_words; word++)
				sum += words[word];
			next = (next + 7919) % index_runs;
		}
		times[turn] = now() - start;
	}
	qsort(times, TURNS, sizeof(double), compare_times);

	/* The sum is printed so that the reading cannot be optimised away. */
	printf("%f %llu\n", times[TURNS / 2], (unsigned long long) sum);
	free(index);
	return 0;
}
