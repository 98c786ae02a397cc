/*
 * workload.h
 *	  An index's workload as a whole: what was saved, and what has run since.
 */
#ifndef BINBITMAP_WORKLOAD_H
#define BINBITMAP_WORKLOAD_H

#include "workload/records.h"

/* Copies the records into the current memory context. */
extern void workload_read(const Columns *columns, Records *records);

/* Saves the workload, to last over a restart and go into dumps. */
extern void workload_save(const Columns *columns);

/* Forgets it at once, and what was saved too if "saved". */
extern void workload_reset(const Columns *columns, bool saved);

#endif
