/*
 * fuzz_encoding.c
 *	  Damages well-formed encodings and reads them.  A reader must report the
 *	  damage, or return only rows and bins that exist.
 */
#include "fuzz.h"

#define MAX_CHANGES 16
#define MAX_RUNS 120

typedef struct Specimen
{
	BinnedRows column;
	MemoryStream stream;
	uint64_t offset;
} Specimen;

typedef struct Change
{
	uint8_t *byte;
	uint8_t bits;
} Change;

/* What one input asks for. */
typedef struct Trial
{
	Specimen *specimen;
	Encoding encoding;
	uint32_t rows;
	uint32_t bins;
	uint32_t window;
	uint32_t bin;
	uint32_t step;
} Trial;

static const struct
{
	Shape shape;
	uint32_t rows;
	uint32_t bins;
} kinds[] = {
	{SHAPE_RANDOM, 100, 7},
	{SHAPE_HITTERS, 5000, 900},
	{SHAPE_SORTED, 9000, 300},
	{SHAPE_PATCHES, WINDOW_ROWS + 500, 400},
	{SHAPE_SKEWED, WINDOW_ROWS + 5000, 12},
};

static MemoryHost memory;

static Specimen *
specimen_get(size_t kind, Encoding encoding)
{
	static Specimen specimens[lengthof(kinds)][ENCODING_LAST + 1];
	Specimen *specimen = &specimens[kind][encoding];

	if (specimen->column.rows == 0)
	{
		random_seed(kind);
		specimen->column =
			column_make(kinds[kind].shape, kinds[kind].rows, kinds[kind].bins);
		memory_stream_init(&specimen->stream);
		specimen->offset = encoding_write(&memory.host, &specimen->stream.sink,
										  encoding, &specimen->column);
	}
	return specimen;
}

static void *
scratch(size_t size)
{
	return memory.host.allocate(&memory.host, size);
}

static void
search_try(const Trial *trial, EncodingReader *reader)
{
	uint32_t rows = window_rows(trial->rows, trial->window);
	uint32_t words = words_for_rows(rows);
	WahWord *sure = scratch(words * sizeof(WahWord));
	WahWord *possible = scratch(words * sizeof(WahWord));
	WahWord allowed[WINDOW_WORDS] = {0};
	BinRun runs[MAX_RUNS];
	uint32_t count = 0;

	for (uint32_t bin = trial->bin; bin < trial->bins && count < MAX_RUNS;
		 bin += 2 * trial->step)
	{
		uint32_t end = bin + trial->step;

		runs[count++] =
			(BinRun){bin, (end < trial->bins ? end : trial->bins) - 1, bin % 2,
					 bin % 2};
	}
	rows_set(allowed, trial->step % 2 ? 0 : rows - rows / 400, rows);
	selection_read(encoding_select(reader, runs, count), trial->window,
				   trial->step % 2 ? NULL : allowed, sure, possible);
	for (uint32_t i = 0; i < words; i++)
		require((possible[i] & ~allowed[i]) == 0 &&
				(sure[i] & ~possible[i]) == 0);
}

static void
bins_try(const Trial *trial, EncodingReader *reader)
{
	uint32_t count = window_rows(trial->rows, trial->window) / trial->step;
	uint16_t *rows = scratch(count * sizeof(uint16_t));
	uint32_t *bins = scratch(count * sizeof(uint32_t));

	for (uint32_t i = 0; i < count; i++)
		rows[i] = (uint16_t) ((i + 1) * trial->step - 1);
	encoding_bins_of_rows(reader, trial->window, rows, count, bins);
	for (uint32_t i = 0; i < count; i++)
		require(bins[i] < trial->bins);
}

static void
rows_try(const Trial *trial, EncodingReader *reader)
{
	const BinnedRows *column = &trial->specimen->column;
	const uint32_t *before = &column->rows_before[trial->bin % column->bins];
	uint32_t count = before[1] - before[0];
	uint32_t *rows = scratch(count * sizeof(uint32_t));

	encoding_rows_of_bin(reader, trial->bin, rows, count);
	for (uint32_t i = 0; i < count; i++)
		require(rows[i] < trial->rows && (i == 0 || rows[i - 1] < rows[i]));
}

static void
trial_run(const Trial *trial, void (*read)(const Trial *, EncodingReader *))
{
	MemoryStream *stream = &trial->specimen->stream;
	jmp_buf on_damage;

	stream->on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
		read(trial,
			 encoding_open(&memory.host, &stream->source, trial->encoding,
						   trial->specimen->offset, trial->rows, trial->bins));
	stream->on_damage = NULL;
	memory_host_reset(&memory);
}

/* The number of rows and bins is stored too, so it may be wrong. */
static void
trial_choose(Trial *trial, FuzzInput *input)
{
	size_t kind = input_take(input, 1) % lengthof(kinds);
	uint32_t lie = input_take(input, 1);

	trial->encoding = 1 + input_take(input, 1) % ENCODING_LAST;
	trial->specimen = specimen_get(kind, trial->encoding);
	trial->rows = trial->specimen->column.rows;
	trial->bins = trial->specimen->column.bins;
	if (lie % 16 == 1)
		trial->rows = 1 + input_take(input, 3) % (2 * trial->rows);
	if (lie % 16 == 2)
		trial->bins = 1 + input_take(input, 2) % (4 * trial->bins);
	trial->window = input_take(input, 1) % windows_for_rows(trial->rows);
	trial->bin = input_take(input, 2) % trial->bins;
	trial->step = 1 + (input_take(input, 2) % 1024 >> lie / 16 % 10);
}

/* Damage is likeliest near the end, where the directories are. */
static size_t
changes_choose(Change *changes, MemoryStream *stream, FuzzInput *input)
{
	size_t count = 0;

	while (input->size > 0 && count < MAX_CHANGES)
	{
		uint32_t place = input_take(input, 4);
		uint64_t back = (place / 32 >> place % 32 % 24) % stream->sink.offset;

		changes[count].byte =
			memory_stream_byte(stream, stream->sink.offset - 1 - back);
		changes[count++].bits = (uint8_t) input_take(input, 1);
	}
	return count;
}

static void
changes_toggle(const Change *changes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		*changes[i].byte ^= changes[i].bits;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	FuzzInput input = {data, size};
	Change changes[MAX_CHANGES];
	size_t count;
	Trial trial;

	memory_host_init(&memory);
	input_choose_kernels(&input);
	trial_choose(&trial, &input);
	count = changes_choose(changes, &trial.specimen->stream, &input);

	changes_toggle(changes, count);
	trial_run(&trial, search_try);
	trial_run(&trial, bins_try);
	trial_run(&trial, rows_try);
	changes_toggle(changes, count);
	return 0;
}
