/*
 * pin.h
 *	  Pins a page that is in shared buffers without looking it up.
 */
#ifndef BINBITMAP_PIN_H
#define BINBITMAP_PIN_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

/* How many pins one scan can hold without starving the others. */
extern int pin_allowance(Relation relation);

/* Does what ReadBuffer() does. */
extern Buffer pin_block(Relation relation, BlockNumber block);

/*
 * Asks the processor to fetch what pin_block() will touch, the page's header,
 * and the byte at an offset in the page.
 */
extern void pin_prepare(Relation relation, BlockNumber block, Size offset);

#endif
