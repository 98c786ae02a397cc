/*
 * fetch.h
 *	  Fetches the heap rows that index entries point to.
 */
#ifndef BINBITMAP_FETCH_H
#define BINBITMAP_FETCH_H

#include "executor/tuptable.h"
#include "utils/snapshot.h"

#include "key/columns.h"

typedef struct Fetcher Fetcher;

/*
 * Called for tids[position] when it has a row, with no lock held, in a memory
 * context that is soon reset.  It must not use the fetcher for another visit.
 */
typedef void (*FetchVisitor)(Fetcher *fetcher, uint32 position, void *arg);

/*
 * With an MVCC snapshot, the fetcher finds the version that it sees.  With
 * NULL, it finds a version that holds the indexed values, unless the row is
 * dead to everyone.
 */
extern Fetcher *fetcher_open(Relation heap, const Columns *columns,
							 Snapshot snapshot);
extern void fetcher_close(Fetcher *fetcher);

/* Fetches a batch.  It is fastest in heap order, and leaves no page pinned. */
extern void fetcher_visit(Fetcher *fetcher, const ItemPointerData *tids,
						  uint32 count, FetchVisitor visitor, void *arg);

/* Releases the pins of a visit that an error has cut short. */
extern void fetcher_release(Fetcher *fetcher);

/* For the visitor: the row's values in the wanted index columns. */
extern void fetcher_read_row(Fetcher *fetcher, ColumnSet wanted,
							 IndexRow *row);

/* For the visitor: the heap row, in a TTSOpsBufferHeapTuple slot. */
extern TupleTableSlot *fetcher_slot(Fetcher *fetcher);

/* How many TIDs it has been given. */
extern uint64 fetcher_count(const Fetcher *fetcher);

/* The newest transaction to have deleted a row that it passed over as dead. */
extern TransactionId fetcher_dead_horizon(const Fetcher *fetcher);

#endif
