/*
 * binner.c
 *	  Bins one key column of a new segment, and writes its dictionary and
 *	  bitmaps.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binning/baseline.h"
#include "key/sort.h"
#include "server_host.h"
#include "storage/binner.h"

/*
 * The default.  A range then has about 32 candidates in a segment, and the
 * dictionary takes about as much room as the fine codes.
 */
#define ROWS_PER_BIN 16
#define FEWEST_DEFAULT_BINS 256

/* Encodings with a bitmap for each bin cannot afford that many. */
#define DEFAULT_EQUALITY_BINS 1024
#define DEFAULT_DENSE_BINS 64

typedef struct Binner
{
	const KeyType *type;
	const ColumnLayout *layout;
	const Key *keys;
	SortedKeys sorted;
	uint32 bins;		 /* not counting NULL's */
	uint32 *starts;		 /* the first distinct value of each, and the end */
	bool *starts_coarse; /* if the layout says */
} Binner;

static inline Key
distinct_key(const Binner *binner, uint32 value)
{
	return binner
		->keys[binner->sorted.rows[binner->sorted.rows_before[value]]];
}

/* Long keys get larger bins, so that the dictionary does not dominate. */
static uint32
rows_per_bin(const Binner *binner)
{
	uint32 samples = Min(binner->sorted.values, 64);
	uint32 total = 0;

	if (!binner->type->is_pointer)
		return ROWS_PER_BIN;
	for (uint32 i = 0; i < samples; i++)
	{
		uint32 size;

		key_bytes(binner->type,
				  distinct_key(binner, binner->sorted.values / samples * i),
				  &size);
		total += size;
	}
	return ROWS_PER_BIN + total / samples;
}

static uint32
default_bins(const Binner *binner)
{
	uint32 bins =
		Max(binner->sorted.count / rows_per_bin(binner), FEWEST_DEFAULT_BINS);

	if (binner->layout->encoding == ENCODING_EQUALITY)
		bins = Min(bins, DEFAULT_EQUALITY_BINS);
	else if (binner->layout->encoding == ENCODING_RANGE ||
			 binner->layout->encoding == ENCODING_INTERVAL)
		bins = DEFAULT_DENSE_BINS;

	/* A bin of one value stores one key, and has no candidates. */
	if (binner->sorted.values <= Min(2 * bins, MAX_BINS - 1))
		return binner->sorted.values;
	return bins;
}

/* The first distinct value above a cut, which is "low" or a later one. */
static uint32
find_value_above(const Binner *binner, const Cut *cut, uint32 low)
{
	uint32 high = binner->sorted.values;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (cut_is_above(binner->type, cut, distinct_key(binner, middle)))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void
place_learned_bins(Binner *binner, uint32 most)
{
	const ColumnLayout *layout = binner->layout;
	uint32 values = binner->sorted.values;
	uint32 *fixed = palloc(layout->ncuts * sizeof(uint32));
	bool *value_is_coarse = palloc0(values * sizeof(bool));
	uint32 nfixed = 0;
	uint32 previous = 0;

	for (int i = 0; i < layout->ncuts && nfixed + 1 < most; i++)
	{
		uint32 value = find_value_above(binner, &layout->cuts[i], previous);

		CHECK_FOR_INTERRUPTS();
		if (value == values)
			break;
		if (value > previous)
			fixed[nfixed++] = previous = value;
		if (layout->cut_is_coarse != NULL && layout->cut_is_coarse[i])
			value_is_coarse[value] = true;
	}
	binner->bins =
		baseline_equi_depth_around(binner->sorted.rows_before, values, fixed,
								   nfixed, most, binner->starts);

	if (layout->cut_is_coarse != NULL)
	{
		binner->starts_coarse = palloc0((binner->bins + 1) * sizeof(bool));
		for (uint32 bin = 0; bin < binner->bins; bin++)
			binner->starts_coarse[bin] = value_is_coarse[binner->starts[bin]];
	}
	pfree(value_is_coarse);
	pfree(fixed);
}

static void
place_equi_width_bins(Binner *binner, uint32 most)
{
	uint32 values = binner->sorted.values;
	double *positions = palloc(values * sizeof(double));

	for (uint32 value = 0; value < values; value++)
	{
		CHECK_FOR_INTERRUPTS();
		positions[value] =
			key_position(binner->type, distinct_key(binner, value));

		/* Rounding must not undo the order. */
		if (value > 0 && positions[value] < positions[value - 1])
			positions[value] = positions[value - 1];
	}
	binner->bins =
		baseline_equi_width(positions, values, most, binner->starts);
	pfree(positions);
}

static void
place_bins(Binner *binner)
{
	const ColumnLayout *layout = binner->layout;
	uint32 values = binner->sorted.values;
	uint32 most = values;

	if (values > 0 && layout->binning != BINNING_NONE)
		most = layout->bins > 0 ? (uint32) layout->bins : default_bins(binner);
	binner->starts = palloc((most + 1) * sizeof(uint32));

	if (values <= most)
	{
		for (binner->bins = 0; binner->bins < values; binner->bins++)
			binner->starts[binner->bins] = binner->bins;
	}
	else if (layout->ncuts > 0)
		place_learned_bins(binner, most);
	else if (layout->binning == BINNING_EQUI_WIDTH &&
			 key_has_position(binner->type))
		place_equi_width_bins(binner, most);
	else
		binner->bins = baseline_equi_depth(binner->sorted.rows_before, values,
										   most, binner->starts);
	binner->starts[binner->bins] = values;
}

static void
supply_bin(uint32 number, Bin *bin, void *arg)
{
	const Binner *binner = arg;
	uint32 first = binner->starts[number];
	uint32 end = binner->starts[number + 1];

	bin->lower = distinct_key(binner, first);
	bin->upper = distinct_key(binner, end - 1);
	bin->is_single = end - first == 1;
	bin->rows_before = binner->sorted.rows_before[first];
	bin->rows = binner->sorted.rows_before[end] - bin->rows_before;
}

/* Uses up the binner's arrays. */
static BinnedRows
assign_rows(Binner *binner, const bool *nulls, uint32 rows)
{
	const SortedKeys *sorted = &binner->sorted;
	uint32 bins = binner->bins + (sorted->count < rows ? 1 : 0);
	uint32 *bin_of_row = palloc(rows * sizeof(uint32));
	uint32 *rows_before = palloc((bins + 1) * sizeof(uint32));

	for (uint32 bin = 0; bin <= binner->bins; bin++)
		rows_before[bin] = sorted->rows_before[binner->starts[bin]];
	rows_before[bins] = rows;

	for (uint32 row = 0; nulls != NULL && row < rows; row++)
		bin_of_row[row] = binner->bins;
	for (uint32 bin = 0; bin < binner->bins; bin++)
	{
		for (uint32 i = rows_before[bin]; i < rows_before[bin + 1]; i++)
			bin_of_row[sorted->rows[i]] = bin;
	}

	pfree(sorted->rows);
	pfree(sorted->rows_before);
	pfree(binner->starts);
	return (BinnedRows){.rows = rows,
						.bins = bins,
						.bin_of_row = bin_of_row,
						.rows_before = rows_before,
						.starts_coarse = binner->starts_coarse};
}

void
binner_write(Sink *sink, const Columns *columns, const Layout *layout,
			 int column, const ColumnValues *values, uint32 rows,
			 ColumnHeader *header)
{
	Host *host = server_host_create(CurrentMemoryContext);
	Binner binner = {.type = &columns->types[column],
					 .layout = &layout->columns[column],
					 .keys = values->keys};
	EncodingGoal goal = {.range_share = binner.layout->range_share};
	Encoding encoding = binner.layout->encoding;
	BinnedRows binned;

	key_sort(binner.type, values->keys, values->nulls, rows, &binner.sorted);
	place_bins(&binner);
	if (binner.bins > layout_most_bins(encoding))
	{
		if (layout->strict)
			layout_refuse_bins(columns_name(columns, column), encoding,
							   binner.bins);
		encoding = ENCODING_AUTO;
	}

	dictionary_write(sink, binner.type, binner.bins, supply_bin, &binner,
					 &header->dictionary);

	binned = assign_rows(&binner, values->nulls, rows);
	if (encoding == ENCODING_AUTO)
		encoding = encoding_choose(host, &binned, &goal);
	header->encoding = encoding;
	sink_align(sink, sizeof(uint64));
	header->bitmaps_offset = encoding_write(host, sink, encoding, &binned);
}
