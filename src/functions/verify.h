/*
 * verify.h
 *	  The two halves of binbitmap_check().  Each raises an error on any damage.
 */
#ifndef BINBITMAP_VERIFY_H
#define BINBITMAP_VERIFY_H

#include "utils/snapshot.h"

#include "storage/view.h"

/* Checks the index against itself. */
extern void verify_structure(View *view);

/* Checks it against the heap, as a snapshot older than the view sees that. */
extern void verify_against_heap(View *view, Relation heap, Snapshot snapshot);

#endif
