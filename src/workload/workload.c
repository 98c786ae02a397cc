/*
 * workload.c
 *	  Joins an index's ledger with its saved workload.
 *
 * Recording never reads the table.  Instead, the first reader of the workload
 * after a restart moves the saved records into the ledger, which from then on
 * has them all.
 */
#include "postgres.h"

#include "workload/codec.h"
#include "workload/learned.h"
#include "workload/ledger.h"
#include "workload/workload.h"

static void
workload_recall(const Columns *columns)
{
	bytea *document = NULL;
	StringInfoData buffer;
	ColumnSet matching;
	IndexName name;

	if (index_name_get(RelationGetRelid(columns->index), &name))
		document = learned_read(columns->index, &name, LEARNED_WORKLOAD);
	if (document == NULL)
		return;

	matching = codec_open(&buffer, columns, document);
	if (matching != 0)
	{
		Records saved = {buffer.data, buffer.len - buffer.cursor};

		/* Moving them to the front aligns them. */
		memmove(saved.data, buffer.data + buffer.cursor, saved.length);
		records_keep_columns(&saved, matching);
		ledger_complete(columns, &saved);
	}
	pfree(document);
}

void
workload_read(const Columns *columns, Records *records)
{
	if (!ledger_is_complete(columns))
		workload_recall(columns);
	ledger_read(columns, records);
}

void
workload_save(const Columns *columns)
{
	StringInfoData buffer;
	Records records;

	workload_read(columns, &records);
	if (records.length == 0)
		return;

	/* What is saved now is in the ledger, and must not be added again. */
	ledger_complete(columns, &(Records){0});

	codec_begin(&buffer, columns);
	appendBinaryStringInfoNT(&buffer, records.data, records.length);
	pfree(records.data);
	learned_write(columns->index, LEARNED_WORKLOAD, codec_finish(&buffer));
	pfree(buffer.data);
}

void
workload_reset(const Columns *columns, bool saved)
{
	if (saved)
		learned_write(columns->index, LEARNED_WORKLOAD, NULL);
	ledger_clear(columns);
}
