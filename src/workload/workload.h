/*
 * workload.h
 *	  An index's workload as a whole: what was saved, and what has run since.
 */
#ifndef BINBITMAP_WORKLOAD_H
#define BINBITMAP_WORKLOAD_H

#include "utils/hsearch.h"

#include "workload/records.h"

/* Copies the records into the current memory context. */
extern void workload_read(const Columns *columns, Records *records);

/* Saves the workload, to last over a restart and go into dumps. */
extern void workload_save(const Columns *columns);

/* Forgets it at once, and what was saved too if "saved". */
extern void workload_reset(const Columns *columns, bool saved);

/*
 * The workloads of an index's partitions as one.  A query that several have
 * recorded counts as often as in the one that has seen it most.
 */
typedef struct UnitedQuery
{
	uint64 hash;
	double weight;
	uint32 executions;
	char *condition; /* these two only if asked for */
	char *buckets;
} UnitedQuery;

/* Its entries are UnitedQuery. */
extern HTAB *workload_union_create(void);
extern void workload_union_add(HTAB *united, const Columns *columns,
							   bool with_text);

#endif
