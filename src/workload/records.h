/*
 * records.h
 *	  A run of recorded queries, in the one form that they have in shared
 *	  memory, in a process and on disk.
 */
#ifndef BINBITMAP_RECORDS_H
#define BINBITMAP_RECORDS_H

#include "workload/query.h"

typedef struct Record
{
	double weight;
	uint64 first; /* when it ran, on a clock that counts executions */
	uint64 last;
	uint32 executions;
	uint32 next; /* private to the ledger */
	uint32 hash;
	QueryShape shape;
	uint16 size;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} Record;

typedef struct Records
{
	char *data;
	uint32 length;
} Records;

static inline uint32
record_length(uint32 size)
{
	return TYPEALIGN(sizeof(uint64), offsetof(Record, bytes) + size);
}

/* Returns the record after the given one, or after NULL the first. */
static inline Record *
records_next(const Records *records, const Record *record)
{
	Size offset = 0;

	if (record != NULL)
		offset = ((const char *) record - records->data) +
				 record_length(record->size);
	return offset < records->length ? (Record *) (records->data + offset) :
									  NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument. */
#define foreach_record(record, records)                                       \
	for (Record *record = records_next(records, NULL); record != NULL;        \
		 record = records_next(records, record))
/* NOLINTEND(bugprone-macro-parentheses) */

/* Halves every weight. */
extern void records_fade(Records *records);

/* Drops the lightest, and of those the earliest, down to a given length. */
extern void records_trim(Records *records, uint32 length);

/* Drops those that mention any other than the given columns. */
extern void records_keep_columns(Records *records, ColumnSet columns);

#endif
