/*
 * plan.c
 *	  Stores an index's learned bins, and lays them over its options.
 *
 * Builds, inserts and VACUUM all load the plan, and must not fail for it.  So
 * whatever no longer fits the index is passed over in silence.
 */
#include "postgres.h"

#include "access/table.h"
#include "commands/defrem.h"
#include "utils/lsyscache.h"

#include "workload/codec.h"
#include "workload/learned.h"
#include "workload/ledger.h"
#include "workload/plan.h"

/* What REINDEX CONCURRENTLY ends its new index's name with, and a number. */
#define REPLACEMENT_LABEL "ccnew"

/* Followed by the first density, and then each cut, its mark and density. */
typedef struct ColumnPlan
{
	double range_share;
	int32 length; /* of what follows */
	int32 option_bins;
	int32 bins;
	int32 ncuts;
	uint16 option_binning;
	uint16 binning;
	uint16 has_coarse;
	uint16 has_density;
} ColumnPlan;

static void
column_put(StringInfo buffer, const KeyType *type, const ColumnLayout *options,
		   const ColumnLayout *layout)
{
	ColumnPlan plan = {.range_share = layout->range_share,
					   .option_bins = options->bins,
					   .bins = layout->bins,
					   .ncuts = layout->ncuts,
					   .option_binning = options->binning,
					   .binning = layout->binning,
					   .has_coarse = layout->cut_is_coarse != NULL,
					   .has_density = layout->density != NULL};
	int start = buffer->len;

	codec_put(buffer, plan);
	pq_sendbyte(buffer, plan.has_density ? layout->density[0] : 1);
	for (int i = 0; i < layout->ncuts; i++)
	{
		codec_put_cut(buffer, type, &layout->cuts[i]);
		pq_sendbyte(buffer, plan.has_coarse && layout->cut_is_coarse[i]);
		pq_sendbyte(buffer, plan.has_density ? layout->density[i + 1] : 1);
	}
	plan.length = buffer->len - start - sizeof(plan);
	memcpy(buffer->data + start, &plan, sizeof(plan));
}

static void
column_get(StringInfo buffer, const KeyType *type, const ColumnPlan *plan,
		   ColumnLayout *layout)
{
	Cut *cuts = palloc(plan->ncuts * sizeof(Cut));
	bool *is_coarse = palloc(plan->ncuts);
	uint8 *density = palloc(plan->ncuts + 1);
	int kept = 0;

	density[0] = pq_getmsgbyte(buffer);
	for (int i = 0; i < plan->ncuts; i++)
	{
		bool exists = codec_get_cut(buffer, type, &cuts[kept]);

		is_coarse[kept] = pq_getmsgbyte(buffer);
		density[kept + 1] = pq_getmsgbyte(buffer);

		/* A collation or an enum may order its values differently by now. */
		if (exists &&
			(kept == 0 || cut_compare(type, &cuts[kept - 1], &cuts[kept]) < 0))
			kept++;
	}

	layout->bins = plan->bins;
	layout->binning = plan->binning;
	layout->ncuts = kept;
	layout->cuts = cuts;
	layout->cut_is_coarse = plan->has_coarse ? is_coarse : NULL;
	layout->density = plan->has_density ? density : NULL;
	layout->range_share = plan->range_share;
}

/* The index that REINDEX CONCURRENTLY is replacing by this one, or else it. */
static Oid
index_find_original(Relation index)
{
	const char *name = RelationGetRelationName(index);
	const char *label = strrchr(name, '_');
	Oid original = RelationGetRelid(index);
	Relation heap;
	ListCell *cell;

	if (index->rd_index->indisvalid || label == NULL ||
		strncmp(++label, REPLACEMENT_LABEL, strlen(REPLACEMENT_LABEL)) != 0)
		return original;

	heap = table_open(index->rd_index->indrelid, NoLock);
	foreach(cell, RelationGetIndexList(heap))
	{
		Oid other = lfirst_oid(cell);
		char *other_name = get_rel_name(other);

		if (other_name != NULL && other != RelationGetRelid(index) &&
			strcmp(makeObjectName(other_name, NULL, label), name) == 0)
			original = other;
	}
	table_close(heap, NoLock);
	return original;
}

void
plan_load(const Columns *columns, Layout *layout)
{
	Oid original = index_find_original(columns->index);
	bytea *document = NULL;
	StringInfoData buffer;
	ColumnSet matching;
	IndexName name;

	if (original != RelationGetRelid(columns->index))
		ledger_bequeath(original, RelationGetRelid(columns->index));
	if (index_name_get(original, &name))
		document = learned_read(columns->index, &name, LEARNED_PLAN);
	if (document == NULL)
		return;

	matching = codec_open(&buffer, columns, document);
	for (int column = 0; column < columns->nkeys && matching != 0; column++)
	{
		ColumnLayout *options = &layout->columns[column];
		ColumnPlan plan;

		codec_get(&buffer, plan);
		if ((matching & COLUMN_BIT(column)) &&
			plan.option_bins == options->bins &&
			plan.option_binning == options->binning)
			column_get(&buffer, &columns->types[column], &plan, options);
		else
			pq_getmsgbytes(&buffer, plan.length);
	}
	pfree(document);
}

void
plan_save(const Columns *columns, const Layout *options, const Layout *layout)
{
	StringInfoData buffer;

	codec_begin(&buffer, columns);
	for (int column = 0; column < columns->nkeys; column++)
		column_put(&buffer, &columns->types[column], &options->columns[column],
				   &layout->columns[column]);
	learned_write(columns->index, LEARNED_PLAN, codec_finish(&buffer));
	pfree(buffer.data);
}
