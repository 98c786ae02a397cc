/*
 * learned.h
 *	  The table binbitmap_learned, which has each index's plan and workload.
 *
 * A row names its index, because no OID outlasts both REINDEX CONCURRENTLY and
 * a restore.  Event triggers keep the names current.  Access is direct, as to
 * a catalog: it checks no privilege, and sees all that is committed.
 */
#ifndef BINBITMAP_LEARNED_H
#define BINBITMAP_LEARNED_H

#include "access/htup.h"
#include "nodes/pg_list.h"
#include "utils/rel.h"

/* The table's columns after the name. */
typedef enum LearnedPart
{
	LEARNED_PLAN = 3,
	LEARNED_WORKLOAD = 4
} LearnedPart;

typedef struct IndexName
{
	NameData schema;
	NameData name;
} IndexName;

/* Returns false if the relation is gone. */
extern bool index_name_get(Oid index, IndexName *name);

/* Returns InvalidOid if there is no such relation.  Takes no lock. */
extern Oid index_name_resolve(const IndexName *name);

/*
 * Returns NULL if nothing is stored.  The name is the index's own, unless it
 * is to replace another.
 */
extern bytea *learned_read(Relation index, const IndexName *name,
						   LearnedPart part);

/* Stores a part, or with NULL removes it.  Locks the index until commit. */
extern void learned_write(Relation index, LearnedPart part, bytea *value);

/*
 * For the triggers, which give any function of the extension to find
 * the table by.  The list is of IndexName.  A move to NULL deletes.
 */
extern bool learned_is_table(Relation table, Oid function);
extern IndexName learned_row_name(Relation table, HeapTuple tuple);
extern List *learned_names(Oid function);
extern void learned_move(Oid function, const IndexName *from,
						 const IndexName *to);

#endif
