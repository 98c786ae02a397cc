/*
 * blob.c
 *	  Immutable byte strings in index pages.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/blob.h"
#include "storage/freespace.h"
#include "storage/meta.h"
#include "storage/pin.h"

/* Starts a stored head.  Its owner's bytes follow, then the body's blocks. */
typedef struct HeadPrefix
{
	uint32 body_pages;
	uint32 size;
} HeadPrefix;

struct BlobWriter
{
	Sink sink;
	Relation index;
	uint64 id;
	uint32 pages;
	uint32 allocated;
	bool at_end;
	BlockNumber *blocks;
	char pending[BLOCK_BYTES];
};

typedef struct Slot
{
	const char *payload; /* NULL if the slot is empty */
	uint64 index;
	Buffer buffer; /* if pinned */
	char *copy;
} Slot;

typedef struct BlobSource
{
	Source source;
	Blob *blob;
	struct BlobSource *next;
	Slot slots[SOURCE_SLOTS];
} BlobSource;

struct Blob
{
	PageReader *reader;
	BlobRef ref;
	MemoryContext context;
	HeadPrefix *head;
	BlockNumber *blocks; /* the body's, and then the head's */
	BlobSource *sources;
};

static uint64
pages_for_bytes(uint64 bytes)
{
	return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
}

static Size
stored_head_size(const HeadPrefix *prefix)
{
	return sizeof(HeadPrefix) + INTALIGN((Size) prefix->size) +
		   prefix->body_pages * sizeof(BlockNumber);
}

uint64
blob_size_on_disk(uint64 body_size)
{
	uint64 pages = pages_for_bytes(body_size);

	return (pages +
			pages_for_bytes(BLOCK_BYTES / 2 + pages * sizeof(BlockNumber))) *
		   BLCKSZ;
}

static void
write_body_page(BlobWriter *writer, const void *payload, uint32 size)
{
	PageLabel label = page_label(PAGE_BODY, writer->id, writer->pages);

	CHECK_FOR_INTERRUPTS();
	if (writer->pages == writer->allocated)
	{
		writer->allocated *= 2;
		writer->blocks =
			repalloc(writer->blocks, writer->allocated * sizeof(BlockNumber));
	}
	writer->blocks[writer->pages++] =
		writer->at_end ?
			freespace_append(writer->index, label, payload, size) :
			freespace_write(writer->index, label, InvalidBlockNumber, payload,
							size);
}

static void
write_body(Sink *sink, const void *data, size_t size)
{
	BlobWriter *writer = (BlobWriter *) sink;
	const char *from = data;

	while (size > 0)
	{
		size_t used = sink->offset % BLOCK_BYTES;
		size_t taken = Min(size, BLOCK_BYTES - used);

		memcpy(writer->pending + used, from, taken);
		if (used + taken == BLOCK_BYTES)
			write_body_page(writer, writer->pending, BLOCK_BYTES);
		sink->offset += taken;
		from += taken;
		size -= taken;
	}
}

BlobWriter *
blob_begin(Relation index)
{
	BlobWriter *writer = palloc(sizeof(BlobWriter));

	writer->sink = (Sink){.write = write_body};
	writer->index = index;
	writer->id = meta_take_id(index);
	writer->pages = 0;
	writer->at_end = false;
	writer->allocated = 64;
	writer->blocks = palloc(writer->allocated * sizeof(BlockNumber));
	return writer;
}

Sink *
blob_sink(BlobWriter *writer)
{
	return &writer->sink;
}

static char *
form_head(const void *head, Size size, const BlockNumber *blocks, uint32 pages,
		  Size *stored_size)
{
	HeadPrefix prefix = {.body_pages = pages, .size = size};
	char *stored;

	*stored_size = stored_head_size(&prefix);
	stored = palloc0(*stored_size);
	memcpy(stored, &prefix, sizeof(prefix));
	memcpy(stored + sizeof(prefix), head, size);
	if (pages > 0)
		memcpy(stored + sizeof(prefix) + INTALIGN(size), blocks,
			   pages * sizeof(BlockNumber));
	return stored;
}

BlobRef
blob_finish(BlobWriter *writer, const void *head, Size size)
{
	BlobRef ref = {.id = writer->id, .root = InvalidBlockNumber};
	char *stored;

	sink_align(&writer->sink, sizeof(uint32));
	if (writer->sink.offset % BLOCK_BYTES != 0)
		write_body_page(writer, writer->pending,
						writer->sink.offset % BLOCK_BYTES);

	/* From the back, so that each page knows the next. */
	stored = form_head(head, size, writer->blocks, writer->pages, &size);
	ref.pages = writer->pages + pages_for_bytes(size);
	for (uint32 position = pages_for_bytes(size); position-- > 0;)
	{
		Size start = (Size) position * BLOCK_BYTES;

		ref.root = freespace_write(
			writer->index, page_label(PAGE_HEAD, ref.id, position), ref.root,
			stored + start, Min(size - start, BLOCK_BYTES));
	}

	pfree(stored);
	pfree(writer->blocks);
	pfree(writer);
	return ref;
}

void
blob_fill_page(Page page, uint64 id, const void *head, Size size)
{
	char *stored = form_head(head, size, NULL, 0, &size);

	page_fill(page, page_label(PAGE_HEAD, id, 0), InvalidBlockNumber, stored,
			  size);
	pfree(stored);
}

Blob *
blob_open(PageReader *reader, BlobRef ref)
{
	Blob *blob = palloc0(sizeof(Blob));
	PGAlignedBlock page;
	HeadPrefix prefix;
	BlockNumber block = ref.root;
	Size size;
	uint64 head_pages;

	page_copy(reader, block, page_label(PAGE_HEAD, ref.id, 0), page.data);
	memcpy(&prefix, page_payload(page.data), sizeof(prefix));
	size = stored_head_size(&prefix);
	head_pages = pages_for_bytes(size);
	if (prefix.body_pages + head_pages != ref.pages || size > MaxAllocSize / 2)
		report_damage(reader->index,
					  "The blob at block %u does not have %u pages.", ref.root,
					  ref.pages);

	blob->reader = reader;
	blob->ref = ref;
	blob->context = CurrentMemoryContext;
	blob->head = palloc(size + head_pages * sizeof(BlockNumber));
	blob->blocks =
		(BlockNumber *) ((char *) blob->head + size) - prefix.body_pages;

	for (uint32 position = 0; position < head_pages; position++)
	{
		Size start = (Size) position * BLOCK_BYTES;

		if (position > 0)
			page_copy(reader, block, page_label(PAGE_HEAD, ref.id, position),
					  page.data);
		memcpy((char *) blob->head + start, page_payload(page.data),
			   Min(size - start, BLOCK_BYTES));
		blob->blocks[prefix.body_pages + position] = block;
		block = page_front(page.data)->next;
	}
	return blob;
}

const void *
blob_head(const Blob *blob, Size *size)
{
	*size = blob->head->size;
	return blob->head + 1;
}

const BlockNumber *
blob_blocks(const Blob *blob)
{
	return blob->blocks;
}

static inline void
empty_slot(Blob *blob, Slot *slot)
{
	slot->payload = NULL;
	if (slot->buffer != InvalidBuffer)
	{
		ReleaseBuffer(slot->buffer);
		slot->buffer = InvalidBuffer;
		blob->reader->pins_left++;
	}
}

static void
source_damaged(Source *source, const char *what)
{
	Blob *blob = ((BlobSource *) source)->blob;

	report_damage(blob->reader->index, "In the blob at block %u: %s.",
				  blob->ref.root, what);
}

static const void *
source_block(Source *source, int number, uint64 index)
{
	Blob *blob = ((BlobSource *) source)->blob;
	Slot *slot = &((BlobSource *) source)->slots[number];
	PageReader *reader = blob->reader;
	PageLabel label;
	uint64 following;

	Assert(number >= 0 && number < SOURCE_SLOTS);
	if (slot->payload != NULL && slot->index == index)
		return slot->payload;

	if (unlikely(index >= blob->head->body_pages))
		source_damaged(source, "offset past the end");
	label = page_label(PAGE_BODY, blob->ref.id, index);

	/* A slot mostly steps through a bitmap, a window at a time. */
	following = index + (index - slot->index);
	if (slot->payload != NULL && following < blob->head->body_pages)
		pin_prepare(reader->index, blob->blocks[following],
					2 * sizeof(PageFront));
	empty_slot(blob, slot);
	slot->index = index;

	if (reader->unguarded == 0 && reader->pins_left > 0)
	{
		slot->buffer = page_pin(reader, blob->blocks[index], label);
		reader->pins_left--;
		return slot->payload = page_payload(BufferGetPage(slot->buffer));
	}
	if (slot->copy == NULL)
		slot->copy = MemoryContextAlloc(blob->context, BLCKSZ);
	page_copy(reader, blob->blocks[index], label, slot->copy);
	return slot->payload = page_payload(slot->copy);
}

Source *
blob_source(Blob *blob)
{
	BlobSource *source =
		MemoryContextAllocZero(blob->context, sizeof(BlobSource));

	source->source.block = source_block;
	source->source.damaged = source_damaged;
	source->blob = blob;
	source->next = blob->sources;
	blob->sources = source;
	return &source->source;
}

void
blob_verify(Blob *blob)
{
	Source *source = blob_source(blob);

	for (uint32 index = 0; index < blob->head->body_pages; index++)
	{
		CHECK_FOR_INTERRUPTS();
		source_block(source, 0, index);
	}
}

void
blob_close(Blob *blob)
{
	for (BlobSource *source = blob->sources; source; source = source->next)
	{
		for (int number = 0; number < SOURCE_SLOTS; number++)
			empty_slot(blob, &source->slots[number]);
	}
}

BlobRef
blob_copy(PageReader *reader, BlobRef ref, bool at_end)
{
	Blob *blob = blob_open(reader, ref);
	BlobWriter *writer = blob_begin(reader->index);
	PGAlignedBlock page;

	writer->at_end = at_end;
	for (uint32 i = 0; i < blob->head->body_pages; i++)
	{
		page_copy(reader, blob->blocks[i], page_label(PAGE_BODY, ref.id, i),
				  page.data);
		write_body_page(writer, page_payload(page.data),
						page_payload_size(page.data));
	}
	return blob_finish(writer, blob->head + 1, blob->head->size);
}

void
blob_free(Relation index, BlobRef ref)
{
	PageReader reader;
	Blob *blob;

	page_reader_init(&reader, index);
	blob = blob_open(&reader, ref);
	for (uint32 i = 0; i < ref.pages; i++)
	{
		Buffer buffer = page_read(index, blob->blocks[i], NULL);
		const PageLabel *label = &page_front(BufferGetPage(buffer))->label;

		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
		if (label->owner != ref.id ||
			(label->kind != PAGE_HEAD && label->kind != PAGE_BODY))
			report_damage(index, "Block %u is not of the blob at block %u.",
						  blob->blocks[i], ref.root);
		freespace_put(index, buffer);
		CHECK_FOR_INTERRUPTS();
	}
	pfree(blob->head);
	pfree(blob);
}
