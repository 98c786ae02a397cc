/*
 * projection.c
 *	  Settles the rows of a range's edge bins without the heap, where their
 *	  values are at hand: in a stored projection, or else in cached ones.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "search/cached.h"
#include "search/projection.h"
#include "storage/batch.h"

struct Projection
{
	CachedRange *cached; /* if set, nothing else is */

	uint32 edge_rows;
	Segment *segment;
	const Filter *range;
	const KeyType *type;
	Stored *stored;
	MemoryContext keys_context;
};

Projection *
projection_open(Search *search, Segment *segment, const Filter *range,
				const Runs *runs)
{
	int stored = columns_find_stored(search->columns, range->column);
	Projection *projection = palloc0(sizeof(Projection));

	if (stored < 0)
	{
		projection->cached = cached_open(search, segment, range, runs);
		return projection->cached != NULL ? projection : NULL;
	}

	projection->edge_rows = runs->edge_rows;
	projection->segment = segment;
	projection->range = range;
	projection->type = &search->columns->types[range->column];
	projection->stored = segment_stored(segment, stored);
	projection->keys_context = AllocSetContextCreate(
		segment->context, "binbitmap projection", ALLOCSET_DEFAULT_SIZES);
	return projection;
}

/* Says for each of a batch of rows, none NULL, whether it is in the range. */
static void
test_stored(Projection *projection, uint32 window, const uint16 *rows,
			uint32 count, bool *matches)
{
	const KeyType *stored_type = projection->stored->type;
	MemoryContext outer = MemoryContextSwitchTo(projection->keys_context);
	Key keys[ROW_BATCH_SIZE];
	uint32 step = stored_type->is_pointer ? 1 : count;

	for (uint32 i = 0; i < count; i++)
	{
		/* Values may be long, so take those one at a time. */
		if (step == 1 || i == 0)
		{
			MemoryContextReset(projection->keys_context);
			stored_read(projection->stored, window, rows + i, step, keys + i);
		}

		/* The key column's operator class may have given it another form. */
		if (stored_type->form != projection->type->form)
			keys[i] = key_from_datum(projection->type,
									 key_to_datum(stored_type, keys[i]));
		matches[i] = range_set_contains(projection->type,
										projection->range->set, keys[i]);
	}
	MemoryContextSwitchTo(outer);
}

static pg_noinline void
refine_from_stored(Projection *projection, uint32 window, WahWord *sure,
				   WahWord *possible)
{
	uint32 words = segment_window_words(projection->segment, window);
	WindowBitmap edge;
	RowBatch batch;

	if (!kernels->subtract(edge, possible, sure, words))
		return;

	row_batch_start(&batch, &projection->segment->rowmap, window, edge);
	while (row_batch_next_rows(&batch))
	{
		bool matches[ROW_BATCH_SIZE];

		test_stored(projection, window, batch.rows, batch.count, matches);
		for (uint32 i = 0; i < batch.count; i++)
		{
			if (matches[i])
				row_set(sure, batch.rows[i]);
		}
	}
	memcpy(possible, sure, words * sizeof(WahWord));
}

bool
projection_prepare(Projection *projection, uint32 window,
				   const WahWord *candidates, uint32 count)
{
	return projection->cached == NULL ||
		   cached_prepare(projection->cached, window, candidates, count);
}

void
projection_refine(Projection *projection, uint32 window, WahWord *sure,
				  WahWord *possible)
{
	if (projection->cached != NULL)
		cached_refine(projection->cached, window, sure, possible);
	else
		refine_from_stored(projection, window, sure, possible);
}

uint32
projection_known_rows(const Projection *projection)
{
	return projection->cached != NULL ? cached_known_rows(projection->cached) :
										projection->edge_rows;
}

void
projection_charge(Projection *projection, double share)
{
	if (projection->cached != NULL)
		cached_charge(projection->cached, share);
}

bool
projection_count(Projection *projection, uint32 bin, uint32 rows,
				 uint32 *matches)
{
	uint32 *listed;

	if (projection->cached != NULL)
		return cached_count(projection->cached, bin, rows, matches);

	listed = palloc(rows * sizeof(uint32));
	encoding_rows_of_bin(
		segment_bitmaps(projection->segment, projection->range->column), bin,
		listed, rows);
	*matches = 0;
	for (uint32 i = 0; i < rows; i++)
	{
		uint16 row = listed[i] % WINDOW_ROWS;
		bool is_match;

		test_stored(projection, listed[i] / WINDOW_ROWS, &row, 1, &is_match);
		*matches += is_match ? 1 : 0;
	}
	pfree(listed);
	return true;
}
