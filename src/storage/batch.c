/*
 * batch.c
 *	  Walks the set rows of a window's bitmap, a few thousand at a time.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/batch.h"

static uint32
words_in_window(const RowBatch *batch)
{
	return words_for_rows(window_rows(batch->map->rows, batch->window));
}

void
row_batch_start(RowBatch *batch, RowMap *map, uint32 window,
				const WahWord *bitmap)
{
	batch->map = map;
	batch->bitmap = bitmap;
	batch->window = window;
	batch->next_word = 0;
	batch->rows_left = kernels->count(bitmap, words_in_window(batch));
}

bool
row_batch_next_rows(RowBatch *batch)
{
	CHECK_FOR_INTERRUPTS();
	batch->count = 0;
	while (batch->rows_left > 0 && batch->count < ROW_BATCH_SIZE / 2)
	{
		uint32 room = ROW_BATCH_SIZE - batch->count;
		uint32 words = words_in_window(batch) - batch->next_word;
		uint16 *rows = batch->rows + batch->count;
		uint16 first_row = batch->next_word * WORD_ROWS;
		uint32 found;

		if (batch->rows_left > room)
			words = Min(words, room / WORD_ROWS);
		found =
			kernels->list_rows(batch->bitmap + batch->next_word, words, rows);

		/* Running on into the slack gives a loop that compilers vectorize. */
		for (uint32 i = 0; first_row > 0 && i < found; i += LIST_ROWS_SLACK)
		{
			for (int j = 0; j < LIST_ROWS_SLACK; j++)
				(rows + i)[j] += first_row;
		}

		batch->next_word += words;
		batch->count += found;
		batch->rows_left -= found;
	}
	return batch->count > 0;
}

bool
row_batch_next(RowBatch *batch)
{
	if (!row_batch_next_rows(batch))
		return false;
	rowmap_tids(batch->map, batch->window, batch->rows, batch->count,
				batch->tids);
	return true;
}
