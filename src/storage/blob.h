/*
 * blob.h
 *	  Immutable byte strings in index pages.
 *
 * A blob has a body, which is read at random, and a head, which is read whole.
 * The head is a chain of pages, and starts with the list of the body's pages.
 */
#ifndef BINBITMAP_BLOB_H
#define BINBITMAP_BLOB_H

#include "bitmap/stream.h"
#include "storage/page.h"

typedef struct BlobRef
{
	uint64 id; /* zero for no blob */
	BlockNumber root;
	uint32 pages;
} BlobRef;

typedef struct BlobWriter BlobWriter;
typedef struct Blob Blob;

extern BlobWriter *blob_begin(Relation index);
extern Sink *blob_sink(BlobWriter *writer);

/* Until a directory lists the blob, its pages are VACUUM's to sweep up. */
extern BlobRef blob_finish(BlobWriter *writer, const void *head, Size size);

/* Lays out the one page of a blob with a small head and no body. */
extern void blob_fill_page(Page page, uint64 id, const void *head, Size size);

/* The size of the pages that a blob with a small head would take. */
extern uint64 blob_size_on_disk(uint64 body_size);

extern Blob *blob_open(PageReader *reader, BlobRef ref);
extern const void *blob_head(const Blob *blob, Size *size);

/* A new reader of the body, with slots of its own. */
extern Source *blob_source(Blob *blob);

/* Drops the pins of all its sources.  Memory is left to its context. */
extern void blob_close(Blob *blob);

/*
 * Lists all of the blob's pages, of which there are as many as its ref says.
 */
extern const BlockNumber *blob_blocks(const Blob *blob);

/* Reads all of the body, for the sake of its checksums. */
extern void blob_verify(Blob *blob);

/* Writes the same bytes as a new blob: in free pages, or at the file's end. */
extern BlobRef blob_copy(PageReader *reader, BlobRef ref, bool at_end);

/* Frees the pages of a blob that no reader can reach any more. */
extern void blob_free(Relation index, BlobRef ref);

#endif
