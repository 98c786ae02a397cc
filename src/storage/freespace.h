/*
 * freespace.h
 *	  Takes and frees pages.
 *
 * A page is free if it says so, or is all zeroes.  The free space map is not
 * crash-safe, and only suggests where to look.
 */
#ifndef BINBITMAP_FREESPACE_H
#define BINBITMAP_FREESPACE_H

#include "storage/page.h"

/* Returns a free page, locked exclusively.  Waits for no page in use. */
extern Buffer freespace_take(Relation index);

/* Writes and logs a new page, and returns where. */
extern BlockNumber freespace_write(Relation index, PageLabel label,
								   BlockNumber next, const void *payload,
								   uint32 size);

/* The same at the file's end, for a page that is in no chain. */
extern BlockNumber freespace_append(Relation index, PageLabel label,
									const void *payload, uint32 size);

extern bool freespace_is_free(Page page);

/*
 * Frees a page that is locked exclusively, and releases it.  Searches of the
 * map may miss it until IndexFreeSpaceMapVacuum().
 */
extern void freespace_put(Relation index, Buffer buffer);

#endif
