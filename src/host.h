/*
 * host.h
 *	  What the plain C libraries, bitmap and binning, need from the program
 *	  that they run in.  The server and the unit tests each supply one.
 */
#ifndef BINBITMAP_HOST_H
#define BINBITMAP_HOST_H

#include <stddef.h>

/*
 * Any of these may leave by longjmp, so a library holds nothing but memory
 * from allocate(), which the host then reclaims.
 */
typedef struct Host Host;
struct Host
{
	/* Never returns NULL.  The memory is not zeroed, and aligned to 8. */
	void *(*allocate)(Host *host, size_t size);
	void (*release)(Host *host, void *memory);

	/* Long loops call this every millisecond or so, to allow a cancel. */
	void (*poll)(Host *host);
};

#endif
