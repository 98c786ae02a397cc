/*
 * cells.c
 *	  Divides the bins of a segment into cells.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "aggregate/cells.h"

typedef struct CellBuilder
{
	Cells *cells;
	uint32 capacity;
	Dictionary *dictionary;
	Histogram *histogram;
	bool single_is_uniform; /* whether a bin of one value is in one group */
} CellBuilder;

static void
cell_add(CellBuilder *builder, CellKind kind, uint32 first, uint32 last,
		 Key key)
{
	Cells *cells = builder->cells;
	Cell *previous = cells->count > 0 ? &cells->cells[cells->count - 1] : NULL;

	CHECK_FOR_INTERRUPTS();
	if (kind == CELL_MIXED && previous != NULL && previous->kind == CELL_MIXED)
	{
		previous->bins.last = last;
		return;
	}
	if (cells->count == builder->capacity)
	{
		builder->capacity *= 2;
		cells->cells =
			repalloc(cells->cells, builder->capacity * sizeof(Cell));
	}
	cells->groups += kind != CELL_MIXED;
	cells->cells[cells->count++] = (Cell){
		.kind = kind, .bins = {.first = first, .last = last}, .key = key};
}

static bool
bin_is_tame(const CellBuilder *builder, const Bin *bin)
{
	return builder->histogram != NULL &&
		   bucketing_is_tame(builder->histogram->bucketing, bin->lower) &&
		   bucketing_is_tame(builder->histogram->bucketing, bin->upper);
}

/* Makes a cell of each bin from "number" up to "end". */
static void
cells_add_bins(CellBuilder *builder, uint32 number, uint32 end)
{
	for (; number < end; number++)
	{
		Bin bin;
		bool is_uniform;

		dictionary_read(builder->dictionary, number, &bin);
		is_uniform =
			(bin.is_single && builder->single_is_uniform) ||
			(bin_is_tame(builder, &bin) &&
			 !histogram_is_doubtful(builder->histogram, bin.lower) &&
			 histogram_spans(builder->histogram, bin.lower, bin.upper));
		cell_add(builder, is_uniform ? CELL_VALUE : CELL_MIXED, number, number,
				 bin.lower);
	}
}

/*
 * Makes a cell of the bins within each bucket, and a mixed one of each bin
 * with an edge inside.  All the bins from "number" up to "end" are tame, and
 * the last ends with "limit".  Returns the first bin that it has left undone.
 */
static uint32
cells_add_buckets(CellBuilder *builder, uint32 number, uint32 end, Key limit)
{
	bool splits = false; /* whether the last edge is inside a bin */
	Cut edge = {0};

	while (splits || number < end)
	{
		Bin bin = {.lower = edge.key};
		uint32 least = number + !splits;
		uint32 next;

		if (!splits)
			dictionary_read(builder->dictionary, number, &bin);
		if (!histogram_find_end(builder->histogram, bin.lower, limit, &edge))
			break;

		next = dictionary_locate(builder->dictionary, &edge, &splits);
		if (next + splits < least || next + splits > end ||
			!cut_is_above(builder->dictionary->type, &edge, bin.lower))
			values_report_damage(builder->cells->segment,
								 builder->cells->column);

		if (next > number)
			cell_add(builder,
					 histogram_is_doubtful(builder->histogram, bin.lower) ?
						 CELL_MIXED :
						 CELL_VALUE,
					 number, next - 1, bin.lower);
		if (splits && next >= number)
			cell_add(builder, CELL_MIXED, next, next, 0);
		number = next + splits;
	}
	return number;
}

static void
cells_add_histogram(CellBuilder *builder, uint32 first, uint32 end)
{
	uint32 tame_end;
	Bin bin;

	for (; first < end; first++)
	{
		dictionary_read(builder->dictionary, first, &bin);
		if (bin_is_tame(builder, &bin))
			break;
		cells_add_bins(builder, first, first + 1);
	}
	for (tame_end = end; tame_end > first; tame_end--)
	{
		dictionary_read(builder->dictionary, tame_end - 1, &bin);
		if (bin_is_tame(builder, &bin))
		{
			first = cells_add_buckets(builder, first, tame_end, bin.upper);
			break;
		}
	}
	cells_add_bins(builder, first, end);
}

/* The set that a filter confines a column to, or NULL. */
static const RangeSet *
filter_confines(const Filter *filter, int column)
{
	ListCell *cell;

	if (filter->kind == FILTER_RANGE)
		return filter->column == column ? filter->set : NULL;
	if (filter->kind == FILTER_OR)
		return NULL;

	foreach(cell, filter->children)
	{
		const RangeSet *set = filter_confines(lfirst(cell), column);

		if (set != NULL)
			return set;
	}
	return NULL;
}

void
cells_build(Cells *cells, Segment *segment, const Dimension *dimension,
			Histogram *histogram, const Filter *filter)
{
	int column = dimension->column;
	const RangeSet *set = filter_confines(filter, column);
	CellBuilder builder = {
		cells, 32, segment_dictionary(segment, column), histogram,
		dimension->kind == DIMENSION_BY_WITNESS ||
			column_is_exact(segment->view->columns, column)};
	uint32 bins = segment_value_bins(segment, column);
	uint32 first = 0;
	uint32 end = bins;

	*cells = (Cells){.segment = segment,
					 .column = column,
					 .cells = palloc(builder.capacity * sizeof(Cell))};

	if (set != NULL && set->ncuts > 0 && bins > 0)
	{
		bool splits;

		first = dictionary_locate(builder.dictionary, &set->cuts[0], &splits);
		end = dictionary_locate(builder.dictionary, &set->cuts[set->ncuts - 1],
								&splits);
		end += splits;
	}

	if (histogram != NULL)
		cells_add_histogram(&builder, first, end);
	else if (builder.single_is_uniform)
		cells_add_bins(&builder, first, end);
	else if (first < end)
		cell_add(&builder, CELL_MIXED, first, end - 1, 0);

	if (segment_null_rows(segment, column) > 0)
		cell_add(&builder, CELL_NULL, bins, bins, 0);
}

bool
cells_read(Cells *cells, Cell *cell, uint32 window, const WahWord *mask,
		   WahWord *rows)
{
	WindowBitmap sure;

	if (cell->selection == NULL)
		cell->selection = encoding_select(
			segment_bitmaps(cells->segment, cells->column), &cell->bins, 1);
	return selection_read(cell->selection, window, mask, sure, rows);
}

static uint32
cell_search(const Cells *cells, uint32 bin)
{
	uint32 first = 0;

	for (uint32 left = cells->count; left > 1; left -= left / 2)
	{
		if (cells->cells[first + left / 2].bins.first <= bin)
			first += left / 2;
	}
	return first;
}

void
cells_of_rows(Cells *cells, uint32 window, const uint16 *rows, uint32 count,
			  uint32 *numbers)
{
	bool is_new = bin_table_prepare(&cells->cell_of_bin, cells->segment,
									cells->column, count, sizeof(uint32));
	uint32 *cell_of_bin = cells->cell_of_bin.entries;

	if (cells->count == 0)
		values_report_damage(cells->segment, cells->column);

	for (uint32 i = 0; is_new && i < cells->count; i++)
	{
		const BinRun *run = &cells->cells[i].bins;

		for (uint32 bin = run->first; bin <= run->last; bin++)
			cell_of_bin[bin] = i;
	}

	encoding_bins_of_rows(segment_bitmaps(cells->segment, cells->column),
						  window, rows, count, numbers);
	for (uint32 i = 0; i < count; i++)
		numbers[i] = cell_of_bin != NULL ? cell_of_bin[numbers[i]] :
										   cell_search(cells, numbers[i]);
}

uint32
cells_count_rows(const Cells *cells, const Cell *cell)
{
	Dictionary *dictionary = segment_dictionary(cells->segment, cells->column);

	if (cell->kind == CELL_NULL)
		return segment_null_rows(cells->segment, cells->column);
	return dictionary_rows_before(dictionary, cell->bins.last + 1) -
		   dictionary_rows_before(dictionary, cell->bins.first);
}

WahWord *
cells_mixed_rows(const Cells *cells)
{
	Segment *segment = cells->segment;
	WahWord *mixed = palloc0(words_for_rows(segment->rows) * sizeof(WahWord));

	for (uint32 i = 0; i < cells->count; i++)
	{
		const Cell *cell = &cells->cells[i];

		for (uint32 number = cell->bins.first;
			 cell->kind == CELL_MIXED && number <= cell->bins.last; number++)
		{
			uint32 *rows;
			Bin bin;

			dictionary_read(segment_dictionary(segment, cells->column), number,
							&bin);
			rows = palloc(bin.rows * sizeof(uint32));
			encoding_rows_of_bin(segment_bitmaps(segment, cells->column),
								 number, rows, bin.rows);
			for (uint32 j = 0; j < bin.rows; j++)
				row_set(mixed, rows[j]);
			pfree(rows);
		}
	}
	return mixed;
}
