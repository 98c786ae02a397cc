/*
 * stand_ins.h
 *	  As much of the server and of blobs as the segment reader needs.
 */
#ifndef BINBITMAP_STAND_INS_H
#define BINBITMAP_STAND_INS_H

#include "storage/blob.h"

/* unit.h has its own use for these names. */
#undef lengthof
#undef printf
#include "fuzz.h"

/* A BlobRef's id is the address of one. */
struct Blob
{
	MemoryStream body;
	void *head;
	Size head_size;
};

/* Whatever is allocated, in any context, lasts until the trial's end. */
extern Host *stand_ins_host(void);

/*
 * Runs a function up to its first report of damage.  Returns if it made one.
 */
extern bool stand_ins_try(void (*trial)(void *arg), void *arg);

#endif
