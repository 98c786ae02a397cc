/*
 * stats.c
 *	  binbitmap_index_stats(), which is behind the view binbitmap_stats.
 *
 * Monitoring must not fail or hang for one index's sake, so what cannot be
 * read just now is NULL.
 */
#include "postgres.h"

#include "access/relation.h"
#include "funcapi.h"
#include "storage/lmgr.h"

#include "cache/cache.h"
#include "functions/target.h"
#include "storage/space.h"
#include "storage/tail.h"

/* The function's columns. */
typedef enum Field
{
	FIELD_SEGMENTS,
	FIELD_TAIL_ROWS,
	FIELD_DELETED_ROWS,
	FIELD_INDEX_BYTES,
	FIELD_TAIL_BYTES,
	FIELD_RAW_BYTES,
	FIELD_LIMIT_BYTES,
	FIELD_COUNTERS, /* each Statistic up to STAT_DISK_BYTES */
	FIELD_HIT_RATE = FIELD_COUNTERS + STAT_DISK_BYTES + 1,
	FIELDS
} Field;

typedef struct Row
{
	Datum values[FIELDS];
	bool nulls[FIELDS];
} Row;

static void
row_put(Row *row, int field, uint64 value)
{
	row->values[field] = Int64GetDatum((int64) value);
	row->nulls[field] = false;
}

static void
describe_storage(Relation index, Row *row)
{
	View *view = view_open(columns_describe(index));
	const Directory *directory = view->directory;
	SpaceUse use =
		space_measure(index, directory->segments, directory->nsegments);
	uint64 deleted = 0;

	for (uint32 i = 0; i < directory->nsegments; i++)
		deleted += directory->segments[i].deleted_rows;
	row_put(row, FIELD_SEGMENTS, directory->nsegments);
	row_put(row, FIELD_TAIL_ROWS, tail_count_rows(view));
	row_put(row, FIELD_DELETED_ROWS, deleted);
	row_put(row, FIELD_INDEX_BYTES, view_size(view));
	row_put(row, FIELD_TAIL_BYTES, view_tail_size(view));
	row_put(row, FIELD_RAW_BYTES, use.raw);
	if (use.allowed != PG_UINT64_MAX)
		row_put(row, FIELD_LIMIT_BYTES, use.allowed);
	view_close(view);

	/* After a restart, this is also what finds the size of the disk tier. */
	cache_shed(view);
}

static void
describe_counters(IndexId id, Row *row)
{
	Statistics statistics = statistics_read(id);
	double hit_rate = statistics_hit_rate(id);

	for (int i = 0; i <= STAT_DISK_BYTES; i++)
		row_put(row, FIELD_COUNTERS + i, Max(statistics.values[i], 0));
	row->values[FIELD_HIT_RATE] = Float8GetDatum(hit_rate);
	row->nulls[FIELD_HIT_RATE] = hit_rate < 0;
}

PG_FUNCTION_INFO_V1(binbitmap_index_stats);
Datum
binbitmap_index_stats(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Oid oid = PG_GETARG_OID(0);
	Row row = {{0}};

	InitMaterializedSRF(fcinfo, 0);
	if (!target_is_measurable(oid))
		return (Datum) 0;

	memset(row.nulls, true, sizeof(row.nulls));
	if (ConditionalLockRelationOid(oid, AccessShareLock))
	{
		Relation index = try_relation_open(oid, NoLock);

		if (index != NULL && target_is_readable(index))
			describe_storage(index, &row);
		if (index != NULL)
			relation_close(index, NoLock);
		UnlockRelationOid(oid, AccessShareLock);
	}
	describe_counters((IndexId){MyDatabaseId, oid}, &row);
	tuplestore_putvalues(result->setResult, result->setDesc, row.values,
						 row.nulls);
	return (Datum) 0;
}
