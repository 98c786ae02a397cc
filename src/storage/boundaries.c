/*
 * boundaries.c
 *	  Places a segment's bins, by its data and by any learned cuts.  The
 *	  optimiser calls this too, to know just what a plan would do.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binning/baseline.h"
#include "storage/boundaries.h"

/*
 * The default.  A range then has about 48 candidates in a segment, and the
 * dictionary takes about half the room of the fine codes.
 */
#define ROWS_PER_BIN 24
#define FEWEST_DEFAULT_BINS 256

/* Encodings with a bitmap for each bin cannot afford that many. */
#define DEFAULT_EQUALITY_BINS 1024
#define DEFAULT_DENSE_BINS 64

/* The learned cuts that fall among a segment's values. */
typedef struct FixedStarts
{
	uint32 count;
	uint32 *values;
	bool *is_coarse;
	uint8 *density; /* before the first, and after each */
} FixedStarts;

uint32
sorted_column_find(const SortedColumn *column, const Cut *cut, uint32 low)
{
	uint32 high = column->sorted.values;

	/* Cuts come in order, so look near "low" first. */
	for (uint32 step = 1; low < high; step = Min(2 * step, high))
	{
		uint32 probe = low + Min(step - 1, (high - low) / 2);

		if (cut_is_above(column->type, cut, sorted_column_key(column, probe)))
			low = probe + 1;
		else
			high = probe;
	}
	return low;
}

/* Long keys get larger bins, so that the dictionary does not dominate. */
static uint32
rows_per_bin(const SortedColumn *column)
{
	uint32 samples = Min(column->sorted.values, 64);
	uint32 total = 0;

	if (!column->type->is_pointer || samples == 0)
		return ROWS_PER_BIN;
	for (uint32 i = 0; i < samples; i++)
	{
		uint32 size;

		key_bytes(
			column->type,
			sorted_column_key(column, column->sorted.values / samples * i),
			&size);
		total += size;
	}
	return ROWS_PER_BIN + total / samples;
}

uint32
boundaries_limit(const SortedColumn *column, const ColumnLayout *layout,
				 uint32 rows)
{
	uint32 bins;

	if (layout->binning == BINNING_NONE)
		return Max(rows, 1);
	if (layout->bins > 0)
		return layout->bins;
	if (layout->encoding == ENCODING_RANGE ||
		layout->encoding == ENCODING_INTERVAL)
		return DEFAULT_DENSE_BINS;

	bins = Max(rows / rows_per_bin(column), FEWEST_DEFAULT_BINS);
	if (layout->encoding == ENCODING_EQUALITY)
		bins = Min(bins, DEFAULT_EQUALITY_BINS);
	return bins;
}

static void
fixed_starts_find(const SortedColumn *column, const ColumnLayout *layout,
				  FixedStarts *fixed)
{
	uint32 previous = 0;

	fixed->count = 0;
	fixed->values = palloc(layout->ncuts * sizeof(uint32));
	fixed->is_coarse = palloc0(layout->ncuts * sizeof(bool));
	fixed->density = palloc(layout->ncuts + 1);
	fixed->density[0] = layout->density != NULL ? layout->density[0] : 1;

	for (int i = 0; i < layout->ncuts; i++)
	{
		uint32 value = sorted_column_find(column, &layout->cuts[i], previous);

		CHECK_FOR_INTERRUPTS();
		if (value == column->sorted.values)
			break;
		if (value > previous)
			fixed->values[fixed->count++] = previous = value;
		if (fixed->count > 0 && layout->cut_is_coarse != NULL)
			fixed->is_coarse[fixed->count - 1] |= layout->cut_is_coarse[i];
		fixed->density[fixed->count] =
			layout->density != NULL ? layout->density[i + 1] : 1;
	}
}

/* Keep an even selection, if something has since lowered the bins. */
static void
fixed_starts_thin(FixedStarts *fixed, uint32 count)
{
	for (uint32 i = 0; i < count; i++)
	{
		uint32 kept = ((uint64) i + 1) * (fixed->count + 1) / (count + 1) - 1;

		fixed->values[i] = fixed->values[kept];
		fixed->is_coarse[i] = fixed->is_coarse[kept];
		fixed->density[i + 1] = fixed->density[kept + 1];
	}
	fixed->count = count;
}

static void
place_around_cuts(const SortedColumn *column, const ColumnLayout *layout,
				  uint32 most, Boundaries *boundaries)
{
	const SortedKeys *sorted = &column->sorted;
	uint32 *weighted = palloc((sorted->values + 1) * sizeof(uint32));
	FixedStarts fixed;

	fixed_starts_find(column, layout, &fixed);
	if (fixed.count >= most && layout->bins == 0)
		most = fixed.count + 1;
	else if (fixed.count >= most)
		fixed_starts_thin(&fixed, most - 1);

	boundaries->starts = palloc((most + 1) * sizeof(uint32));
	baseline_weigh(sorted->rows_before, sorted->values, fixed.values,
				   fixed.count, fixed.density, weighted);
	boundaries->bins =
		baseline_equi_depth_around(weighted, sorted->values, fixed.values,
								   fixed.count, most, boundaries->starts);

	if (layout->cut_is_coarse != NULL)
	{
		boundaries->starts_coarse =
			palloc0((boundaries->bins + 1) * sizeof(bool));
		for (uint32 bin = 0, i = 0; i < fixed.count; bin++)
			if (boundaries->starts[bin] == fixed.values[i])
				boundaries->starts_coarse[bin] = fixed.is_coarse[i++];
	}
	pfree(weighted);
	pfree(fixed.values);
	pfree(fixed.is_coarse);
	pfree(fixed.density);
}

static uint32
place_equi_width(const SortedColumn *column, uint32 most, uint32 *starts)
{
	uint32 values = column->sorted.values;
	double *positions = palloc(values * sizeof(double));
	uint32 bins;

	for (uint32 value = 0; value < values; value++)
	{
		CHECK_FOR_INTERRUPTS();
		positions[value] =
			key_position(column->type, sorted_column_key(column, value));

		/* Rounding must not undo the order. */
		if (value > 0 && positions[value] < positions[value - 1])
			positions[value] = positions[value - 1];
	}
	bins = baseline_equi_width(positions, values, most, starts);
	pfree(positions);
	return bins;
}

void
boundaries_place(const SortedColumn *column, const ColumnLayout *layout,
				 Boundaries *boundaries)
{
	const SortedKeys *sorted = &column->sorted;
	uint32 most = boundaries_limit(column, layout, sorted->count);

	/* A bin of one value stores one key, and has no candidates. */
	if (sorted->values <= most ||
		(layout->bins == 0 && sorted->values <= Min(2 * most, MAX_BINS - 1)))
		most = sorted->values;

	boundaries->starts_coarse = NULL;
	if (most < sorted->values && layout->ncuts > 0)
		place_around_cuts(column, layout, most, boundaries);
	else
	{
		boundaries->starts = palloc((most + 1) * sizeof(uint32));
		if (most < sorted->values && layout->binning == BINNING_EQUI_WIDTH &&
			key_has_position(column->type))
			boundaries->bins =
				place_equi_width(column, most, boundaries->starts);
		else
			boundaries->bins = baseline_equi_depth(
				sorted->rows_before, sorted->values, most, boundaries->starts);
	}
	boundaries->starts[boundaries->bins] = sorted->values;
}
