/*
 * binner.c
 *	  Bins one key column of a new segment, and writes its dictionary and
 *	  bitmaps.
 */
#include "postgres.h"

#include "server_host.h"
#include "storage/binner.h"

typedef struct Binner
{
	SortedColumn column;
	Boundaries boundaries;
} Binner;

static void
supply_bin(uint32 number, Bin *bin, void *arg)
{
	const Binner *binner = arg;
	uint32 first = binner->boundaries.starts[number];
	uint32 end = binner->boundaries.starts[number + 1];

	bin->lower = sorted_column_key(&binner->column, first);
	bin->upper = sorted_column_key(&binner->column, end - 1);
	bin->is_single = end - first == 1;
	bin->rows_before = binner->column.sorted.rows_before[first];
	bin->rows = binner->column.sorted.rows_before[end] - bin->rows_before;
}

/* Uses up the boundaries. */
static BinnedRows
assign_rows(Binner *binner, uint32 rows)
{
	const SortedKeys *sorted = &binner->column.sorted;
	uint32 bins = binner->boundaries.bins + (sorted->count < rows ? 1 : 0);
	uint32 *bin_of_row = palloc(rows * sizeof(uint32));
	uint32 *rows_before = palloc((bins + 1) * sizeof(uint32));

	for (uint32 bin = 0; bin <= binner->boundaries.bins; bin++)
		rows_before[bin] = sorted->rows_before[binner->boundaries.starts[bin]];
	rows_before[bins] = rows;

	for (uint32 row = 0; sorted->count < rows && row < rows; row++)
		bin_of_row[row] = binner->boundaries.bins;
	for (uint32 bin = 0; bin < binner->boundaries.bins; bin++)
	{
		for (uint32 i = rows_before[bin]; i < rows_before[bin + 1]; i++)
			bin_of_row[sorted->rows[i]] = bin;
	}

	pfree(binner->boundaries.starts);
	return (BinnedRows){.rows = rows,
						.bins = bins,
						.bin_of_row = bin_of_row,
						.rows_before = rows_before,
						.starts_coarse = binner->boundaries.starts_coarse};
}

void
binner_sort(const KeyType *type, const ColumnValues *values, uint32 rows,
			SortedColumn *sorted)
{
	*sorted = (SortedColumn){type, values->keys};
	key_sort(type, values->keys, values->nulls, rows, &sorted->sorted);
}

void
binner_write(Sink *sink, const Columns *columns, const Layout *layout,
			 int column, const SortedColumn *sorted, uint32 rows,
			 ColumnHeader *header)
{
	Host *host = server_host_create(CurrentMemoryContext);
	const ColumnLayout *wanted = &layout->columns[column];
	Binner binner = {.column = *sorted};
	EncodingGoal goal = {.range_share = wanted->range_share};
	Encoding encoding = wanted->encoding;
	uint64 start = sink->offset;
	BinnedRows binned;

	boundaries_place(&binner.column, wanted, &binner.boundaries);
	if (binner.boundaries.bins > layout_most_bins(encoding))
	{
		if (layout->strict)
			layout_refuse_bins(columns_name(columns, column), encoding,
							   binner.boundaries.bins);
		encoding = ENCODING_AUTO;
	}

	dictionary_write(sink, binner.column.type, binner.boundaries.bins,
					 supply_bin, &binner, &header->dictionary);

	/* Zero would be no limit. */
	if (wanted->max_bytes > 0)
		goal.max_bytes =
			Max((int64) (start + wanted->max_bytes - sink->offset), 1);

	start = sink->offset;
	binned = assign_rows(&binner, rows);
	if (encoding == ENCODING_AUTO)
		encoding = encoding_choose(host, &binned, &goal);
	header->encoding = encoding;
	sink_align(sink, sizeof(uint64));
	header->bitmaps_offset = encoding_write(host, sink, encoding, &binned);
	header->bitmaps_bytes = sink->offset - start;
}
