/*
 * page.h
 *	  The index's pages: their layout, and reading them safely.
 */
#ifndef BINBITMAP_PAGE_H
#define BINBITMAP_PAGE_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "bitmap/window.h"
#include "compat.h"

/* These numbers are stored. */
typedef enum PageKind
{
	PAGE_FREE = 0xBB00,
	PAGE_META = 0xBB01,
	PAGE_TAIL = 0xBB02,
	PAGE_HEAD = 0xBB03,
	PAGE_BODY = 0xBB04
} PageKind;

/* Says which page this is.  No two pages ever get the same label. */
typedef struct PageLabel
{
	uint64 owner;	 /* a blob's id, or a tail page's sequence number */
	uint32 position; /* within a blob's head or body */
	uint32 kind;
} PageLabel;

/* The payload follows, and pd_lower marks its end. */
typedef struct PageFront
{
	char header[SizeOfPageHeaderData];
	PageLabel label;
	BlockNumber next; /* in a blob's head or in the tail */
	uint32 checksum;  /* of the payload and "next" */
	uint32 verified;  /* an unlogged hint; see page_verify_once() */
	uint32 reserved[3];
} PageFront;

/* What the readers of one directory's pages share. */
typedef struct PageReader
{
	Relation index;

	/*
	 * On a standby nothing keeps the pages from being reused, and this is the
	 * id of the directory that they belong to.  Otherwise zero.
	 */
	uint64 unguarded;

	bool overtaken;	  /* set before raising the error that says so */
	bool verify_each; /* trust no hint that a checksum was good */
	int pins_left;	  /* past this, pages are copied instead of kept pinned */
} PageReader;

static inline PageFront *
page_front(Page page)
{
	return (PageFront *) page;
}

static inline char *
page_payload(Page page)
{
	return (char *) page + sizeof(PageFront);
}

static inline uint32
page_payload_size(Page page)
{
	return ((PageHeader) page)->pd_lower - sizeof(PageFront);
}

static inline PageLabel
page_label(PageKind kind, uint64 owner, uint32 position)
{
	return (PageLabel){.owner = owner, .position = position, .kind = kind};
}

/* Pins a page that should exist.  The strategy may be NULL. */
extern Buffer page_read(Relation index, BlockNumber block,
						BufferAccessStrategy strategy);

/* Lays out a whole page.  The payload's size is a multiple of 4. */
extern void page_fill(Page page, PageLabel label, BlockNumber next,
					  const void *payload, uint32 size);

/* What some bytes at an offset in the payload add to the checksum. */
extern uint32 page_checksum_part(const void *data, uint32 offset, uint32 size);

extern bool page_has_label(Page page, PageLabel label);

/* Each raises an error: unless the payload is within the page, or intact. */
extern void page_verify_bounds(Relation index, BlockNumber block, Page page);
extern void page_verify(Relation index, BlockNumber block, Page page);

extern void page_reader_init(PageReader *reader, Relation index);

/*
 * Pins an immutable page that cannot be reused meanwhile.  It needs no lock.
 */
extern Buffer page_pin(PageReader *reader, BlockNumber block, PageLabel label);

/* Copies any page into BLCKSZ aligned bytes. */
extern void page_copy(PageReader *reader, BlockNumber block, PageLabel label,
					  Page copy);

/* Raises the error for a damaged index, with the given detail. */
pg_noreturn extern void report_damage(Relation index, const char *format, ...)
	pg_attribute_printf(2, 3);

#endif
