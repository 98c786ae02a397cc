/*
 * tail.c
 *	  The chain of pages where inserted rows wait to be sealed into a segment.
 *
 * Only the last page takes rows, and an insert locks no other unless that one
 * is full.  Then it locks the metapage, the last page and a new one, in that
 * order.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "storage/freespace.h"
#include "storage/tail.h"

/*
 * A Key for each column follows, not aligned, and then the bytes of the
 * pointer keys, whose Keys hold their offset in the row and their size.
 */
typedef struct TailRow
{
	ItemPointerData tid; /* invalid once the row is deleted */
	uint16 size;		 /* a multiple of 4 */
	ColumnSet nulls;
} TailRow;

#define POINTER_OFFSET_SHIFT 32

StaticAssertDecl(sizeof(TailRow) + MAX_COLUMNS * sizeof(Key) + MAX_KEY_BYTES <=
					 BLOCK_BYTES,
				 "the longest row fits on a page");

static inline uint32
key_offset(int column)
{
	return sizeof(TailRow) + column * sizeof(Key);
}

static void
pack_row(const Columns *columns, const IndexRow *row, TailRow *packed)
{
	char *bytes = (char *) packed;
	uint32 used = key_offset(columns->count);

	for (int column = 0; column < columns->count; column++)
	{
		Key key = row->keys[column];

		if (columns->types[column].is_pointer && !row_is_null(row, column))
		{
			uint32 size;
			const char *value = key_bytes(&columns->types[column], key, &size);

			memcpy(bytes + used, value, size);
			key = (Key) used << POINTER_OFFSET_SHIFT | size;
			used += size;
		}
		memcpy(bytes + key_offset(column), &key, sizeof(Key));
	}
	memset(bytes + used, 0, INTALIGN(used) - used);
	packed->tid = row->tid;
	packed->size = INTALIGN(used);
	packed->nulls = row->nulls;
}

static inline void
unpack_row(const Columns *columns, const TailRow *packed, ColumnSet wanted,
		   IndexRow *row)
{
	const char *bytes = (const char *) packed;

	row->tid = packed->tid;
	row->nulls = packed->nulls;
	for (; wanted != 0; wanted &= wanted - 1)
	{
		int column = pg_rightmost_one_pos32(wanted);
		const KeyType *type = &columns->types[column];
		Key key;

		memcpy(&key, bytes + key_offset(column), sizeof(Key));
		if (type->is_pointer && !row_is_null(row, column))
		{
			uint64 offset = key >> POINTER_OFFSET_SHIFT;
			uint32 size = (uint32) key;
			char *value;

			if (!key_size_is_valid(type, size) || offset + size > packed->size)
				report_damage(columns->index,
							  "A value in the tail lies outside its row.");
			key = key_allocate(type, size, &value);
			memcpy(value, bytes + offset, size);
		}
		row->keys[column] = key;
	}
}

/* Returns the row at *offset in the payload and steps past it, or NULL. */
static inline TailRow *
next_row(const Columns *columns, Page page, uint32 *offset)
{
	TailRow *row = (TailRow *) (page_payload(page) + *offset);
	uint32 left = page_payload_size(page) - *offset;

	if (left == 0)
		return NULL;
	if (unlikely(left < sizeof(TailRow) || row->size > left ||
				 row->size < key_offset(columns->count) ||
				 row->size % sizeof(uint32) != 0 ||
				 row->tid.ip_posid > MaxHeapTuplesPerPage))
		report_damage(columns->index, "A row in the tail is malformed.");
	*offset += row->size;
	return row;
}

static Buffer
lock_page(Relation index, const TailPosition *position, bool *is_ours)
{
	Buffer buffer = page_read(index, position->block, NULL);

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	*is_ours = page_has_label(BufferGetPage(buffer),
							  page_label(PAGE_TAIL, position->sequence, 0));
	return buffer;
}

/* For a page that cannot have been freed. */
static Buffer
lock_live_page(Relation index, const TailPosition *position)
{
	bool is_ours;
	Buffer buffer = lock_page(index, position, &is_ours);

	if (!is_ours)
		report_damage(index, "Block %u is not of the tail.", position->block);
	page_verify(index, position->block, BufferGetPage(buffer));
	return buffer;
}

static char *
add_fragment(char *delta, Page page, const void *start, OffsetNumber length)
{
	OffsetNumber offset = (const char *) start - page;

	memcpy(delta, &offset, sizeof(offset));
	memcpy(delta + sizeof(offset), &length, sizeof(length));
	memcpy(delta + 2 * sizeof(OffsetNumber), start, length);
	return delta + 2 * sizeof(OffsetNumber) + length;
}

/*
 * Appends a row to a locked page, if it fits.
 *
 * The WAL record is a generic one: fragments of offset, length and bytes.  We
 * form it here because GenericXLogFinish() would find them by copying and
 * comparing the whole page, which takes longer than the rest of an insert.
 */
static bool
append_to_page(Relation index, Buffer buffer, const TailRow *row)
{
	Page page = BufferGetPage(buffer);
	PageHeader header = (PageHeader) page;
	PageFront *front = page_front(page);
	uint32 offset = page_payload_size(page);

	if (offset + row->size > BLOCK_BYTES)
		return false;

	START_CRIT_SECTION();
	memcpy(page_payload(page) + offset, row, row->size);
	header->pd_lower += row->size;
	front->checksum += page_checksum_part(row, offset, row->size);
	MarkBufferDirty(buffer);

	if (RelationNeedsWAL(index))
	{
		char delta[BLCKSZ];
		char *end = delta;
		XLogRecPtr lsn;

		end = add_fragment(end, page, &header->pd_lower,
						   sizeof(header->pd_lower));
		end =
			add_fragment(end, page, &front->checksum, sizeof(front->checksum));
		end = add_fragment(end, page, page_payload(page) + offset, row->size);

		XLogBeginInsert();
		XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
		XLogRegisterBufData(0, delta, (int) (end - delta));
		lsn = XLogInsert(RM_GENERIC_ID, 0);
		PageSetLSN(page, lsn);
	}
	END_CRIT_SECTION();
	return true;
}

/* Links an empty page after the last, with that and the metapage locked. */
static void
add_page(const Columns *columns, Buffer meta_buffer, Meta *meta, Buffer last)
{
	Relation index = columns->index;
	TailPosition *end = &meta->tail_end;
	uint32 offset = 0;
	Buffer added;
	GenericXLogState *record;
	PageFront *front;

	while (next_row(columns, BufferGetPage(last), &offset) != NULL)
		end->rows_before++;
	added = freespace_take(index);
	end->sequence++;
	end->block = BufferGetBlockNumber(added);

	record = GenericXLogStart(index);
	meta_fill_page(GenericXLogRegisterBuffer(record, meta_buffer, 0), meta);

	front = page_front(GenericXLogRegisterBuffer(record, last, 0));
	front->checksum += end->block - front->next;
	front->next = end->block;

	page_fill(
		GenericXLogRegisterBuffer(record, added, GENERIC_XLOG_FULL_IMAGE),
		page_label(PAGE_TAIL, end->sequence, 0), InvalidBlockNumber, NULL, 0);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(added);
}

/*
 * Adds a page if the last has less than so much room, and returns whether it
 * did.  Either way, "end" is set to the last page.
 */
static bool
make_room(const Columns *columns, uint32 room, TailPosition *end)
{
	Meta meta;
	Buffer meta_buffer =
		meta_lock(columns->index, BUFFER_LOCK_EXCLUSIVE, &meta);
	Buffer last = lock_live_page(columns->index, &meta.tail_end);
	bool is_full = page_payload_size(BufferGetPage(last)) + room > BLOCK_BYTES;

	if (is_full)
		add_page(columns, meta_buffer, &meta, last);
	UnlockReleaseBuffer(last);
	UnlockReleaseBuffer(meta_buffer);
	*end = meta.tail_end;
	return is_full;
}

/* Fails if the page is full, or is no longer the last. */
static bool
try_append(Relation index, const TailPosition *end, const TailRow *row)
{
	bool is_ours;
	Buffer buffer = lock_page(index, end, &is_ours);
	Page page = BufferGetPage(buffer);
	bool appended = false;

	if (is_ours && page_front(page)->next == InvalidBlockNumber)
	{
		page_verify_bounds(index, end->block, page);
		appended = append_to_page(index, buffer, row);
	}
	UnlockReleaseBuffer(buffer);
	return appended;
}

bool
tail_append(const Columns *columns, const IndexRow *row, TailPosition *end)
{
	PGAlignedBlock space;
	TailRow *packed = (TailRow *) space.data;
	bool added_page = false;

	pack_row(columns, row, packed);
	if (end->sequence == 0)
	{
		Meta meta;

		meta_read(columns->index, &meta);
		*end = meta.tail_end;
	}
	while (!try_append(columns->index, end, packed))
	{
		CHECK_FOR_INTERRUPTS();
		added_page |= make_room(columns, packed->size, end);
	}
	return added_page;
}

void
tail_close_page(const Columns *columns)
{
	TailPosition end;

	make_room(columns, BLOCK_BYTES, &end);
}

void
tail_turn_page(const Columns *columns)
{
	TailPosition end;

	make_room(columns, BLOCK_BYTES + 1, &end);
}

void
tail_visit_page(View *view, TailPosition *position, ColumnSet wanted,
				TailVisitor visitor, void *arg)
{
	const Columns *columns = view->columns;
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext keys = AllocSetContextCreate(outer, "binbitmap tail page",
											   ALLOCSET_DEFAULT_SIZES);
	PGAlignedBlock page;
	const TailRow *packed;
	uint32 offset = 0;
	IndexRow row = {0};

	CHECK_FOR_INTERRUPTS();
	wanted &= ALL_COLUMNS >> (MAX_COLUMNS - columns->count);
	page_copy(&view->pages, position->block,
			  page_label(PAGE_TAIL, position->sequence, 0), page.data);
	while ((packed = next_row(columns, page.data, &offset)) != NULL)
	{
		position->rows_before++;
		if (!ItemPointerIsValid(&packed->tid))
			continue;
		MemoryContextSwitchTo(keys);
		unpack_row(columns, packed, wanted, &row);
		MemoryContextSwitchTo(outer);
		visitor(&row, arg);
	}
	MemoryContextDelete(keys);

	position->sequence++;
	position->block = page_front(page.data)->next;
	if (position->sequence <= view->meta.tail_end.sequence &&
		position->block == InvalidBlockNumber)
		report_damage(columns->index, "The tail ends early.");
}

void
tail_visit(View *view, ColumnSet wanted, TailVisitor visitor, void *arg)
{
	TailPosition position = view->directory->tail_start;

	while (position.sequence <= view->meta.tail_end.sequence)
		tail_visit_page(view, &position, wanted, visitor, arg);
}

static void
count_row(const IndexRow *row, void *count)
{
	(*(uint64 *) count)++;
}

uint64
tail_count_rows(View *view)
{
	uint64 count = 0;

	tail_visit(view, 0, count_row, &count);
	return count;
}

BlockNumber
tail_last_block(View *view)
{
	TailPosition position = view->directory->tail_start;
	BlockNumber last = META_BLOCK;
	uint64 rows = 0;

	while (position.sequence <= view->meta.tail_end.sequence)
	{
		last = Max(last, position.block);
		tail_visit_page(view, &position, 0, count_row, &rows);
	}
	return last;
}

static uint32
delete_from_page(const Columns *columns, Buffer buffer,
				 IndexBulkDeleteCallback callback, void *arg)
{
	GenericXLogState *record = GenericXLogStart(columns->index);
	Page page = GenericXLogRegisterBuffer(record, buffer, 0);
	uint32 size = page_payload_size(page);
	uint32 deleted = 0;
	uint32 offset = 0;
	TailRow *row;

	page_front(page)->checksum -=
		page_checksum_part(page_payload(page), 0, size);
	while ((row = next_row(columns, page, &offset)) != NULL)
	{
		if (ItemPointerIsValid(&row->tid) && callback(&row->tid, arg))
		{
			ItemPointerSetInvalid(&row->tid);
			deleted++;
		}
	}
	page_front(page)->checksum +=
		page_checksum_part(page_payload(page), 0, size);

	if (deleted > 0)
		GenericXLogFinish(record);
	else
		GenericXLogAbort(record);
	return deleted;
}

uint64
tail_delete(View *view, IndexBulkDeleteCallback callback, void *arg)
{
	TailPosition position = view->directory->tail_start;
	uint64 deleted = 0;

	for (; position.sequence <= view->meta.tail_end.sequence;
		 position.sequence++)
	{
		Buffer buffer = lock_live_page(view->columns->index, &position);

		deleted += delete_from_page(view->columns, buffer, callback, arg);
		position.block = page_front(BufferGetPage(buffer))->next;
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
	return deleted;
}
