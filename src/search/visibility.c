/*
 * visibility.c
 *	  Which of a segment's rows every snapshot sees, by the visibility map.
 *
 * A set bit vouches for the rows that are on the page now, and an index entry
 * may be for one that VACUUM has removed since we read it.  But VACUUM marks
 * the entry deleted, and advances the metapage's epoch, before it removes the
 * row and sets the bit.  So we copy the bits first, and then take the deleted
 * rows from a directory of the epoch that is current after that.  This needs
 * no pin on the heap, and holds on a standby, which replays in the same order.
 * docs/internals.md has the whole argument.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "miscadmin.h"

#include "pause.h"
#include "search/visibility.h"

/* The map's layout, which visibilitymap.c keeps to itself. */
#define BLOCKS_PER_BYTE (BITS_PER_BYTE / BITS_PER_HEAPBLOCK)
#define BYTES_PER_MAP_PAGE (BLCKSZ - MAXALIGN(SizeOfPageHeaderData))
#define ALL_VISIBLE_BITS UINT64CONST(0x5555555555555555)

/* With more of the map than this for each row, fetching them is quicker. */
#define MOST_BYTES_PER_ROW 1024

static void
copy_map(Relation heap, uint32 first_byte, uint32 size, uint8 *bits)
{
	Buffer buffer = InvalidBuffer;

	for (uint32 done = 0; done < size;)
	{
		uint32 within = (first_byte + done) % BYTES_PER_MAP_PAGE;
		uint32 taken = Min(size - done, BYTES_PER_MAP_PAGE - within);

		/* This pins the map's page, if there is one. */
		visibilitymap_get_status(heap, (first_byte + done) * BLOCKS_PER_BYTE,
								 &buffer);
		if (BufferIsValid(buffer))
			memcpy(bits + done,
				   PageGetContents(BufferGetPage(buffer)) + within, taken);
		else
			memset(bits + done, 0, taken);
		done += taken;
	}
	if (BufferIsValid(buffer))
		ReleaseBuffer(buffer);
}

void
visibility_copy(Visibility *visibility, Relation heap, Segment *segment,
				View **latest)
{
	uint32 first_byte = segment->entry.first_block / BLOCKS_PER_BYTE;
	uint32 size = segment->entry.last_block / BLOCKS_PER_BYTE - first_byte + 1;
	const SegmentEntry *entry;
	Meta meta;

	*visibility = (Visibility){.segment = segment,
							   .first_block = first_byte * BLOCKS_PER_BYTE};
	if (size / MOST_BYTES_PER_ROW > segment->rows ||
		size / 1024 > (uint32) work_mem)
		return;

	pause_at("visibility: before the map");
	visibility->bits = MemoryContextAllocHuge(segment->context, size);
	copy_map(heap, first_byte, size, visibility->bits);
	pause_at("visibility: map copied");

	meta_read(segment->view->pages.index, &meta);
	if (meta.vacuum_epoch != (*latest)->meta.vacuum_epoch &&
		safeguard_is_on("epoch"))
	{
		/* The segment's own view protects the pages of this one too. */
		*latest = view_open(segment->view->columns);
		view_close(*latest);
	}
	if (*latest == segment->view)
		return;

	/* VACUUM does not mark the rows of a segment that has been replaced. */
	entry = directory_find((*latest)->directory, segment->entry.blob.id);
	if (entry != NULL)
		segment_refresh(segment, entry);
	else
		visibility->bits = NULL;
}

static bool
block_is_doubtful(BlockNumber block, void *arg)
{
	const Visibility *visibility = arg;
	uint32 position = block - visibility->first_block;

	return (visibility->bits[position / BLOCKS_PER_BYTE] >>
				(position % BLOCKS_PER_BYTE * BITS_PER_HEAPBLOCK) &
			VISIBILITYMAP_ALL_VISIBLE) == 0;
}

bool
visibility_is_full(const Visibility *visibility, uint32 first_window,
				   uint32 last_window)
{
	const RowMapHeader *map = &visibility->segment->header->rowmap;
	const uint32 blocks_per_word = sizeof(uint64) * BLOCKS_PER_BYTE;
	uint64 block = map->first_block[first_window];
	uint64 end = (uint64) map->last_block[last_window] + 1;

	if (visibility->bits == NULL)
		return false;

	while (block < end)
	{
		uint32 position = block - visibility->first_block;
		uint64 word;

		if (position % BLOCKS_PER_BYTE != 0 || end - block < blocks_per_word)
		{
			if (block_is_doubtful(block++,
								  unconstify(Visibility *, visibility)))
				return false;
			continue;
		}
		memcpy(&word, visibility->bits + position / BLOCKS_PER_BYTE,
			   sizeof(word));
		if ((word & ALL_VISIBLE_BITS) != ALL_VISIBLE_BITS)
			return false;
		block += blocks_per_word;
	}
	return true;
}

void
visibility_doubtful_rows(Visibility *visibility, uint32 window, WahWord *rows)
{
	Segment *segment = visibility->segment;

	if (visibility->bits == NULL)
		rows_fill(rows, window_rows(segment->rows, window));
	else
		rowmap_rows_on_blocks(&segment->rowmap, window, block_is_doubtful,
							  visibility, rows);
}
