/*
 * boolean.h
 *	  Lets PostgreSQL 15 scan the index for a condition on a Boolean column.
 */
#ifndef BINBITMAP_BOOLEAN_H
#define BINBITMAP_BOOLEAN_H

/* For _PG_init(). */
extern void boolean_init(void);

#endif
