/*
 * fuzz_segment.c
 *	  Damages well-formed segments and reads them.  The reader must report the
 *	  damage, or return only what its callers can use without further checks.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "port/pg_bswap.h"

#include "search/runs.h"
#include "stand_ins.h"
#include "storage/batch.h"
#include "storage/segment.h"

#define MAX_CHANGES 16
#define MAX_CUTS 6
#define KEY_STEP 1000

/* Two key columns and two stored ones, of an ordinal and of a pointer. */
#define KEY_COLUMNS 2
#define COLUMNS 4

typedef struct Specimen
{
	SegmentEntry entry;
	Blob blob;
	Blob deleted;
} Specimen;

typedef struct Trial
{
	Specimen *specimen;
	uint32 window;
	uint32 column;
	uint32 place; /* a bin or a row */
	uint32 step;
} Trial;

typedef struct Change
{
	uint8 *byte;
	uint8 bits;
} Change;

typedef struct ColumnSource
{
	const KeyType *type;
	BinnedRows binned;
} ColumnSource;

static const struct
{
	Shape shape;
	uint32 rows;
	uint32 bins;
	Encoding encoding;
} kinds[] = {
	{SHAPE_RANDOM, 3, 2, ENCODING_EQUALITY},
	{SHAPE_SORTED, 200, 20, ENCODING_SLICED},
	{SHAPE_RANDOM, 3000, 700, ENCODING_MULTILEVEL},
	{SHAPE_SKEWED, WINDOW_ROWS + 300, 40, ENCODING_RANGE},
};

static View view;
static Specimen specimens[lengthof(kinds)];

/* Keys sort as their numbers do. */
static Key
key_make(const KeyType *type, uint32 number)
{
	char *bytes;
	Key key;

	if (!type->is_pointer)
		return number;
	key = key_allocate(type, sizeof(number), &bytes);
	number = pg_hton32(number);
	memcpy(bytes, &number, sizeof(number));
	return key;
}

static void
bin_supply(uint32 number, Bin *bin, void *arg)
{
	const ColumnSource *source = arg;
	const uint32 *before = &source->binned.rows_before[number];

	bin->is_single = number % 3 == 0;
	bin->lower = key_make(source->type, number * KEY_STEP);
	bin->upper = key_make(
		source->type, number * KEY_STEP + (bin->is_single ? 0 : KEY_STEP / 2));
	bin->rows_before = before[0];
	bin->rows = before[1] - before[0];
}

/* The last bin is that of NULLs. */
static void
key_column_write(Sink *sink, size_t kind, const KeyType *type,
				 ColumnHeader *header)
{
	ColumnSource source = {
		type,
		column_make(kinds[kind].shape, kinds[kind].rows, kinds[kind].bins)};

	dictionary_write(sink, type, source.binned.bins - 1, bin_supply, &source,
					 &header->dictionary);
	sink_align(sink, sizeof(uint64));
	header->encoding = kinds[kind].encoding;
	header->bitmaps_offset = encoding_write(
		stand_ins_host(), sink, kinds[kind].encoding, &source.binned);
	column_free(&source.binned);
}

static void
stored_column_write(Sink *sink, uint32 rows, const KeyType *type,
					ColumnHeader *header)
{
	Key *keys = palloc(rows * sizeof(Key));
	bool *nulls = palloc(rows * sizeof(bool));

	for (uint32 row = 0; row < rows; row++)
	{
		keys[row] = key_make(type, random_below(rows));
		nulls[row] = random_below(9) == 0;
	}
	stored_write(sink, type, keys, nulls, rows, &header->stored);
}

/* Has gaps within heap pages and between them. */
static void
row_map_write(Specimen *specimen, SegmentHeader *header)
{
	ItemPointerData *tids = palloc(header->rows * sizeof(ItemPointerData));
	BlockNumber block = specimen->entry.first_block = 5;
	uint32 offset = 0;

	for (uint32 row = 0; row < header->rows; row++)
	{
		offset += 1 + (block % 2 ? random_scale(40) : 0);
		if (offset > MaxHeapTuplesPerPage)
		{
			block += 1 + random_below(3);
			offset = FirstOffsetNumber;
		}
		ItemPointerSet(&tids[row], block, offset);
	}
	specimen->entry.last_block = block;
	rowmap_write(&specimen->blob.body.sink, tids, header->rows,
				 &header->rowmap);
}

static BlobRef
blob_make(Blob *blob, Size head_size)
{
	memory_stream_init(&blob->body);
	blob->head = allocate_or_die(head_size);
	blob->head_size = head_size;
	return (BlobRef){.id = (uintptr_t) blob};
}

static void
deleted_write(Specimen *specimen)
{
	uint32 words = words_for_rows(specimen->entry.rows);
	WahWord *bitmap = palloc(words * sizeof(WahWord));

	bitmap_randomize(bitmap, specimen->entry.rows);
	row_set(bitmap, 0);
	specimen->entry.deleted = blob_make(&specimen->deleted, sizeof(uint32));
	specimen->entry.deleted_rows = kernels->count(bitmap, words);
	*(uint32 *) specimen->deleted.head =
		wah_write(&specimen->deleted.body.sink, bitmap, words);
}

static void
specimen_write(void *arg)
{
	Specimen *specimen = arg;
	size_t kind = specimen - specimens;
	Sink *sink = &specimen->blob.body.sink;
	SegmentHeader *header;

	random_seed(kind);
	specimen->entry.blob =
		blob_make(&specimen->blob, segment_header_size(COLUMNS));
	header = specimen->blob.head;
	header->rows = specimen->entry.rows = kinds[kind].rows;
	header->ncolumns = COLUMNS;

	row_map_write(specimen, header);
	for (int column = 0; column < COLUMNS; column++)
	{
		const KeyType *type = &view.columns->types[column];

		header->columns[column].form = type->form;
		if (column < KEY_COLUMNS)
			key_column_write(sink, kind, type, &header->columns[column]);
		else
			stored_column_write(sink, header->rows, type,
								&header->columns[column]);
	}
	deleted_write(specimen);
}

static void
view_make(void)
{
	Columns *columns =
		allocate_or_die(sizeof(Columns) + COLUMNS * sizeof(KeyType));

	columns->nkeys = KEY_COLUMNS;
	columns->count = COLUMNS;
	for (int column = 0; column < COLUMNS; column += 2)
	{
		columns->types[column] = (KeyType){.form = KEY_UINT32, .length = 4};
		columns->types[column + 1] =
			(KeyType){.form = KEY_DATUM, .length = -1, .is_pointer = true};
	}
	view.columns = columns;
}

/* The number of rows is stored too, so the window must follow it. */
static Segment *
trial_open(const Trial *trial, uint32 *window)
{
	Segment *segment = segment_open(&view, &trial->specimen->entry);

	*window = trial->window % segment->windows;
	return segment;
}

/* Searches index their copy of the visibility map by this. */
static bool
block_check(BlockNumber block, void *arg)
{
	const Segment *segment = arg;

	require(block >= segment->entry.first_block &&
			block <= segment->entry.last_block);
	return block % 2 == 0;
}

/* Some of a window's rows, in an allocation of just the window's size. */
static WahWord *
rows_choose(const Trial *trial, const Segment *segment, uint32 window)
{
	uint32 count = window_rows(segment->rows, window);
	WahWord *rows = palloc0(words_for_rows(count) * sizeof(WahWord));

	for (uint32 row = trial->place % count, taken = 0;
		 row < count && taken < 300; row += trial->step, taken++)
		row_set(rows, row);
	return rows;
}

static void
rows_try(void *arg)
{
	uint32 window;
	Segment *segment = trial_open(arg, &window);
	WahWord *rows = rows_choose(arg, segment, window);
	RowBatch batch;

	row_batch_start(&batch, &segment->rowmap, window, rows);
	while (row_batch_next(&batch))
	{
		for (uint32 i = 0; i < batch.count; i++)
		{
			OffsetNumber offset = ItemPointerGetOffsetNumber(&batch.tids[i]);

			block_check(ItemPointerGetBlockNumber(&batch.tids[i]), segment);
			require(offset >= FirstOffsetNumber &&
					offset <= MaxHeapTuplesPerPage);
		}
	}
	rowmap_rows_on_blocks(&segment->rowmap, window, block_check, segment,
						  rows);
	segment_live_rows(segment, window, rows);
}

static RangeSet
ranges_choose(const Trial *trial, const KeyType *type)
{
	RangeSet set = {.has_null = trial->step % 2,
					.ncuts = MAX_CUTS,
					.cuts = palloc(MAX_CUTS * sizeof(Cut))};

	for (uint32 i = 0; i < MAX_CUTS; i++)
		set.cuts[i] = (Cut){
			.key = key_make(type, (trial->place + i * trial->step) * 100),
			.side = CUT_BEFORE};
	return set;
}

static void
search_try(void *arg)
{
	const Trial *trial = arg;
	uint32 window;
	Segment *segment = trial_open(trial, &window);
	int column = (int) trial->column;
	RangeSet set = ranges_choose(trial, &view.columns->types[column]);
	uint32 bins = segment_value_bins(segment, column) +
				  (segment_null_rows(segment, column) > 0 ? 1 : 0);
	Runs runs;

	runs_find(segment, column, &set, &runs);
	for (uint32 i = 0; i < runs.count; i++)
		require(runs.runs[i].first <= runs.runs[i].last &&
				runs.runs[i].last < bins &&
				(i == 0 || runs.runs[i - 1].last < runs.runs[i].first));
	if (runs.count > 0)
		selection_read(encoding_select(segment_bitmaps(segment, column),
									   runs.runs, runs.count),
					   window, NULL, rows_choose(trial, segment, window),
					   rows_choose(trial, segment, window));
}

static void
bin_try(void *arg)
{
	const Trial *trial = arg;
	uint32 window;
	Segment *segment = trial_open(trial, &window);
	int column = (int) trial->column;
	uint32 bins = segment_value_bins(segment, column);
	uint32 *rows;
	Bin bin;

	if (bins == 0)
		return;
	dictionary_read(segment_dictionary(segment, column), trial->place % bins,
					&bin);
	require(bin.rows > 0 && bin.rows_before + bin.rows <= segment->rows);

	rows = palloc(bin.rows * sizeof(uint32));
	encoding_rows_of_bin(segment_bitmaps(segment, column), trial->place % bins,
						 rows, bin.rows);
	rowmap_segment_tids(&segment->rowmap, rows, bin.rows,
						palloc(bin.rows * sizeof(ItemPointerData)));
}

static void
stored_try(void *arg)
{
	const Trial *trial = arg;
	uint32 window;
	Segment *segment = trial_open(trial, &window);
	Stored *stored =
		segment_stored(segment, KEY_COLUMNS + (int) trial->column);
	WahWord *rows = rows_choose(trial, segment, window);
	WahWord *nulls = rows_choose(trial, segment, window);
	RowBatch batch;

	stored_read_nulls(stored, window, nulls);
	kernels->subtract(rows, rows, nulls,
					  segment_window_words(segment, window));
	row_batch_start(&batch, &segment->rowmap, window, rows);
	while (row_batch_next_rows(&batch))
		stored_read(stored, window, batch.rows, batch.count,
					palloc(batch.count * sizeof(Key)));
}

/* A body is damaged near a place that its head points to, or anywhere. */
static uint8 *
byte_choose(Specimen *specimen, uint32 column, FuzzInput *input)
{
	const SegmentHeader *header = specimen->blob.head;
	const uint64 landmarks[] = {
		header->rowmap.offset, header->columns[column].dictionary.offset,
		header->columns[KEY_COLUMNS + column].stored.offset};
	const size_t counts = offsetof(SegmentEntry, rows);
	uint32 part = input_take(input, 1) % 8;
	uint32 place = input_take(input, 4);
	uint64 distance = place / 32 >> place % 32 % 24;
	MemoryStream *body = &specimen->blob.body;

	if (part == 0)
		return (uint8 *) &specimen->entry + counts +
			   place % (sizeof(SegmentEntry) - counts);
	if (part == 1)
		return (uint8 *) specimen->deleted.head + place % sizeof(uint32);
	if (part == 2)
		return memory_stream_byte(&specimen->deleted.body,
								  place % specimen->deleted.body.sink.offset);
	if (part == 3)
		return (uint8 *) specimen->blob.head +
			   place % specimen->blob.head_size;
	if (part == 4)
		return memory_stream_byte(body, landmarks[1] -
											distance % (landmarks[1] + 1));
	return memory_stream_byte(body, (landmarks[part - 5] + distance) %
										body->sink.offset);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	void (*const trials[])(void *) = {rows_try, search_try, bin_try,
									  stored_try};
	FuzzInput input = {data, size};
	Change changes[MAX_CHANGES];
	size_t count = 0;
	Trial trial;

	if (view.columns == NULL)
		view_make();
	input_choose_kernels(&input);
	trial.specimen = &specimens[input_take(&input, 1) % lengthof(specimens)];
	if (trial.specimen->entry.rows == 0)
		require(!stand_ins_try(specimen_write, trial.specimen));
	trial.window = input_take(&input, 1);
	trial.column = input_take(&input, 1) % KEY_COLUMNS;
	trial.place = input_take(&input, 2);
	trial.step = 1 + input_take(&input, 1);

	for (; input.size > 0 && count < MAX_CHANGES; count++)
	{
		changes[count].byte =
			byte_choose(trial.specimen, trial.column, &input);
		changes[count].bits = (uint8) input_take(&input, 1);
	}
	for (size_t i = 0; i < count; i++)
		*changes[i].byte ^= changes[i].bits;
	for (size_t i = 0; i < lengthof(trials); i++)
		require(!stand_ins_try(trials[i], &trial) || count > 0);
	for (size_t i = 0; i < count; i++)
		*changes[i].byte ^= changes[i].bits;
	return 0;
}
