/*
 * meta.c
 *	  The metapage, from which everything else in the index is reached.
 */
#include "postgres.h"

#include "compat.h"
#include "storage/meta.h"

Buffer
meta_lock(Relation index, int mode, Meta *meta)
{
	Buffer buffer = page_read(index, META_BLOCK, NULL);
	Page page = BufferGetPage(buffer);

	LockBuffer(buffer, mode);
	memcpy(meta, page_payload(page), sizeof(Meta));

	/* Every format keeps these two fields where they are. */
	if (meta->magic != META_MAGIC)
		report_damage(index, "The metapage has magic number %X instead of %X.",
					  meta->magic, META_MAGIC);
	if (meta->version != FORMAT_VERSION)
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg(
				 "index \"%s\" has format version %u, but this binbitmap reads version %d",
				 RelationGetRelationName(index), meta->version,
				 FORMAT_VERSION),
			 errhint("Install a newer binbitmap, or REINDEX the index.")));

	if (!page_has_label(page, page_label(PAGE_META, 0, 0)) ||
		page_payload_size(page) != sizeof(Meta))
		report_damage(index, "The metapage has a wrong label or size.");
	page_verify(index, META_BLOCK, page);
	return buffer;
}

void
meta_read(Relation index, Meta *meta)
{
	UnlockReleaseBuffer(meta_lock(index, BUFFER_LOCK_SHARE, meta));
}

void
meta_test_snapshot(Relation index, Snapshot snapshot)
{
	Meta meta;
	Buffer buffer;

	if (!snapshots_can_get_too_old())
		return;
	buffer = meta_lock(index, BUFFER_LOCK_SHARE, &meta);
	test_for_old_snapshot(snapshot, index, buffer);
	UnlockReleaseBuffer(buffer);
}

void
meta_fill_page(Page page, const Meta *meta)
{
	PageXLogRecPtr lsn = ((PageHeader) page)->pd_lsn;

	/* The LSN decides whether the next record needs an image of the page. */
	page_fill(page, page_label(PAGE_META, 0, 0), InvalidBlockNumber, meta,
			  sizeof(Meta));
	((PageHeader) page)->pd_lsn = lsn;
}

void
meta_update(Relation index, Buffer buffer, const Meta *meta)
{
	GenericXLogState *record = GenericXLogStart(index);

	meta_fill_page(GenericXLogRegisterBuffer(record, buffer, 0), meta);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
}

uint64
meta_take_id(Relation index)
{
	Meta meta;
	Buffer buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	uint64 id = meta.next_id++;

	meta_update(index, buffer, &meta);
	return id;
}
