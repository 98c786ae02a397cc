/*
 * timing.c
 *	  Measures time, and stores columns, for the benchmarks.
 */
#include "timing.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define EVICTION_BYTES ((size_t) 96 << 20)

void
benchmark_begin(int argc, char **argv)
{
	const char *name = argc > 1 ? argv[1] : "auto";

	if (kernels_find(name) == NULL)
	{
		fprintf(stderr, "this processor has no kernel set \"%s\"\n", name);
		exit(1);
	}
	kernels_use(kernels_find(name));
	random_seed(1);
	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("Kernels: %s.\n\n", kernels->name);
}

void
answer_check(bool right, const char *what)
{
	if (!right)
	{
		fprintf(stderr, "wrong answer from %s\n", what);
		exit(1);
	}
}

double
clock_read(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double) now.tv_sec * 1e6 + (double) now.tv_nsec / 1e3;
}

void
caches_evict(void)
{
	static volatile char *ballast;
	bool fresh = ballast == NULL;

	if (fresh)
		ballast = allocate_or_die(EVICTION_BYTES);
	for (size_t at = 0; at < EVICTION_BYTES; at += 64)
		if (fresh || ballast[at] == 0)
			ballast[at] = 1;
}

static int
double_compare(const void *a, const void *b)
{
	double x = *(const double *) a;
	double y = *(const double *) b;

	return (x > y) - (x < y);
}

double
median(double *values, size_t count)
{
	qsort(values, count, sizeof(double), double_compare);
	return values[count / 2];
}

void
stored_column_write(StoredColumn *stored, Host *host, const BinnedRows *column,
					Encoding encoding)
{
	memory_stream_init(&stored->stream);
	stored->encoding = encoding;
	stored->rows = column->rows;
	stored->bins = column->bins;
	stored->offset =
		encoding_write(host, &stored->stream.sink, encoding, column);
}

EncodingReader *
stored_column_open(StoredColumn *stored, Host *host)
{
	return encoding_open(host, &stored->stream.source, stored->encoding,
						 stored->offset, stored->rows, stored->bins);
}
