/*
 * inspect.c
 *	  binbitmap_bins() and binbitmap_info(): what is in an index.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "functions/target.h"
#include "storage/segment.h"
#include "storage/tail.h"

typedef struct ColumnInfo
{
	char *name;
	bool is_key;
	uint32 bins;
	uint32 encodings; /* a bit for each that a segment has */
	uint64 bytes;
	uint64 bitmaps_bytes;
} ColumnInfo;

/* "bin" is NULL for the bin of NULLs. */
static void
return_bin(ReturnSetInfo *result, Segment *segment, int segment_number,
		   int column, const char *name, uint32 number, const Bin *bin)
{
	const KeyType *type = &segment->view->columns->types[column];
	Datum values[] = {
		CStringGetTextDatum(name),
		Int32GetDatum(segment_number),
		Int32GetDatum(number),
		bin ? CStringGetTextDatum(key_to_text(type, bin->lower)) : 0,
		bin ? CStringGetTextDatum(key_to_text(type, bin->upper)) : 0,
		Int64GetDatum(bin ? bin->rows : segment_null_rows(segment, column))};
	bool nulls[] = {false, false, false, bin == NULL, bin == NULL, false};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
return_bins(ReturnSetInfo *result, Segment *segment, int segment_number,
			int column)
{
	const char *name = columns_name(segment->view->columns, column);
	Dictionary *dictionary = segment_dictionary(segment, column);
	uint32 bins = segment_value_bins(segment, column);
	MemoryContext work = AllocSetContextCreate(
		segment->context, "binbitmap bin", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);

	for (uint32 number = 0; number < bins; number++)
	{
		Bin bin;

		CHECK_FOR_INTERRUPTS();
		dictionary_read(dictionary, number, &bin);
		return_bin(result, segment, segment_number, column, name, number,
				   &bin);
		MemoryContextReset(work);
	}
	if (segment_null_rows(segment, column) > 0)
		return_bin(result, segment, segment_number, column, name, bins, NULL);
	MemoryContextSwitchTo(outer);
}

PG_FUNCTION_INFO_V1(binbitmap_bins);
Datum
binbitmap_bins(PG_FUNCTION_ARGS)
{
	int segment_number = 0;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_INSPECT))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_INSPECT);
		View *view = view_open(target->columns);

		for (uint32 i = 0; i < view->directory->nsegments;
			 i++, segment_number++)
		{
			Segment *segment =
				segment_open(view, &view->directory->segments[i]);

			for (int column = 0; column < target->columns->nkeys; column++)
				return_bins((ReturnSetInfo *) fcinfo->resultinfo, segment,
							segment_number, column);
			segment_close(segment);
		}
		view_close(view);
		target_close(target);
	}
	return (Datum) 0;
}

/* Adds an index's columns to "infos", and returns its rows. */
static uint64
measure_index(const Columns *columns, ColumnInfo *infos)
{
	View *view = view_open(columns);
	uint64 rows = view_segment_rows(view) + tail_count_rows(view);

	for (int column = 0; column < columns->count; column++)
	{
		infos[column].name = columns_name(columns, column);
		infos[column].is_key = column < columns->nkeys;
	}
	for (uint32 i = 0; i < view->directory->nsegments; i++)
	{
		Segment *segment = segment_open(view, &view->directory->segments[i]);

		CHECK_FOR_INTERRUPTS();
		for (int column = 0; column < columns->count; column++)
		{
			const ColumnHeader *header = &segment->header->columns[column];
			ColumnInfo *info = &infos[column];

			info->bytes += header->bytes;
			if (info->is_key)
			{
				info->bitmaps_bytes += header->bitmaps_bytes;
				info->bins = Max(info->bins, header->dictionary.bins);
				info->encodings |= 1U << header->encoding;
			}
		}
		segment_close(segment);
	}
	view_close(view);
	return rows;
}

static char *
name_encodings(uint32 encodings)
{
	StringInfoData names;

	initStringInfo(&names);
	for (Encoding encoding = ENCODING_AUTO; encoding <= ENCODING_LAST;
		 encoding++)
	{
		if (encodings & 1U << encoding)
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
							 encoding_name(encoding));
	}
	return names.data;
}

PG_FUNCTION_INFO_V1(binbitmap_info);
Datum
binbitmap_info(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ColumnInfo infos[MAX_COLUMNS] = {{0}};
	uint64 rows = 0;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_MEASURE))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_MEASURE);

		rows += measure_index(target->columns, infos);
		target_close(target);
	}

	for (int column = 0; column < MAX_COLUMNS && infos[column].name; column++)
	{
		const ColumnInfo *info = &infos[column];
		Datum values[] = {
			CStringGetTextDatum(info->name),
			Int32GetDatum(info->bins),
			CStringGetTextDatum(
				info->is_key ? name_encodings(info->encodings) : "projection"),
			Int64GetDatum(info->bytes),
			Int64GetDatum(rows),
			Int64GetDatum(info->bitmaps_bytes),
			Int64GetDatum(info->bytes - info->bitmaps_bytes)};
		bool nulls[] = {
			false,		  !info->is_key, info->is_key && info->encodings == 0,
			false,		  false,		 !info->is_key,
			!info->is_key};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	return (Datum) 0;
}
