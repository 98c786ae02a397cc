/*
 * page.c
 *	  The index's pages: their layout, and reading them safely.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "utils/timestamp.h"

#include "bitmap/kernels.h"
#include "storage/meta.h"
#include "storage/page.h"
#include "storage/pin.h"

StaticAssertDecl(sizeof(PageFront) == 64,
				 "the payload starts on a 64-byte boundary");
StaticAssertDecl(sizeof(PageFront) + BLOCK_BYTES <= BLCKSZ,
				 "binbitmap needs pages of at least 8 kB");

void
report_damage(Relation index, const char *format, ...)
{
	char detail[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);

	ereport(ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg("index \"%s\" is damaged", RelationGetRelationName(index)),
			 errdetail_internal("%s", detail), errhint("Please REINDEX it.")));
}

/* The server's own error names only a file. */
static void
explain_bad_read(void *index)
{
	if (geterrcode() != ERRCODE_DATA_CORRUPTED)
		return;
	errcode(ERRCODE_INDEX_CORRUPTED);
	errhint("Please REINDEX it.");
	errcontext("while reading index \"%s\"",
			   RelationGetRelationName((Relation) index));
}

Buffer
page_read(Relation index, BlockNumber block, BufferAccessStrategy strategy)
{
	ErrorContextCallback context = {.previous = error_context_stack,
									.callback = explain_bad_read,
									.arg = index};
	Buffer buffer;

	/* The server would take this number as a request for a new page. */
	if (unlikely(block == P_NEW))
		report_damage(index, "A chain of pages ends early.");

	error_context_stack = &context;
	if (strategy == NULL)
		buffer = pin_block(index, block);
	else
		buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL,
									strategy);
	error_context_stack = context.previous;
	return buffer;
}

uint32
page_checksum_part(const void *data, uint32 offset, uint32 size)
{
	Assert(offset % sizeof(uint32) == 0 && size % sizeof(uint32) == 0);
	return kernels->checksum(data, size / sizeof(uint32),
							 offset / sizeof(uint32));
}

static uint32
page_checksum(Page page)
{
	return page_front(page)->next +
		   page_checksum_part(page_payload(page), 0, page_payload_size(page));
}

void
page_fill(Page page, PageLabel label, BlockNumber next, const void *payload,
		  uint32 size)
{
	Assert(size <= BLOCK_BYTES);
	PageInit(page, BLCKSZ, 0);
	((PageHeader) page)->pd_lower = sizeof(PageFront) + size;
	if (size > 0)
		memcpy(page_payload(page), payload, size);
	page_front(page)->label = label;
	page_front(page)->next = next;
	page_front(page)->checksum = page_checksum(page);
}

bool
page_has_label(Page page, PageLabel label)
{
	const PageLabel *found = &page_front(page)->label;

	return found->owner == label.owner && found->position == label.position &&
		   found->kind == label.kind;
}

void
page_verify_bounds(Relation index, BlockNumber block, Page page)
{
	PageHeader header = (PageHeader) page;

	if (header->pd_lower < sizeof(PageFront) ||
		page_payload_size(page) > BLOCK_BYTES ||
		header->pd_lower % sizeof(uint32) != 0 || header->pd_upper != BLCKSZ)
		report_damage(index, "Block %u has impossible bounds %u and %u.",
					  block, header->pd_lower, header->pd_upper);
}

void
page_verify(Relation index, BlockNumber block, Page page)
{
	page_verify_bounds(index, block, page);
	if (page_checksum(page) != page_front(page)->checksum)
		report_damage(index, "Block %u has checksum %u instead of %u.", block,
					  page_checksum(page), page_front(page)->checksum);
}

/*
 * Verifies an immutable page once for each stay in a buffer.
 *
 * The hint does not dirty the buffer, and is not logged.  Should it reach the
 * disk all the same, it names a buffer and a server start, and so means
 * nothing when the page is read again.
 */
static inline void
page_verify_once(const PageReader *reader, BlockNumber block, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	uint32 hint = ((uint32) PgStartTime + (uint32) buffer) << 1 | 1;

	if (likely(page_front(page)->verified == hint && !reader->verify_each))
		return;
	page_verify(reader->index, block, page);
	page_front(page)->verified = hint;
}

void
page_reader_init(PageReader *reader, Relation index)
{
	*reader = (PageReader){.index = index, .pins_left = pin_allowance(index)};
}

static bool
reader_is_overtaken(const PageReader *reader)
{
	Meta meta;

	if (reader->unguarded == 0)
		return false;
	meta_read(reader->index, &meta);
	return meta.oldest_directory.id > reader->unguarded;
}

static void
page_report_stranger(PageReader *reader, BlockNumber block, PageLabel found,
					 PageLabel expected)
{
	reader->overtaken = reader_is_overtaken(reader);
	if (reader->overtaken)
		ereport(
			ERROR,
			(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			 errmsg("canceling statement due to conflict with recovery"),
			 errdetail(
				 "Pages of index \"%s\" were reused while they were being read.",
				 RelationGetRelationName(reader->index)),
			 errhint("The statement might succeed if retried.")));

	report_damage(
		reader->index, "Block %u has label %X/%llu/%u instead of %X/%llu/%u.",
		block, found.kind, (unsigned long long) found.owner, found.position,
		expected.kind, (unsigned long long) expected.owner, expected.position);
}

Buffer
page_pin(PageReader *reader, BlockNumber block, PageLabel label)
{
	Buffer buffer = page_read(reader->index, block, NULL);
	Page page = BufferGetPage(buffer);

	Assert(reader->unguarded == 0);
	if (unlikely(!page_has_label(page, label)))
		page_report_stranger(reader, block, page_front(page)->label, label);
	page_verify_once(reader, block, buffer);
	return buffer;
}

void
page_copy(PageReader *reader, BlockNumber block, PageLabel label, Page copy)
{
	Buffer buffer = page_read(reader->index, block, NULL);
	Page page = BufferGetPage(buffer);

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (unlikely(!page_has_label(page, label)))
	{
		PageLabel found = page_front(page)->label;

		/* An overtaken search goes on, so it must be left holding nothing. */
		UnlockReleaseBuffer(buffer);
		page_report_stranger(reader, block, found, label);
	}
	if (label.kind == PAGE_TAIL)
		page_verify(reader->index, block, page);
	else
		page_verify_once(reader, block, buffer);
	memcpy(copy, page, sizeof(PageFront) + BLOCK_BYTES);
	UnlockReleaseBuffer(buffer);
}
