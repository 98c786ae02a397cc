/*
 * codecs.c
 *	  Repeats the comparison of WAH with BBC by Stockinger, Wu and Shoshani, on
 *	  random bitmaps of 10^8 rows.  CRoaring and a plain bitset run too.
 */
#include <math.h>
#include <roaring/roaring.h>
#include <stdio.h>
#include <stdlib.h>

#include "bbc.h"
#include "timing.h"
#include "wah_logic.h"

#define ROWS 100000000
#define BITSET_BYTES (ROWS / 8)
#define TURNS 5

typedef enum Codec
{
	CODEC_WAH,
	CODEC_BBC,
	CODEC_ROARING,
	CODEC_BITSET
} Codec;

#define CODEC_COUNT (CODEC_BITSET + 1)

/* One set of rows in every form. */
typedef struct Operand
{
	WahBitmap wah;
	BbcBitmap bbc;
	roaring_bitmap_t *roaring;
	uint64_t *bitset;
} Operand;

static const char *const codec_names[CODEC_COUNT] = {"WAH", "BBC", "CRoaring",
													 "bitset"};
static const double densities[] = {0.0001, 0.001, 0.01, 0.1, 0.5};

static void
operand_allocate(Operand *operand)
{
	operand->wah.words =
		allocate_or_die(sizeof(WahWord) * words_for_rows(ROWS));
	operand->bbc.bytes = allocate_or_die((size_t) 2 * BITSET_BYTES);
	operand->roaring = roaring_bitmap_create();
	operand->bitset = allocate_or_die(BITSET_BYTES);
}

static void
operand_free(Operand *operand)
{
	free(operand->wah.words);
	free(operand->bbc.bytes);
	roaring_bitmap_free(operand->roaring);
	free(operand->bitset);
}

static void
operand_make(Operand *operand, double density)
{
	MemoryStream stream;

	operand_allocate(operand);
	for (uint32_t row = 0;; row++)
	{
		/* The gaps between independent rows are geometric. */
		row += (uint32_t) (log(1 - random_fraction()) / log(1 - density));
		if (row >= ROWS)
			break;
		row_set(operand->wah.words, row);
		roaring_bitmap_add(operand->roaring, row);
		operand->bitset[row / 64] |= UINT64_C(1) << row % 64;
	}
	roaring_bitmap_run_optimize(operand->roaring);
	bbc_encode(&operand->bbc, (uint8_t *) operand->bitset, BITSET_BYTES);

	memory_stream_init(&stream);
	operand->wah.length =
		wah_write(&stream.sink, operand->wah.words, words_for_rows(ROWS));
	source_read(&stream.source, 0, 0, operand->wah.words, stream.sink.offset);
	memory_stream_free(&stream);
}

static size_t
operand_size(const Operand *operand, Codec codec)
{
	size_t sizes[CODEC_COUNT] = {
		operand->wah.length * sizeof(WahWord), operand->bbc.length,
		roaring_bitmap_portable_size_in_bytes(operand->roaring), BITSET_BYTES};

	return sizes[codec];
}

static void
bitsets_combine(uint64_t *restrict out, const uint64_t *a, const uint64_t *b,
				bool unite)
{
	for (size_t i = 0; i < BITSET_BYTES / sizeof(uint64_t); i++)
		out[i] = unite ? a[i] | b[i] : a[i] & b[i];
}

static void
operands_combine(Operand *out, const Operand *a, const Operand *b, Codec codec,
				 bool unite)
{
	switch (codec)
	{
		case CODEC_WAH:
			(unite ? wah_or : wah_and)(&out->wah, &a->wah, &b->wah);
			break;
		case CODEC_BBC:
			(unite ? bbc_or : bbc_and)(&out->bbc, &a->bbc, &b->bbc);
			break;
		case CODEC_ROARING:
			roaring_bitmap_free(out->roaring);
			out->roaring = (unite ? roaring_bitmap_or : roaring_bitmap_and)(
				a->roaring, b->roaring);
			break;
		case CODEC_BITSET:
			bitsets_combine(out->bitset, a->bitset, b->bitset, unite);
			break;
	}
}

static void
operation_report(const Operand *a, const Operand *b, bool unite)
{
	uint64_t count = 0;
	Operand out;

	operand_allocate(&out);
	printf("| | %s, ms |", unite ? "OR" : "AND");
	for (Codec codec = 0; codec < CODEC_COUNT; codec++)
	{
		double times[TURNS];

		for (int turn = 0; turn < TURNS; turn++)
		{
			double start = clock_read();

			operands_combine(&out, a, b, codec, unite);
			times[turn] = clock_read() - start;
		}
		printf(" %.3g |", median(times, TURNS) / 1000);
	}
	printf("\n");

	for (size_t i = 0; i < BITSET_BYTES / sizeof(uint64_t); i++)
		count += (uint64_t) __builtin_popcountll(out.bitset[i]);
	answer_check(wah_count(&out.wah) == count, codec_names[CODEC_WAH]);
	answer_check(bbc_count(&out.bbc) == count, codec_names[CODEC_BBC]);
	answer_check(roaring_bitmap_get_cardinality(out.roaring) == count,
				 codec_names[CODEC_ROARING]);
	operand_free(&out);
}

int
main(void)
{
	random_seed(1);
	printf("| Density | |");
	for (Codec codec = 0; codec < CODEC_COUNT; codec++)
		printf(" %s |", codec_names[codec]);
	printf("\n|--:|---|--:|--:|--:|--:|\n");
	for (size_t i = 0; i < lengthof(densities); i++)
	{
		Operand a;
		Operand b;

		operand_make(&a, densities[i]);
		operand_make(&b, densities[i]);
		printf("| %g | size, kB |", densities[i]);
		for (Codec codec = 0; codec < CODEC_COUNT; codec++)
			printf(" %zu |", operand_size(&a, codec) / 1000);
		printf("\n");
		operation_report(&a, &b, false);
		operation_report(&a, &b, true);
		operand_free(&a);
		operand_free(&b);
	}
	return 0;
}
