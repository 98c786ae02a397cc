/*
 * rows.c
 *	  Fetches from the heap the values that a segment has only the bins of.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "learning/rows.h"
#include "search/fetch.h"
#include "storage/batch.h"
#include "storage/segment.h"
#include "storage/tail.h"

typedef struct Walk
{
	ColumnSet wanted;
	RowVisitor visitor;
	void *arg;

	Extent extent;
	uint64 stride;
	uint64 passed; /* rows */
	uint64 chosen; /* the next to visit */
	uint64 group;  /* of rows, that it is in */
} Walk;

typedef struct Sampler
{
	const Columns *columns;
	MemoryContext context;
	Sample *sample;
} Sampler;

Extent
extent_of_parts(const SegmentEntry *parts, int nparts)
{
	Extent extent = {parts, nparts};

	for (int i = 0; i < nparts; i++)
		extent.end += parts[i].rows - parts[i].deleted_rows;
	return extent;
}

/* A fixed step could keep in time with a period of the data. */
static void
walk_choose(Walk *walk, uint64 group)
{
	walk->group = group;
	walk->chosen = walk->extent.first + group * walk->stride;
	if (walk->stride > 1)
		walk->chosen += murmurhash32(group + 1) % walk->stride;
}

static bool
walk_takes_next(Walk *walk)
{
	if (walk->passed++ != walk->chosen || walk->chosen >= walk->extent.end)
		return false;
	walk_choose(walk, walk->group + 1);
	return true;
}

static void
walk_visit_fetched(Fetcher *fetcher, uint32 position, void *arg)
{
	Walk *walk = arg;
	IndexRow row;

	fetcher_read_row(fetcher, walk->wanted, &row);
	walk->visitor(&row, walk->arg);
}

static void
walk_visit_tail(const IndexRow *row, void *arg)
{
	Walk *walk = arg;

	if (walk_takes_next(walk))
		walk->visitor(row, walk->arg);
}

static void
walk_segment(Walk *walk, Fetcher *fetcher, Segment *segment)
{
	RowBatch *batch = palloc(sizeof(RowBatch));
	WindowBitmap live;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		segment_live_rows(segment, window, live);
		row_batch_start(batch, &segment->rowmap, window, live);
		while (walk->passed < walk->extent.end && row_batch_next_rows(batch))
		{
			uint32 count = 0;

			CHECK_FOR_INTERRUPTS();
			for (uint32 i = 0; i < batch->count; i++)
				if (walk_takes_next(walk))
					batch->rows[count++] = batch->rows[i];
			if (count == 0)
				continue;
			rowmap_tids(&segment->rowmap, window, batch->rows, count,
						batch->tids);
			fetcher_visit(fetcher, batch->tids, count, walk_visit_fetched,
						  walk);
		}
	}
	pfree(batch);
}

void
extent_visit(const Study *study, Extent extent, ColumnSet wanted,
			 uint64 stride, RowVisitor visitor, void *arg)
{
	Walk walk = {wanted, visitor, arg, extent, stride};
	Fetcher *fetcher = fetcher_open(study->heap, study->columns, NULL);

	walk_choose(&walk, 0);
	for (int i = 0; i < extent.nparts; i++)
	{
		Segment *segment;

		if (&extent.parts[i] == study->tail)
		{
			tail_visit(study->view, wanted, walk_visit_tail, &walk);
			continue;
		}
		segment = segment_open(study->view, &extent.parts[i]);
		walk_segment(&walk, fetcher, segment);
		segment_close(segment);
	}
	fetcher_close(fetcher);
}

static void
sampler_add(const IndexRow *row, void *arg)
{
	Sampler *sampler = arg;
	Sample *sample = sampler->sample;
	MemoryContext caller = MemoryContextSwitchTo(sampler->context);

	for (int column = 0; column < sampler->columns->nkeys; column++)
	{
		const KeyType *type = &sampler->columns->types[column];
		bool isnull = row_is_null(row, column);
		Key key = isnull ? 0 : row->keys[column];

		sample->keys[column][sample->count] =
			type->is_pointer && !isnull ? key_copy(type, key) : key;
		sample->nulls[column][sample->count] = isnull;
	}
	sample->count++;
	MemoryContextSwitchTo(caller);
}

void
sample_read(const Study *study, Extent extent, uint32 most_rows, Size memory,
			Size bytes_per_row, Sample *sample)
{
	int nkeys = study->columns->nkeys;
	uint64 rows = extent.end - extent.first;
	double row_bytes = bytes_per_row + nkeys * (sizeof(Key) + sizeof(bool));
	Sampler sampler = {study->columns, NULL, sample};
	double pointer_bytes = 0;
	double all_rows = 1;
	uint64 stride;

	for (int i = 0; i < extent.nparts; i++)
	{
		pointer_bytes += extent.parts[i].pointer_bytes;
		all_rows += extent.parts[i].rows;
	}
	row_bytes += pointer_bytes / all_rows;
	stride = Max(ceil(rows / Min(most_rows, memory / row_bytes)), 1);

	sampler.context = GenerationContextCreate(
		CurrentMemoryContext, "binbitmap sampled keys",
		ALLOCSET_DEFAULT_MINSIZE, ALLOCSET_DEFAULT_INITSIZE,
		16 * ALLOCSET_DEFAULT_INITSIZE);
	sample->count = 0;
	sample->scale = stride;
	for (int column = 0; column < nkeys; column++)
	{
		sample->keys[column] = palloc((rows / stride + 1) * sizeof(Key));
		sample->nulls[column] = palloc(rows / stride + 1);
	}
	extent_visit(study, extent, study_key_columns(study), stride, sampler_add,
				 &sampler);
}
