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
#include "storage/binner.h"
#include "storage/builder.h"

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

	MemoryContext context;
	MemoryContext pointers; /* for the values that keys point to */
	uint64 pointer_bytes;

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
write_column(Builder *builder, Sink *sink, int column, ColumnHeader *header)
{
	const Columns *columns = builder->columns;
	const ColumnValues *values = &builder->values[column];
	uint64 start = sink->offset;

	header->form = columns->types[column].form;
	if (column < columns->nkeys)
		binner_write(sink, columns, builder->layout, column, values,
					 builder->rows, header);
	else
		stored_write(sink, &columns->types[column], values->keys,
					 values->nulls, builder->rows, &header->stored);
	header->bytes = sink->offset - start;
}

static SegmentEntry
write_segment(Builder *builder)
{
	const Columns *columns = builder->columns;
	Size header_size = segment_header_size(columns->count);
	SegmentHeader *header = palloc0(header_size);
	BlobWriter *writer = blob_begin(columns->index);
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap column", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);
	SegmentEntry entry = {.rows = builder->rows,
						  .pointer_bytes = builder->pointer_bytes};

	if (!builder->is_ordered)
		order_rows(builder);
	entry.first_block = ItemPointerGetBlockNumber(&builder->tids[0]);
	entry.last_block =
		ItemPointerGetBlockNumber(&builder->tids[entry.rows - 1]);

	header->rows = builder->rows;
	header->ncolumns = columns->count;
	rowmap_write(blob_sink(writer), builder->tids, builder->rows,
				 &header->rowmap);
	for (int column = 0; column < columns->count; column++)
	{
		MemoryContextReset(work);
		write_column(builder, blob_sink(writer), column,
					 &header->columns[column]);
	}
	pause_at("builder: body written");
	entry.blob = blob_finish(writer, header, header_size);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
	pfree(header);
	return entry;
}

static void
report_phase(const Builder *builder, int phase)
{
	if (builder->reports_progress)
		pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

static void
flush_rows(Builder *builder)
{
	report_phase(builder, PHASE_WRITE_SEGMENT);
	builder->entries = repalloc(builder->entries, (builder->nentries + 1) *
													  sizeof(SegmentEntry));
	builder->entries[builder->nentries++] = write_segment(builder);

	for (int column = 0; column < builder->columns->count; column++)
	{
		if (builder->values[column].nulls != NULL)
			pfree(builder->values[column].nulls);
		builder->values[column].nulls = NULL;
	}
	MemoryContextReset(builder->pointers);
	builder->pointer_bytes = 0;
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
		flush_rows(builder);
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

	if (builder->rows > 0)
		flush_rows(builder);
	entries = builder->entries;
	*count = builder->nentries;
	MemoryContextDelete(builder->context);
	return entries;
}
