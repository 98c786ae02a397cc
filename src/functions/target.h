/*
 * target.h
 *	  Opens the index that a SQL function was given, for those who may.
 */
#ifndef BINBITMAP_TARGET_H
#define BINBITMAP_TARGET_H

#include "key/columns.h"

typedef enum TargetUse
{
	/* To see sizes: as below, or any member of pg_stat_scan_tables. */
	TARGET_MEASURE,

	/*
	 * To see values: the owner, or a member of pg_stat_scan_tables who may
	 * read every row of the indexed columns.
	 */
	TARGET_INSPECT,
	TARGET_STUDY, /* and becomes the table's owner */

	/* The owner.  These two take only AccessShareLock, as those above do. */
	TARGET_OWN,
	TARGET_VERIFY, /* and becomes the table's owner */

	/*
	 * The owner, outside recovery and read-only transactions.  Takes
	 * ShareUpdateExclusiveLock on the table, and becomes its owner.
	 */
	TARGET_MAINTAIN
} TargetUse;

typedef struct Target
{
	Relation heap;
	Relation index;
	Columns *columns;

	/* Private to target.c. */
	TargetUse use;
	Oid saved_user;
	int saved_security;
	int saved_settings;
} Target;

/*
 * Checks the index and the caller's rights, and returns the OIDs of the
 * indexes that hold its rows: itself, or the leaves of a partitioned index.
 */
extern List *target_leaves(Oid index, TargetUse use);

/*
 * Opens one of them.  Becoming the owner starts a restricted operation with a
 * safe search_path, until target_close(), which also releases any lock but
 * those for maintenance.
 */
extern Target *target_open(Oid leaf, TargetUse use);
extern void target_close(Target *target);

/*
 * For those who would rather pass over an index than fail: whether a relation
 * is a binbitmap index with pages, that the user has TARGET_MEASURE on, and
 * whether such an index can be read now.
 */
extern bool target_is_measurable(Oid relation);
extern bool target_is_readable(Relation index);

#endif
