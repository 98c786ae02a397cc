/*
 * builder.c
 *	  Collects rows, in any order, and writes them out as segments.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"

#include "compat.h"
#include "key/sort.h"
#include "pause.h"
#include "storage/builder.h"
#include "storage/fit.h"
#include "storage/space.h"

/* What writing a segment needs besides its memory for each row. */
#define FIXED_MEMORY ((Size) 256 * 1024)

/* What the allocator adds to each pointer key, at most. */
#define POINTER_OVERHEAD 40

#define FIRST_ALLOCATION 1024

struct Builder
{
	const Columns *columns;
	const Layout *layout;
	Size memory; /* for the rows */
	Size bytes_per_row;
	bool reports_progress;
	bool only_measures;

	MemoryContext context;
	MemoryContext pointers; /* for the values that keys point to */
	uint64 pointer_bytes;
	uint64 variable_bytes; /* of those values whose length varies */

	uint32 rows;
	uint32 allocated;
	ItemPointerData *tids;
	bool is_ordered;
	ColumnValues values[MAX_COLUMNS];

	SegmentEntry *entries;
	int nentries;
};

Size
builder_memory(void)
{
	if (is_autovacuum_worker() && autovacuum_work_mem != -1)
		return (Size) autovacuum_work_mem * 1024;
	return (Size) maintenance_work_mem * 1024;
}

static Size
bytes_per_row(const Columns *columns)
{
	return sizeof(ItemPointerData) + BINNER_BYTES_PER_ROW +
		   columns->count * (sizeof(Key) + sizeof(bool));
}

static Size
memory_for_rows(Size memory)
{
	return Max(memory, 2 * FIXED_MEMORY) - FIXED_MEMORY;
}

double
builder_fullness(const Columns *columns, Size memory, uint32 rows,
				 uint64 pointer_bytes)
{
	uint64 needed = rows * bytes_per_row(columns) + pointer_bytes;

	return Max((double) rows / MAX_BITMAP_ROWS,
			   (double) needed / (double) memory_for_rows(memory));
}

Builder *
builder_create(const Columns *columns, const Layout *layout, Size memory)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap builder", ALLOCSET_DEFAULT_SIZES);
	Builder *builder = MemoryContextAllocZero(context, sizeof(Builder));

	builder->columns = columns;
	builder->layout = layout;
	builder->memory = memory_for_rows(memory);
	builder->bytes_per_row = bytes_per_row(columns);
	builder->context = context;
	builder->pointers = GenerationContextCreate(
		context, "binbitmap builder values", 0, BLCKSZ, FIXED_MEMORY / 4);
	builder->is_ordered = true;
	builder->entries = palloc(sizeof(SegmentEntry));
	return builder;
}

void
builder_report_progress(Builder *builder)
{
	builder->reports_progress = true;
}

void
builder_only_measure(Builder *builder)
{
	builder->only_measures = true;
}

static void *
resize(Builder *builder, void *array, Size element_size)
{
	Size size = builder->allocated * element_size;

	return array ? repalloc(array, size) :
				   MemoryContextAlloc(builder->context, size);
}

static void
grow_arrays(Builder *builder)
{
	Size most =
		Min(builder->memory / builder->bytes_per_row + 1, MAX_BITMAP_ROWS);

	builder->allocated =
		Min(Max(builder->allocated * 2, FIRST_ALLOCATION), most);
	builder->tids = resize(builder, builder->tids, sizeof(ItemPointerData));
	for (int column = 0; column < builder->columns->count; column++)
	{
		ColumnValues *values = &builder->values[column];

		values->keys = resize(builder, values->keys, sizeof(Key));
		if (values->nulls != NULL)
		{
			values->nulls = resize(builder, values->nulls, sizeof(bool));
			memset(values->nulls + builder->rows, 0,
				   builder->allocated - builder->rows);
		}
	}
}

static inline uint64
tid_to_number(const ItemPointerData *tid)
{
	return (uint64) ItemPointerGetBlockNumber(tid) << 16 |
		   ItemPointerGetOffsetNumber(tid);
}

static void
permute(void *array, Size element_size, const uint32 *order, uint32 count)
{
	char *copy = palloc(count * element_size);

	memcpy(copy, array, count * element_size);
	for (uint32 i = 0; i < count; i++)
		memcpy((char *) array + i * element_size,
			   copy + order[i] * element_size, element_size);
	pfree(copy);
}

/* HOT chains and concurrent inserts both bring rows out of heap order. */
static void
order_rows(Builder *builder)
{
	const KeyType tid_type = {.form = KEY_UINT64};
	uint32 rows = builder->rows;
	Key *numbers = palloc(rows * sizeof(Key));
	SortedKeys sorted;

	for (uint32 row = 0; row < rows; row++)
		numbers[row] = tid_to_number(&builder->tids[row]);
	key_sort(&tid_type, numbers, NULL, rows, &sorted);
	if (sorted.values != rows)
		report_damage(builder->columns->index, "A heap row is listed twice.");

	permute(builder->tids, sizeof(ItemPointerData), sorted.rows, rows);
	for (int column = 0; column < builder->columns->count; column++)
	{
		ColumnValues *values = &builder->values[column];

		CHECK_FOR_INTERRUPTS();
		permute(values->keys, sizeof(Key), sorted.rows, rows);
		if (values->nulls != NULL)
			permute(values->nulls, sizeof(bool), sorted.rows, rows);
	}
}

static void
write_column(const Builder *builder, const Layout *layout, Sink *sink,
			 int column, ColumnHeader *header)
{
	const Columns *columns = builder->columns;
	const KeyType *type = &columns->types[column];
	const ColumnValues *values = &builder->values[column];
	uint64 start = sink->offset;
	SortedColumn sorted;

	header->form = type->form;
	if (column < columns->nkeys)
	{
		binner_sort(type, values, builder->rows, &sorted);
		binner_write(sink, columns, layout, column, &sorted, builder->rows,
					 header);
		if (layout->columns[column].bins !=
				builder->layout->columns[column].bins &&
			header->dictionary.bins < sorted.sorted.values)
			header->bins_allowed = layout->columns[column].bins;
	}
	else
		stored_write(sink, type, values->keys, values->nulls, builder->rows,
					 &header->stored);
	header->bytes = sink->offset - start;
}

/* Resets the "work" context for each column. */
static BlobRef
write_segment(const Builder *builder, const Layout *layout, MemoryContext work)
{
	const Columns *columns = builder->columns;
	Size header_size = segment_header_size(columns->count);
	SegmentHeader *header = palloc0(header_size);
	BlobWriter *writer = blob_begin(columns->index);
	MemoryContext outer = MemoryContextSwitchTo(work);
	BlobRef blob;

	header->rows = builder->rows;
	header->ncolumns = columns->count;
	if (!pg_strong_random(&header->stamp, sizeof(header->stamp)))
		ereport(ERROR, (errcode(ERRCODE_INTERNAL_ERROR),
						errmsg("could not generate a random segment stamp")));

	rowmap_write(blob_sink(writer), builder->tids, builder->rows,
				 &header->rowmap);
	for (int column = 0; column < columns->count; column++)
	{
		MemoryContextReset(work);
		write_column(builder, layout, blob_sink(writer), column,
					 &header->columns[column]);
	}
	pause_at("builder: body written");
	blob = blob_finish(writer, header, header_size);

	MemoryContextSwitchTo(outer);
	pfree(header);
	return blob;
}

/* A value of variable length has a byte for the length, even if it is NULL. */
static uint64
raw_bytes(const Builder *builder)
{
	uint64 bytes = builder->variable_bytes;

	for (int column = 0; column < builder->columns->count; column++)
		bytes += (uint64) builder->rows *
				 Max(builder->columns->types[column].length, 1);
	return bytes;
}

static SegmentEntry
make_segment(Builder *builder)
{
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap column", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);
	SegmentRows rows = {builder->columns, builder->tids, builder->values,
						builder->rows};
	SegmentEntry entry = {.rows = builder->rows,
						  .pointer_bytes = builder->pointer_bytes,
						  .raw_bytes = raw_bytes(builder)};
	Layout layout = *builder->layout;

	if (!builder->is_ordered)
		order_rows(builder);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(work);
	entry.first_block = ItemPointerGetBlockNumber(&builder->tids[0]);
	entry.last_block =
		ItemPointerGetBlockNumber(&builder->tids[entry.rows - 1]);

	if (space_is_limited(builder->columns->index))
		fit_segment(&rows, &layout, &entry);
	if (!builder->only_measures)
		entry.blob = write_segment(builder, &layout, work);
	MemoryContextDelete(work);
	return entry;
}

static void
report_phase(const Builder *builder, int phase)
{
	if (builder->reports_progress)
		pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

void
builder_flush(Builder *builder)
{
	if (builder->rows == 0)
		return;
	report_phase(builder, PHASE_WRITE_SEGMENT);
	builder->entries = repalloc(builder->entries, (builder->nentries + 1) *
													  sizeof(SegmentEntry));
	builder->entries[builder->nentries++] = make_segment(builder);

	for (int column = 0; column < builder->columns->count; column++)
	{
		if (builder->values[column].nulls != NULL)
			pfree(builder->values[column].nulls);
		builder->values[column].nulls = NULL;
	}
	MemoryContextReset(builder->pointers);
	builder->pointer_bytes = 0;
	builder->variable_bytes = 0;
	builder->rows = 0;
	builder->is_ordered = true;
}

static Key
keep_pointer(Builder *builder, const KeyType *type, Key key)
{
	MemoryContext outer = MemoryContextSwitchTo(builder->pointers);
	uint32 size;

	key_bytes(type, key, &size);
	builder->pointer_bytes += size + POINTER_OVERHEAD;
	if (type->length < 0)
		builder->variable_bytes += size;
	key = key_copy(type, key);
	MemoryContextSwitchTo(outer);
	return key;
}

void
builder_add(Builder *builder, const IndexRow *row)
{
	const Columns *columns = builder->columns;
	uint32 at;

	if (builder->rows == MAX_BITMAP_ROWS ||
		builder->rows * builder->bytes_per_row + builder->pointer_bytes >
			builder->memory)
	{
		builder_flush(builder);
		report_phase(builder, PHASE_SCAN_TABLE);
	}
	if (builder->rows == builder->allocated)
		grow_arrays(builder);

	at = builder->rows++;
	builder->tids[at] = row->tid;
	if (at > 0 &&
		tid_to_number(&row->tid) <= tid_to_number(&builder->tids[at - 1]))
		builder->is_ordered = false;

	for (int column = 0; column < columns->count; column++)
	{
		ColumnValues *values = &builder->values[column];

		values->keys[at] = row->keys[column];
		if (row_is_null(row, column))
		{
			if (values->nulls == NULL)
				values->nulls = MemoryContextAllocZero(
					builder->context, builder->allocated * sizeof(bool));
			values->nulls[at] = true;
		}
		else if (columns->types[column].is_pointer)
			values->keys[at] = keep_pointer(builder, &columns->types[column],
											row->keys[column]);
	}
}

SegmentEntry *
builder_finish(Builder *builder, int *count)
{
	SegmentEntry *entries;

	builder_flush(builder);
	entries = builder->entries;
	*count = builder->nentries;
	MemoryContextDelete(builder->context);
	return entries;
}
