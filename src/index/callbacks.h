/*
 * callbacks.h
 *	  The access method's callbacks, by the file that has them.
 */
#ifndef BINBITMAP_CALLBACKS_H
#define BINBITMAP_CALLBACKS_H

#include "access/amapi.h"
#include "nodes/execnodes.h"

/* build.c */
extern IndexBuildResult *build_index(Relation heap, Relation index,
									 IndexInfo *info);
extern void build_empty_index(Relation index);
extern char *build_phase_name(int64 phase);

/* insert.c */
extern bool insert_row(Relation index, Datum *values, bool *isnull,
					   ItemPointer tid, Relation heap, IndexUniqueCheck check,
					   bool is_unchanged, IndexInfo *info);

/* scan.c */
extern IndexScanDesc scan_begin(Relation index, int nkeys, int norderbys);
extern void scan_restart(IndexScanDesc scan, ScanKey keys, int nkeys,
						 ScanKey orderbys, int norderbys);
extern int64 scan_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void scan_end(IndexScanDesc scan);

/* vacuum.c */
extern IndexBulkDeleteResult *vacuum_delete(IndexVacuumInfo *info,
											IndexBulkDeleteResult *stats,
											IndexBulkDeleteCallback callback,
											void *arg);
extern IndexBulkDeleteResult *vacuum_clean_up(IndexVacuumInfo *info,
											  IndexBulkDeleteResult *stats);

/* validate.c */
extern bool validate_class(Oid class_oid);

#endif
