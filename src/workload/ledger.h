/*
 * ledger.h
 *	  The recorded queries of each index, in shared memory.
 */
#ifndef BINBITMAP_LEDGER_H
#define BINBITMAP_LEDGER_H

#include "workload/records.h"

/* binbitmap.workload_size, in kB: for all ledgers together. */
extern int ledger_memory_limit;

/* Counts an execution of a query. */
extern void ledger_add(const Columns *columns, const QueryShape *shape,
					   const char *bytes, uint32 size, double weight);

/* Whether the ledger has taken over from the index's saved workload. */
extern bool ledger_is_complete(const Columns *columns);

/* Puts saved records before the ledger's own, unless it is complete. */
extern void ledger_complete(const Columns *columns, const Records *saved);

/* Copies the records into the current memory context. */
extern void ledger_read(const Columns *columns, Records *records);

/* Leaves the ledger empty and complete. */
extern void ledger_clear(const Columns *columns);

/* Shares an index's ledger with the one that is being built to replace it. */
extern void ledger_bequeath(Oid index, Oid successor);

/* Frees an index's ledger, if it has one and no longer exists. */
extern void ledger_drop(Oid index);

#endif
