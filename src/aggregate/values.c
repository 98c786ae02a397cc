/*
 * values.c
 *	  Reads the values of a segment's rows.
 */
#include "postgres.h"

#include "aggregate/shape.h"
#include "aggregate/values.h"

/*
 * Filling in this many entries of a table costs about as much as a look-up
 * without.
 */
#define BINS_PER_LOOKUP 8

typedef enum BinKeyState
{
	BIN_KEY_UNREAD = 0,
	BIN_KEY_SHARED, /* by all the bin's rows */
	BIN_KEY_VARIES
} BinKeyState;

typedef struct BinKey
{
	Key key;
	BinKeyState state;
} BinKey;

/* The rows of a batch whose keys are in the heap alone. */
typedef struct HeapRead
{
	Position *position;
	int column;
	Key *keys;
	uint32 count;
	uint32 found;
	uint16 places[ROW_BATCH_SIZE]; /* in the batch */
	uint16 rows[ROW_BATCH_SIZE];
} HeapRead;

bool
bin_table_prepare(BinTable *table, Segment *segment, int column,
				  uint32 lookups, Size entry_size)
{
	uint32 bins = segment_value_bins(segment, column) + 1;

	table->lookups += lookups;
	if (table->entries != NULL || table->lookups < bins / BINS_PER_LOOKUP)
		return false;
	table->entries =
		MemoryContextAllocZero(segment->context, bins * entry_size);
	return true;
}

void
values_report_damage(Segment *segment, int column)
{
	Source *source = segment_dictionary(segment, column)->source;

	source->damaged(source, "a row does not belong in its bin");
}

static void
heap_read_visit(Fetcher *fetcher, uint32 number, void *arg)
{
	HeapRead *read = arg;
	const Columns *columns = read->position->search->columns;
	MemoryContext caller;
	IndexRow row;

	fetcher_read_row(fetcher, COLUMN_BIT(read->column), &row);
	if (row_is_null(&row, read->column))
		return;

	caller = MemoryContextSwitchTo(read->position->batch_context);
	read->keys[read->places[number]] =
		key_copy(&columns->types[read->column], row.keys[read->column]);
	MemoryContextSwitchTo(caller);
	read->found++;
}

static void
heap_read(HeapRead *read)
{
	Position *position = read->position;
	ItemPointerData tids[ROW_BATCH_SIZE];

	rowmap_tids(&position->segment->rowmap, position->window, read->rows,
				read->count, tids);
	fetcher_visit(position->search->fetcher, tids, read->count,
				  heap_read_visit, read);

	/* The search has found each of them visible. */
	if (read->found != read->count)
		values_report_damage(position->segment, read->column);
}

static BinKey
bin_key_read(Segment *segment, int column, uint32 number,
			 MemoryContext context)
{
	MemoryContext caller;
	Bin bin;

	if (number == segment_value_bins(segment, column))
		values_report_damage(segment, column);

	caller = MemoryContextSwitchTo(context);
	dictionary_read(segment_dictionary(segment, column), number, &bin);
	MemoryContextSwitchTo(caller);
	return (BinKey){bin.lower,
					bin.is_single ? BIN_KEY_SHARED : BIN_KEY_VARIES};
}

/* Takes the keys that bins can give, and leaves the other rows in "read". */
static void
bins_read(HeapRead *read, const uint16 *rows, uint32 count)
{
	Position *position = read->position;
	Segment *segment = position->segment;
	int column = read->column;
	BinTable *table = &position->bin_keys[column];
	BinKey *known;
	uint32 bins[ROW_BATCH_SIZE];

	bin_table_prepare(table, segment, column, count, sizeof(BinKey));
	known = table->entries;

	encoding_bins_of_rows(segment_bitmaps(segment, column), position->window,
						  rows, count, bins);
	for (uint32 i = 0; i < count; i++)
	{
		BinKey entry;

		if (known == NULL)
			entry = bin_key_read(segment, column, bins[i],
								 position->batch_context);
		else if (unlikely(known[bins[i]].state == BIN_KEY_UNREAD))
			entry = known[bins[i]] =
				bin_key_read(segment, column, bins[i], segment->context);
		else
			entry = known[bins[i]];

		read->keys[i] = entry.key;
		if (entry.state == BIN_KEY_VARIES)
			read->places[read->count++] = (uint16) i;
	}
}

static void
stored_keys_read(Position *position, int column, int stored,
				 const uint16 *rows, uint32 count, Key *keys)
{
	const KeyType *type = &position->search->columns->types[column];
	Stored *projection = segment_stored(position->segment, stored);
	MemoryContext caller = MemoryContextSwitchTo(position->batch_context);

	stored_read(projection, position->window, rows, count, keys);

	/* A key column's operator class may have given it another form. */
	for (uint32 i = 0; projection->type->form != type->form && i < count; i++)
		keys[i] =
			key_from_datum(type, key_to_datum(projection->type, keys[i]));
	MemoryContextSwitchTo(caller);
}

void
values_read(Position *position, int column, const uint16 *rows, uint32 count,
			Key *keys)
{
	const Columns *columns = position->search->columns;
	int stored = column_stored(columns, column);
	HeapRead read;

	if (count == 0)
		return;
	if (stored >= 0)
	{
		stored_keys_read(position, column, stored, rows, count, keys);
		return;
	}

	read.position = position;
	read.column = column;
	read.keys = keys;
	read.count = 0;
	read.found = 0;
	if (column_is_exact(columns, column))
		bins_read(&read, rows, count);
	else
	{
		for (; read.count < count; read.count++)
			read.places[read.count] = (uint16) read.count;
	}

	for (uint32 i = 0; i < read.count; i++)
		read.rows[i] = rows[read.places[i]];
	if (read.count > 0)
		heap_read(&read);
}
