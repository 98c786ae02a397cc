/*
 * study.c
 *	  Loads a workload, and numbers the ends of its queries in each column.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "learning/study.h"
#include "maintenance/rewrite.h"
#include "storage/tail.h"
#include "workload/workload.h"

/*
 * The memory that a query takes, for itself and for each of its cuts: all
 * along, and at the peak while bins are placed.
 */
#define BYTES_PER_QUERY (sizeof(StudiedQuery) + sizeof(Usage))
#define BYTES_PER_CUT 64
#define PEAK_BYTES_PER_CUT 152

/* Keeps sums of weights safe to divide by. */
#define LEAST_WEIGHT 1e-30

typedef struct CutOrder
{
	const KeyType *type;
	const Cut *cuts;
} CutOrder;

static ColumnSet
pointer_columns(const Columns *columns)
{
	ColumnSet pointers = 0;

	for (int column = 0; column < columns->count; column++)
		if (columns->types[column].is_pointer)
			pointers |= COLUMN_BIT(column);
	return pointers;
}

static void
study_list_parts(Study *study)
{
	View *view = view_open(study->columns);
	const Directory *directory = view->directory;
	SegmentEntry tail = {.rows = tail_count_rows(view)};

	study->view = view;
	study->nparts = directory->nsegments;
	study->parts = palloc((study->nparts + 1) * sizeof(SegmentEntry));
	for (int i = 0; i < study->nparts; i++)
		study->parts[i] = directory->segments[i];
	rewrite_order(study->parts, study->nparts);
	if (tail.rows == 0)
		return;

	if (pointer_columns(study->columns) != 0)
		tail.pointer_bytes = BLCKSZ * (view->meta.tail_end.sequence -
									   directory->tail_start.sequence + 1);
	study->parts[study->nparts] = tail;
	study->tail = &study->parts[study->nparts++];
}

static double
records_memory(const Columns *columns, const Records *records, Size per_cut)
{
	ColumnSet pointers = pointer_columns(columns);
	double bytes = 0;

	foreach_record(record, records)
	{
		bytes += BYTES_PER_QUERY + record->shape.nterms * sizeof(Term) +
				 record->shape.ncuts * per_cut;
		if (record->shape.columns & pointers)
			bytes += 3 * record->size;
	}
	return bytes;
}

static int
record_compare_first(const void *a, const void *b, void *arg)
{
	const Record *left = *(Record *const *) a;
	const Record *right = *(Record *const *) b;

	return (left->first > right->first) - (left->first < right->first);
}

/* Decode the records.  Returns their cuts, which are only needed at first. */
static Cut *
study_decode(Study *study, const Records *records)
{
	Forest forest = {0};
	Size nterms = 0;
	Size ncuts = 0;
	uint32 count = 0;
	Record **order;

	foreach_record(record, records)
	{
		nterms += record->shape.nterms;
		ncuts += record->shape.ncuts;
		count++;
	}
	order = palloc(count * sizeof(Record *));
	count = 0;
	foreach_record(record, records)
		order[count++] = record;
	qsort_interruptible(order, count, sizeof(Record *), record_compare_first,
						NULL);

	forest.terms = palloc_extended(nterms * sizeof(Term), MCXT_ALLOC_HUGE);
	forest.cuts = palloc_extended(ncuts * sizeof(Cut), MCXT_ALLOC_HUGE);
	study->marks = palloc_extended(ncuts * sizeof(uint32), MCXT_ALLOC_HUGE);
	study->queries = palloc(count * sizeof(StudiedQuery));
	study->usage = palloc(count * sizeof(Usage));

	for (uint32 i = 0; i < count; i++)
	{
		const Record *record = order[i];
		double weight = Max(record->weight, LEAST_WEIGHT);
		const Term *root =
			query_decode(&forest, study->columns, record->bytes, record->size);

		CHECK_FOR_INTERRUPTS();
		if (root == NULL)
			continue;

		/* A weight given by hand stands for that many executions. */
		study->usage[study->nqueries] =
			(Usage){.executions = Max(record->executions, record->weight),
					.first = record->first,
					.last = record->last};
		study->queries[study->nqueries++] =
			(StudiedQuery){root, weight, record->shape.columns};
		study->weight += weight;
	}
	pfree(order);

	hedge_hold_out(study->usage, study->nqueries);
	study->terms = forest.terms;
	study->nterms = forest.nterms;
	return forest.cuts;
}

static int
cut_number_compare(const void *a, const void *b, void *arg)
{
	const CutOrder *order = arg;

	return cut_compare(order->type, &order->cuts[*(const uint32 *) a],
					   &order->cuts[*(const uint32 *) b]);
}

/* List the numbers of a column's cuts among those of the terms. */
static uint32 *
study_list_cuts(const Study *study, int column, uint32 *count)
{
	uint32 *numbers;
	Size room = 0;

	for (uint32 i = 0; i < study->nterms; i++)
		if (study->terms[i].column == column)
			room += study->terms[i].ncuts;
	numbers = palloc_extended(room * sizeof(uint32), MCXT_ALLOC_HUGE);

	*count = 0;
	for (const Term *term = study->terms; term < study->terms + study->nterms;
		 term++)
		for (uint32 i = 0; i < term->ncuts && term->column == column; i++)
			numbers[(*count)++] = term->first_cut + i;
	return numbers;
}

static void
study_mark_ends(Study *study, int column, const Cut *cuts)
{
	StudiedColumn *studied = &study->studied[column];
	CutOrder order = {&study->columns->types[column], cuts};
	uint32 count;
	uint32 *numbers = study_list_cuts(study, column, &count);

	qsort_interruptible(numbers, count, sizeof(uint32), cut_number_compare,
						&order);
	studied->cuts = palloc_extended(count * sizeof(Cut), MCXT_ALLOC_HUGE);
	for (uint32 i = 0; i < count; i++)
	{
		const Cut *cut = &cuts[numbers[i]];

		if (cut->side != CUT_BOTTOM && cut->side != CUT_TOP &&
			(studied->ncuts == 0 ||
			 cut_compare(order.type, &studied->cuts[studied->ncuts - 1], cut) <
				 0))
			studied->cuts[studied->ncuts++] = *cut;
		study->marks[numbers[i]] = studied->ncuts + (cut->side == CUT_TOP);
	}
	pfree(numbers);

	studied->nends = studied->ncuts;
	studied->is_end = memset(palloc(studied->ncuts), true, studied->ncuts);
	if (studied->nends > 0)
		study->queried |= COLUMN_BIT(column);
}

void
study_add_grid(Study *study, int column, const Cut *grid, uint32 count)
{
	const KeyType *type = &study->columns->types[column];
	StudiedColumn *studied = &study->studied[column];
	Size room = (Size) studied->ncuts + count;
	Cut *cuts = palloc_extended(room * sizeof(Cut), MCXT_ALLOC_HUGE);
	bool *is_end = palloc(room);
	uint32 *renumbered = palloc((studied->ncuts + 2) * sizeof(uint32));
	uint32 *numbers;
	uint32 ncuts = 0;
	uint32 next = 0;

	renumbered[0] = 0;
	for (uint32 old = 0; old < studied->ncuts || next < count; ncuts++)
	{
		int order = old == studied->ncuts ? 1 : -1;

		CHECK_FOR_INTERRUPTS();
		if (old < studied->ncuts && next < count)
			order = cut_compare(type, &studied->cuts[old], &grid[next]);
		cuts[ncuts] = order <= 0 ? studied->cuts[old] : grid[next];
		is_end[ncuts] = order <= 0 && studied->is_end[old];
		if (order <= 0)
			renumbered[++old] = ncuts + 1;
		next += order >= 0;
	}
	renumbered[studied->ncuts + 1] = ncuts + 1;

	numbers = study_list_cuts(study, column, &count);
	for (uint32 i = 0; i < count; i++)
		study->marks[numbers[i]] = renumbered[study->marks[numbers[i]]];
	pfree(numbers);
	pfree(renumbered);

	pfree(studied->cuts);
	pfree(studied->is_end);
	studied->cuts = cuts;
	studied->is_end = is_end;
	studied->ncuts = ncuts;
}

Study *
study_begin(Relation heap, const Columns *columns)
{
	Study *study = palloc0(sizeof(Study));
	Size memory = (Size) maintenance_work_mem * 1024;
	double allowed = memory * 0.875; /* the rest is for a sample of rows */
	double needed;
	Records records;
	Cut *cuts;

	study->heap = heap;
	study->columns = columns;
	study_list_parts(study);

	workload_read(columns, &records);
	foreach_record(record, &records)
	{
		study->recorded++;
		study->recorded_weight += record->weight;
	}
	while ((needed = records_memory(columns, &records, PEAK_BYTES_PER_CUT)) >
		   allowed)
		records_trim(&records, records.length * (0.99 * allowed / needed));
	study->memory = memory - records_memory(columns, &records, BYTES_PER_CUT);

	cuts = study_decode(study, &records);
	if (records.data != NULL)
		pfree(records.data);
	for (int column = 0; column < columns->nkeys; column++)
		study_mark_ends(study, column, cuts);
	pfree(cuts);
	return study;
}

void
study_end(Study *study)
{
	view_close(study->view);
}
