/*
 * choice.c
 *	  Chooses an encoding for a column of a segment, from a sample of its rows.
 *
 * Starting with the smallest encoding, we move to a clearly faster one for as
 * long as there is one of not much more than twice the size.
 *
 * A time is for one window, and its unit is reading a block from memory.
 */
#include <string.h>

#include "bitmap/equality.h"
#include "bitmap/multilevel.h"

/* Two words show where a bitmap has fills, and what ending one costs. */
#define SAMPLE_ROWS (2 * WORD_ROWS)
#define SAMPLE_STEP 1302 /* rows for each sample */
#define MIN_SAMPLES 48
#define SEEN_BINS 1024 /* a few collisions do an estimate no harm */

#define USUAL_RANGE_SHARE 0.3
#define WORTHWHILE_GROWTH 2.5
#define WORTHWHILE_SPEEDUP 1.2

/* No encoding is tried against a limit that its estimate so far exceeds. */
#define HOPELESS_EXCESS 3

#define TIME_TO_ANSWER 1.0	 /* even if no bitmap is read */
#define TIME_TO_EXPAND 0.8	 /* a compressed piece, apart from reading it */
#define TIME_TO_COMPARE 0.25 /* a slice */
#define TIME_TO_SET_UP 0.7	 /* slices or a union, beyond two bitmaps */
#define TIME_TO_REFINE 3.0	 /* both ends of a run */
#define TIME_TO_SEEK 0.002	 /* a piece, for each bitmap of its set */
#define TIME_PER_STREAM 0.06
#define TIME_PER_STREAM_WORD 0.007

/* The number of samples, and means over them. */
typedef struct Survey
{
	double count;
	double bin_varies[MAX_SLICES]; /* whether each bit of the number does */
	double coarse_varies[MAX_SLICES];
	double span;		 /* the greatest bin less the least */
	double listed;		 /* the share of the rows that have a fine code */
	double dense_words;	 /* stored for the dense bins, for a word of rows */
	double stream_words; /* for the other bins, likewise */
	double undecided;	 /* the chance that a window's bounds do not answer */
} Survey;

typedef struct Estimate
{
	double bytes;
	double time;
} Estimate;

static double
at_most(double limit, double value)
{
	return value < limit ? value : limit;
}

/* Counts the words that a sample's second word adds to equality. */
static void
survey_equality(Survey *survey, const BinnedRows *input, const uint32_t *bins,
				uint32_t count)
{
	uint8_t last_word[SEEN_BINS] = {0}; /* that has the bin, counted from 1 */
	uint32_t dense_words = 0;
	uint32_t stream_words = 0;

	for (uint32_t i = 0; i < count / 2; i++)
		last_word[bins[i] % SEEN_BINS] = 1;
	for (uint32_t i = count / 2; i < count; i++)
	{
		uint32_t words = 2 - last_word[bins[i] % SEEN_BINS];

		if (bin_is_dense(input, bins[i]))
			dense_words += words;
		else
			stream_words += words;
		last_word[bins[i] % SEEN_BINS] = 2;
	}
	survey->dense_words += dense_words;
	survey->stream_words += stream_words;
}

/* Nearly the coarse bin that the multilevel encoding would give a bin. */
static uint32_t
coarse_guess(const BinnedRows *input, uint32_t bin)
{
	if (input->bins <= USUAL_COARSE_BINS)
		return bin;
	return (uint32_t) ((float) input->rows_before[bin] *
					   ((float) USUAL_COARSE_BINS / (float) input->rows));
}

static BinBounds
survey_sample(Survey *survey, const BinnedRows *input, const uint32_t *bins,
			  uint32_t count)
{
	uint32_t first_coarse = coarse_guess(input, bins[0]);
	uint32_t bin_varies = 0;
	uint32_t coarse_varies = 0;
	BinBounds bounds;

	for (uint32_t i = 1; i < count; i++)
	{
		bin_varies |= bins[i] ^ bins[0];
		coarse_varies |= coarse_guess(input, bins[i]) ^ first_coarse;
	}
	for (int i = 0; i < MAX_SLICES; i++)
	{
		survey->bin_varies[i] += bin_varies >> i & 1;
		survey->coarse_varies[i] += coarse_varies >> i & 1;
	}
	kernels->bounds(bins, count, &bounds.least, &bounds.greatest);
	survey->span += bounds.greatest - bounds.least;
	survey->listed +=
		input->bins > USUAL_COARSE_BINS && !bin_is_dense(input, bins[0]);
	if (bin_varies != 0)
		survey_equality(survey, input, bins, count);
	survey->count++;
	return bounds;
}

static uint32_t
scramble(uint32_t number)
{
	number *= 0x9E3779B1;
	return (number ^ number >> 15) * 0x85EBCA6B >> 8;
}

static void
survey_take(Survey *survey, const BinnedRows *input)
{
	uint32_t windows = windows_for_rows(input->rows);
	uint32_t step =
		lesser(SAMPLE_STEP, SAMPLE_ROWS + input->rows / MIN_SAMPLES);

	memset(survey, 0, sizeof(*survey));
	for (uint32_t window = 0; window < windows; window++)
	{
		uint32_t first = window * WINDOW_ROWS;
		uint32_t rows = window_rows(input->rows, window);
		BinBounds all = {UINT32_MAX, 0};
		double share;

		for (uint32_t start = 0; start < rows; start += step)
		{
			/* Even steps could keep time with a period in the rows. */
			uint32_t at =
				start + scramble(first + start) % lesser(step, rows - start);
			BinBounds bounds =
				survey_sample(survey, input, input->bin_of_row + first + at,
							  lesser(rows - at, SAMPLE_ROWS));

			all.least = lesser(all.least, bounds.least);
			if (bounds.greatest > all.greatest)
				all.greatest = bounds.greatest;
		}
		share = (double) (input->rows_before[all.greatest] -
						  input->rows_before[all.least]) /
				input->rows;
		survey->undecided += at_most(1, 3 * share) / windows;
	}

	for (int i = 0; i < MAX_SLICES; i++)
	{
		survey->bin_varies[i] /= survey->count;
		survey->coarse_varies[i] /= survey->count;
	}
	survey->span /= survey->count;
	survey->listed /= survey->count;
	survey->dense_words /= survey->count;
	survey->stream_words /= survey->count;
}

/* Adds dense bitmaps with a share of literals, of which "read" are read. */
static void
estimate_dense(Estimate *estimate, const BinnedRows *input, double bitmaps,
			   double literals, double read)
{
	double stored = literals > 0.45 ? 1 : literals;

	estimate->bytes +=
		bitmaps *
		(stored * words_for_rows(input->rows) * sizeof(WahWord) +
		 (double) (windows_for_rows(input->rows) * sizeof(uint64_t)));
	estimate->time += read * (stored < 1 ? stored + TIME_TO_EXPAND : 1);
	estimate->time += read * bitmaps * TIME_TO_SEEK;
}

static void
estimate_slices(Estimate *estimate, const BinnedRows *input,
				const double *varies, uint32_t numbers)
{
	estimate->time += TIME_TO_SET_UP;
	for (uint32_t i = 0; i < slices_for(numbers); i++)
	{
		estimate_dense(estimate, input, 1, varies[i], 1);
		estimate->time += TIME_TO_COMPARE;
	}
}

static Estimate
estimate_make(Encoding encoding, const BinnedRows *input, const Survey *survey,
			  double range_share)
{
	uint32_t windows = windows_for_rows(input->rows);
	uint32_t coarse = lesser(input->bins, USUAL_COARSE_BINS);
	double share = at_most(range_share, 1 - range_share) + 1.0 / input->bins;
	Estimate estimate = {sizeof(EncodingHeader), 0};
	double stream_time = 0;
	uint32_t bitmaps = 0;

	switch (encoding)
	{
		case ENCODING_AUTO:
		case ENCODING_SLICED:
			estimate_slices(&estimate, input, survey->bin_varies, input->bins);
			break;
		case ENCODING_MULTILEVEL:
			estimate_slices(&estimate, input, survey->coarse_varies, coarse);
			estimate.bytes +=
				(double) (coarse * sizeof(CoarseBin)) +
				survey->listed * (double) (input->rows + sizeof(ListWindow) *
															 coarse * windows);
			estimate.time +=
				survey->listed * survey->coarse_varies[4] * TIME_TO_REFINE;
			break;
		case ENCODING_RANGE:
		case ENCODING_INTERVAL:
			bitmaps = encoding == ENCODING_RANGE ? input->bins - 1 :
												   (input->bins + 1) / 2;
			if (bitmaps > 0)
				estimate_dense(&estimate, input, bitmaps,
							   survey->span / bitmaps, at_most(2, bitmaps));
			break;
		case ENCODING_EQUALITY:
			for (uint32_t bin = 0; bin < input->bins; bin++)
				bitmaps += bin_is_dense(input, bin);
			if (bitmaps > 0)
				estimate_dense(&estimate, input, bitmaps,
							   survey->dense_words / bitmaps, share * bitmaps);
			estimate.bytes += sizeof(WahWord) *
							  (input->bins + survey->stream_words *
												 words_for_rows(input->rows));
			estimate.time += TIME_TO_SET_UP;
			stream_time = share * (TIME_PER_STREAM * input->bins / windows +
								   TIME_PER_STREAM_WORD *
									   survey->stream_words * WINDOW_WORDS);
			break;
	}
	estimate.time =
		TIME_TO_ANSWER + survey->undecided * estimate.time + stream_time;
	return estimate;
}

/* "allowed" has a bit for each encoding, and at least one. */
static Encoding
estimates_pick(const Estimate *estimates, uint32_t allowed)
{
	Encoding best = ENCODING_AUTO;
	Encoding current;

	for (Encoding other = 1; other <= ENCODING_LAST; other++)
		if ((allowed >> other & 1) &&
			(best == ENCODING_AUTO ||
			 estimates[other].bytes < estimates[best].bytes))
			best = other;
	do
	{
		current = best;
		for (Encoding other = 1; other <= ENCODING_LAST; other++)
			if ((allowed >> other & 1) &&
				estimates[other].bytes <=
					estimates[current].bytes * WORTHWHILE_GROWTH &&
				estimates[other].time * WORTHWHILE_SPEEDUP <
					estimates[best].time)
				best = other;
	} while (best != current);
	return best;
}

/* A limit is checked against the real size, and so costs a trial or more. */
static Encoding
estimates_pick_within(Host *host, const BinnedRows *input,
					  const Estimate *estimates, uint32_t allowed,
					  uint64_t max_bytes)
{
	Encoding smallest = ENCODING_AUTO;
	uint64_t smallest_bytes = UINT64_MAX;
	double hopeless = estimates[ENCODING_SLICED].bytes;

	if (hopeless < (double) max_bytes)
		hopeless = (double) max_bytes;
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		if (estimates[encoding].bytes > hopeless * HOPELESS_EXCESS)
			allowed &= ~(1U << encoding);

	while (allowed != 0)
	{
		Encoding encoding = estimates_pick(estimates, allowed);
		uint64_t bytes = encoding_size(host, encoding, input);

		if (bytes <= max_bytes)
			return encoding;
		if (bytes < smallest_bytes)
		{
			smallest = encoding;
			smallest_bytes = bytes;
		}
		allowed &= ~(1U << encoding);
	}
	return smallest;
}

Encoding
encoding_choose(Host *host, const BinnedRows *input, const EncodingGoal *goal)
{
	double range_share =
		goal->range_share > 0 ? goal->range_share : USUAL_RANGE_SHARE;
	Estimate estimates[ENCODING_LAST + 1];
	uint32_t allowed = 0;
	Survey survey;

	survey_take(&survey, input);
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
	{
		estimates[encoding] =
			estimate_make(encoding, input, &survey, range_share);
		if (input->bins <= encoding_max_bins(encoding))
			allowed |= 1U << encoding;
	}
	if (goal->max_bytes == 0)
		return estimates_pick(estimates, allowed);
	return estimates_pick_within(host, input, estimates, allowed,
								 goal->max_bytes);
}
