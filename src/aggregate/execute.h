/*
 * execute.h
 *	  The executor's side of the aggregate node.
 */
#ifndef BINBITMAP_EXECUTE_H
#define BINBITMAP_EXECUTE_H

#include "nodes/plannodes.h"

extern Node *execute_create_state(CustomScan *plan);

#endif
