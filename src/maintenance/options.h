/*
 * options.h
 *	  The options of an index and of its columns, and the layout they give.
 */
#ifndef BINBITMAP_OPTIONS_H
#define BINBITMAP_OPTIONS_H

#include "storage/layout.h"

/*
 * The support function that gives an operator class the options of a column.
 */
#define OPTIONS_PROC 2

/* Registers the options.  For _PG_init(). */
extern void options_init(void);

/* The access method's amoptions. */
extern bytea *options_parse(Datum options, bool validate);

/* The layout that the options ask for, without any learned bins. */
extern ColumnLayout options_column_layout(Relation index, int column);
extern Layout *options_layout(const Columns *columns, bool strict);

/* The layout for new segments: the options, and over them the learned bins. */
extern Layout *options_current_layout(const Columns *columns, bool strict);

#endif
