/*
 * transition.c
 *	  Calls an aggregate's transition, combine and serialization functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "nodes/execnodes.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "aggregate/transition.h"

struct Transition
{
	FmgrInfo add;
	FmgrInfo combine;
	FmgrInfo serialize; /* only for a state of type internal */
	Oid collation;
	int16 length;
	bool by_value;
	NullableDatum initial;
	MemoryContext context;

	/* What AggCheckCallContext() looks for.  Has only the memory context. */
	WindowAggState *caller;
};

static NullableDatum
initial_state(HeapTuple tuple, Oid type)
{
	NullableDatum initial;
	Oid input;
	Oid parameter;

	initial.value = SysCacheGetAttr(
		AGGFNOID, tuple, Anum_pg_aggregate_agginitval, &initial.isnull);
	if (!initial.isnull)
	{
		getTypeInputInfo(type, &input, &parameter);
		initial.value = OidInputFunctionCall(
			input, TextDatumGetCString(initial.value), parameter, -1);
	}
	return initial;
}

Transition *
transition_create(const Aggref *aggref, MemoryContext context)
{
	Transition *transition = palloc0(sizeof(Transition));
	HeapTuple tuple =
		SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggref->aggfnoid));
	Form_pg_aggregate aggregate;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", aggref->aggfnoid);
	aggregate = (Form_pg_aggregate) GETSTRUCT(tuple);

	fmgr_info(aggregate->aggtransfn, &transition->add);
	fmgr_info(aggregate->aggcombinefn, &transition->combine);
	if (OidIsValid(aggregate->aggserialfn))
		fmgr_info(aggregate->aggserialfn, &transition->serialize);
	transition->initial = initial_state(tuple, aggref->aggtranstype);
	ReleaseSysCache(tuple);

	get_typlenbyval(aggref->aggtranstype, &transition->length,
					&transition->by_value);
	transition->collation = aggref->inputcollid;
	transition->context = context;
	transition->caller = makeNode(WindowAggState);
	transition->caller->curaggcontext = context;
	return transition;
}

/* Makes a copy of a value the state. */
static void
state_set(Transition *transition, TransitionState *state, Datum value,
		  bool isnull)
{
	if (!transition->by_value)
	{
		MemoryContext caller = MemoryContextSwitchTo(transition->context);

		if (!isnull)
			value = datumCopy(value, false, transition->length);
		if (state->is_started && !state->isnull)
			pfree(DatumGetPointer(state->value));
		MemoryContextSwitchTo(caller);
	}
	*state = (TransitionState){value, isnull, true};
}

static void
state_start(Transition *transition, TransitionState *state)
{
	if (!state->is_started)
		state_set(transition, state, transition->initial.value,
				  transition->initial.isnull);
}

static void
state_advance(Transition *transition, FmgrInfo *function,
			  TransitionState *state, Datum argument)
{
	LOCAL_FCINFO(call, 2);
	Datum result;

	state_start(transition, state);
	if (function->fn_strict && state->isnull)
	{
		state_set(transition, state, argument, false);
		return;
	}

	InitFunctionCallInfoData(*call, function, 2, transition->collation,
							 (Node *) transition->caller, NULL);
	call->args[0] = (NullableDatum){state->value, state->isnull};
	call->args[1] = (NullableDatum){argument, false};
	result = FunctionCallInvoke(call);
	if (result != state->value || call->isnull != state->isnull)
		state_set(transition, state, result, call->isnull);
}

void
transition_add(Transition *transition, TransitionState *state, Datum value)
{
	state_advance(transition, &transition->add, state, value);
}

void
transition_merge(Transition *transition, TransitionState *state, Datum other)
{
	state_advance(transition, &transition->combine, state, other);
}

void
transition_repeat(Transition *transition, TransitionState *state, Datum value,
				  uint64 times)
{
	TransitionState power = {0};

	if (times <= 2)
	{
		while (times-- > 0)
			transition_add(transition, state, value);
		return;
	}

	/* The powers are garbage, and belong in the caller's context. */
	transition->caller->curaggcontext = CurrentMemoryContext;
	transition_add(transition, &power, value);
	for (;;)
	{
		TransitionState twice = {0};

		transition->caller->curaggcontext = transition->context;
		if (times % 2 == 1)
			transition_merge(transition, state, power.value);
		times /= 2;
		if (times == 0)
			break;

		transition->caller->curaggcontext = CurrentMemoryContext;
		transition_merge(transition, &twice, power.value);
		transition_merge(transition, &twice, power.value);
		power = twice;
	}
}

Datum
transition_output(Transition *transition, TransitionState *state, bool *isnull)
{
	LOCAL_FCINFO(call, 1);

	state_start(transition, state);
	*isnull = state->isnull;
	if (state->isnull || !OidIsValid(transition->serialize.fn_oid))
		return state->value;

	InitFunctionCallInfoData(*call, &transition->serialize, 1, InvalidOid,
							 (Node *) transition->caller, NULL);
	call->args[0] = (NullableDatum){state->value, false};
	return FunctionCallInvoke(call);
}
