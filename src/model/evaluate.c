/*
 * evaluate.c
 *	  Evaluating the polynomial with its 1D variables scaled.
 *
 * Only the cliques that connect the weighted attributes take part.  A pass
 * away from the top one lists the cells that matter.  It drops a cell whose
 * group has no weight, and a context in which every weight still to come is
 * one, so that a range is only followed down its ladder at its two ends.  A
 * pass back sums what is left.
 *
 * Nothing here can fail or be interrupted halfway, which keeps the evaluator
 * fit for the next call.  The model's size bounds the time.
 */
#include "model/pass.h"

#include <string.h>

/* Below this share of live contexts, it pays to find them from the root rather than look
 * at all. */
#define DESCENT_SHARE 0.15

/* A copy of a term, with these weights in place of any that it has for their attribute */
EdbTerm
edb_term_with(const EdbTerm *term, EdbWeights weights)
{
	EdbWeights *all = edb_alloc((size_t) term->nweights + 1, sizeof(EdbWeights));
	int count = 0;

	for (int w = 0; w < term->nweights; w++)
	{
		if (term->weights[w].attribute != weights.attribute)
			all[count++] = term->weights[w];
	}
	all[count++] = weights;
	return (EdbTerm){count, all};
}

static void
init_filter(EdbFilter *filter, const EdbAttribute *attribute)
{
	filter->weights = edb_alloc(attribute->nbuckets, sizeof(double));
	for (int g = 0; g < attribute->ngroupings; g++)
		filter->states[g] = edb_alloc(attribute->groupings[g].ngroups, 1);
}

/* Lists are filled without branches, which writes one entry past the end. */
static size_t
list_bytes(size_t count, size_t size)
{
	return ((count + 1) * size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

static void
make_room(EdbEvaluator *evaluator)
{
	const EdbPolynomial *polynomial = evaluator->polynomial;
	size_t all_contexts = 0;
	size_t most_contexts = 0;
	size_t bytes = 0;
	double *messages;

	for (const EdbFactor *factor = polynomial->factors;
		 factor < polynomial->factors + polynomial->tree.ncliques; factor++)
	{
		all_contexts += factor->ncontexts;
		most_contexts = EDB_MAX(most_contexts, factor->ncontexts);
		bytes += 2 * list_bytes(factor->ncontexts, sizeof(uint32_t)) +
				 list_bytes(factor->ncells, sizeof(uint32_t)) +
				 list_bytes(factor->ncells, sizeof(double));
	}
	evaluator->lists = edb_alloc(bytes, 1);
	evaluator->reached = edb_alloc0(most_contexts, 1);
	messages = edb_alloc(all_contexts, sizeof(double));
	for (int c = 0; c < polynomial->tree.ncliques; c++)
	{
		evaluator->visits[c].message = messages;
		messages += polynomial->factors[c].ncontexts;
	}
}

EdbEvaluator *
edb_evaluator_create(const EdbPolynomial *polynomial)
{
	EdbEvaluator *evaluator = edb_alloc0(1, sizeof(EdbEvaluator));

	evaluator->polynomial = polynomial;
	evaluator->filters = edb_alloc0(polynomial->schema.nattributes, sizeof(EdbFilter));
	for (int a = 0; a < polynomial->schema.nattributes; a++)
		init_filter(&evaluator->filters[a], &polynomial->schema.attributes[a]);
	evaluator->visits = edb_alloc0(polynomial->tree.ncliques, sizeof(EdbVisit));
	make_room(evaluator);
	return evaluator;
}

const EdbPolynomial *
edb_evaluator_polynomial(const EdbEvaluator *evaluator)
{
	return evaluator->polynomial;
}

static bool
is_weighted(const EdbEvaluator *evaluator, int attribute)
{
	return attribute >= 0 && (evaluator->weighted & edb_attribute_bit(attribute)) != 0;
}

static uint8_t
weight_state(double weight)
{
	return (weight != 0 ? EDB_HAS_NONZERO : 0) | (weight != 1 ? EDB_HAS_NON_ONE : 0);
}

static void
set_weights(EdbEvaluator *evaluator, const EdbWeights *weights)
{
	const EdbAttribute *attribute =
		&evaluator->polynomial->schema.attributes[weights->attribute];
	EdbFilter *filter = &evaluator->filters[weights->attribute];
	uint8_t *states = filter->states[attribute->finest];

	memset(filter->weights, 0, attribute->nbuckets * sizeof(double));
	memset(states, weight_state(0), attribute->nbuckets);
	for (int r = 0; r < weights->nruns; r++)
	{
		EdbRun run = weights->runs[r];

		for (int bucket = run.first; bucket <= run.last; bucket++)
			filter->weights[bucket] = run.weight;
		memset(states + run.first, weight_state(run.weight), run.last - run.first + 1);
	}
	filter->known_states = UINT32_C(1) << attribute->finest;
	evaluator->weighted |= edb_attribute_bit(weights->attribute);
}

/* Replaces all weights. */
void
edb_apply_term(EdbEvaluator *evaluator, const EdbTerm *term)
{
	evaluator->weighted = 0;
	for (int w = 0; w < term->nweights; w++)
		set_weights(evaluator, &term->weights[w]);
}

/* Narrows the applied term to the buckets that have a label. */
void
edb_keep_label(EdbEvaluator *evaluator, int attribute, const uint16_t *labels, int label)
{
	const EdbAttribute *shape = &evaluator->polynomial->schema.attributes[attribute];
	EdbFilter *filter = &evaluator->filters[attribute];
	bool had_weights = is_weighted(evaluator, attribute);

	for (int bucket = 0; bucket < shape->nbuckets; bucket++)
	{
		double before = had_weights ? filter->weights[bucket] : 1;

		filter->weights[bucket] = labels[bucket] == label ? before : 0;
		filter->states[shape->finest][bucket] = weight_state(filter->weights[bucket]);
	}
	filter->known_states = UINT32_C(1) << shape->finest;
	evaluator->weighted |= edb_attribute_bit(attribute);
}

/* Derived from the next finer step, so a whole ladder costs little more than one. */
const uint8_t *
edb_group_states(EdbEvaluator *evaluator, int attribute, int grouping)
{
	const EdbAttribute *shape = &evaluator->polynomial->schema.attributes[attribute];
	EdbFilter *filter = &evaluator->filters[attribute];
	uint8_t *states = filter->states[grouping];
	int finer = EDB_MIN(grouping + 1, shape->finest);
	const uint8_t *finer_states;

	if (filter->known_states >> grouping & 1)
		return states;
	while (shape->groupings[finer].ngroups == 0)
		finer++;
	finer_states = edb_group_states(evaluator, attribute, finer);
	{
		const uint16_t *first_bucket = shape->groupings[finer].first_bucket;
		const uint16_t *group_of = shape->groupings[grouping].group_of;
		int nparts = shape->groupings[finer].ngroups;

		memset(states, 0, shape->groupings[grouping].ngroups);
		for (int part = 0; part < nparts; part++)
			states[group_of[first_bucket[part]]] |= finer_states[part];
	}
	filter->known_states |= UINT32_C(1) << grouping;
	return states;
}

/*
 * Marks the cliques that connect the weighted attributes and the wanted
 * clique, if any.  Returns the top one.
 */
static int
choose_cliques(EdbEvaluator *evaluator, int wanted)
{
	const EdbPolynomial *polynomial = evaluator->polynomial;
	EdbVisit *visits = evaluator->visits;
	int top = polynomial->tree.ncliques - 1;

	for (int c = 0; c <= top; c++)
	{
		visits[c].pending = 0;
		visits[c].on_path = c == wanted;
		visits[c].active = false;
	}
	for (int a = 0; a < polynomial->schema.nattributes; a++)
		visits[polynomial->last_factor[a]].pending |=
			evaluator->weighted & edb_attribute_bit(a);

	for (;; top--)
	{
		EdbVisit *visit = &visits[top];
		EdbVisit *parent;

		visit->active = visit->pending != 0 || visit->on_path;
		if (visit->pending == evaluator->weighted && visit->on_path == (wanted >= 0))
			return top;
		parent = &visits[polynomial->factors[top].parent];
		parent->pending |= visit->pending;
		parent->on_path |= visit->on_path;
	}
}

/* The top clique's contexts are all there, but for those with a weightless group. */
static void
list_top_contexts(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	uint32_t *contexts = evaluator->visits[clique].live.contexts;
	uint32_t count = factor->ncontexts;

	for (uint32_t context = 0; context < count; context++)
		contexts[context] = context;
	for (int f = 0; f < factor->separator.nfields; f++)
	{
		const EdbField *field = &factor->separator.fields[f];
		const uint16_t *groups = factor->coordinates[f];
		const uint8_t *states;
		uint32_t kept = 0;

		if (!is_weighted(evaluator, field->attribute))
			continue;
		states = edb_group_states(evaluator, field->attribute, field->grouping);
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t context = contexts[i];

			contexts[kept] = context;
			kept += states[groups[context]] & EDB_HAS_NONZERO;
		}
		count = kept;
	}
	evaluator->visits[clique].live.ncontexts = count;
}

static void
list_reached_contexts(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const uint32_t *context_of = factor->context_of;
	const EdbMarginal above = evaluator->visits[factor->parent].live;
	uint32_t *contexts = evaluator->visits[clique].live.contexts;
	uint8_t *reached = evaluator->reached;
	uint32_t count = 0;

	for (uint32_t i = 0; i < above.ncells; i++)
	{
		uint32_t context = context_of[above.cells[i]];

		contexts[count] = context;
		count += 1 - reached[context];
		reached[context] = 1;
	}
	for (uint32_t i = 0; i < count; i++)
		reached[contexts[i]] = 0;
	evaluator->visits[clique].live.ncontexts = count;
}

/* A context that already settles every pending weight at one has the message one. */
static void
drop_settled_contexts(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	EdbVisit *visit = &evaluator->visits[clique];
	const uint16_t *groups[EDB_MAX_ATTRIBUTES];
	const uint8_t *states[EDB_MAX_ATTRIBUTES];
	uint32_t *contexts = visit->live.contexts;
	uint32_t kept = 0;
	int nfields = 0;

	for (int f = 0; f < factor->separator.nfields; f++)
	{
		const EdbField *field = &factor->separator.fields[f];

		if ((visit->pending & edb_attribute_bit(field->attribute)) == 0)
			continue;
		groups[nfields] = factor->coordinates[f];
		states[nfields++] =
			edb_group_states(evaluator, field->attribute, field->grouping);
	}
	if (nfields < __builtin_popcountll(visit->pending))
		return;
	for (uint32_t i = 0, count = visit->live.ncontexts; i < count; i++)
	{
		uint32_t context = contexts[i];
		int state = 0;

		for (int f = 0; f < nfields; f++)
			state |= states[f][groups[f][context]];
		visit->message[context] = 1;
		contexts[kept] = context;
		kept += (state & EDB_HAS_NON_ONE) != 0;
	}
	visit->live.ncontexts = kept;
}

static void
list_cells(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const uint32_t *first_cell = factor->first_cell;
	const uint16_t *groups = factor->groups;
	EdbMarginal live = evaluator->visits[clique].live;
	const uint8_t *states = NULL;
	uint32_t count = 0;

	if (is_weighted(evaluator, factor->attribute))
		states = edb_group_states(evaluator, factor->attribute, factor->grouping);
	for (uint32_t i = 0; i < live.ncontexts; i++)
	{
		uint32_t end = first_cell[live.contexts[i] + 1];

		for (uint32_t cell = first_cell[live.contexts[i]]; cell < end; cell++)
		{
			live.cells[count] = cell;
			count += states ? states[groups[cell]] & EDB_HAS_NONZERO : 1;
		}
		live.ends[i] = count;
	}
	evaluator->visits[clique].live.ncells = count;
}

static void
weigh_cells(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *live = &evaluator->visits[clique].live;

	if (is_weighted(evaluator, factor->attribute) &&
		evaluator->polynomial->last_factor[factor->attribute] == clique)
	{
		const double *weights = evaluator->filters[factor->attribute].weights;

		for (uint32_t i = 0; i < live->ncells; i++)
			live->rows[i] =
				factor->rows[live->cells[i]] * weights[factor->groups[live->cells[i]]];
	}
	else
	{
		for (uint32_t i = 0; i < live->ncells; i++)
			live->rows[i] = factor->rows[live->cells[i]];
	}
}

/* Scales the parent's cells by the share of each context that this subtree keeps. */
static void
send_up(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *live = &evaluator->visits[clique].live;
	const EdbMarginal *above = &evaluator->visits[factor->parent].live;
	double *message = evaluator->visits[clique].message;
	uint32_t cell = 0;

	for (uint32_t i = 0; i < live->ncontexts; i++)
	{
		double kept = 0;

		for (; cell < live->ends[i]; cell++)
			kept += live->rows[cell];
		message[live->contexts[i]] = kept / factor->context_rows[live->contexts[i]];
	}
	for (uint32_t i = 0; i < above->ncells; i++)
		above->rows[i] *= message[factor->context_of[above->cells[i]]];
}

/* Scales a clique's cells by the share of each context that the rest keeps. */
static void
send_down(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *live = &evaluator->visits[clique].live;
	const EdbMarginal *above = &evaluator->visits[factor->parent].live;
	double *message = evaluator->visits[clique].message;
	uint32_t cell = 0;

	for (uint32_t i = 0; i < live->ncontexts; i++)
		message[live->contexts[i]] = 0;
	for (uint32_t i = 0; i < above->ncells; i++)
		message[factor->context_of[above->cells[i]]] += above->rows[i];
	for (uint32_t i = 0; i < live->ncontexts; i++)
	{
		double share =
			message[live->contexts[i]] / factor->context_rows[live->contexts[i]];

		for (; cell < live->ends[i]; cell++)
			live->rows[cell] *= share;
	}
}

/* Roughly the share of a clique's contexts that have no weightless group */
static double
live_share(EdbEvaluator *evaluator, int clique)
{
	const EdbLayout *separator = &evaluator->polynomial->factors[clique].separator;
	double share = 1;

	for (const EdbField *field = separator->fields;
		 field < separator->fields + separator->nfields; field++)
	{
		int ngroups = evaluator->polynomial->schema.attributes[field->attribute]
						  .groupings[field->grouping]
						  .ngroups;
		const uint8_t *states;
		int nlive = 0;

		if (!is_weighted(evaluator, field->attribute))
			continue;
		states = edb_group_states(evaluator, field->attribute, field->grouping);
		for (int group = 0; group < ngroups; group++)
			nlive += states[group] & EDB_HAS_NONZERO;
		share *= (double) nlive / ngroups;
	}
	return share;
}

/*
 * The pass away from the top clique, which it returns.  The lists follow each
 * other closely, so that a small question touches little memory.
 */
int
edb_list_live_cells(EdbEvaluator *evaluator, int wanted)
{
	const EdbFactor *factors = evaluator->polynomial->factors;
	int top =
		choose_cliques(evaluator, wanted < 0 && evaluator->weighted == 0 ? 0 : wanted);
	char *room = evaluator->lists;
	int start = top;

	/* The cliques above the top only serve to find its contexts. */
	while (start > 0 && live_share(evaluator, start) < DESCENT_SHARE)
	{
		start = factors[start].parent;
		evaluator->visits[start].active = true;
	}
	for (int c = start; c < evaluator->polynomial->tree.ncliques; c++)
	{
		EdbMarginal *live = &evaluator->visits[c].live;

		if (!evaluator->visits[c].active)
			continue;
		live->contexts = (uint32_t *) room;
		if (c == start)
			list_top_contexts(evaluator, c);
		else
			list_reached_contexts(evaluator, c);
		if (c > top && !evaluator->visits[c].on_path)
			drop_settled_contexts(evaluator, c);
		live->ends = (uint32_t *) (room += list_bytes(live->ncontexts, sizeof(uint32_t)));
		live->cells =
			(uint32_t *) (room += list_bytes(live->ncontexts, sizeof(uint32_t)));
		list_cells(evaluator, c);
		live->rows = (double *) (room += list_bytes(live->ncells, sizeof(uint32_t)));
		if (c >= top)
			weigh_cells(evaluator, c);
		room += list_bytes(live->ncells, sizeof(double));
	}
	return top;
}

/*
 * The expected rows of a clique's cells under the applied term.  With -1, any
 * clique will do, and the cheapest is used.  The result lasts until the next
 * evaluation.
 */
const EdbMarginal *
edb_marginal(EdbEvaluator *evaluator, int clique)
{
	int ncliques = evaluator->polynomial->tree.ncliques;
	EdbVisit *visits = evaluator->visits;
	int top = edb_list_live_cells(evaluator, clique);

	for (int c = ncliques - 1; c > top; c--)
	{
		if (visits[c].active && !visits[c].on_path)
			send_up(evaluator, c);
	}
	for (int c = top + 1; c <= clique; c++)
	{
		if (visits[c].on_path)
			send_down(evaluator, c);
	}
	return &visits[clique < 0 ? top : clique].live;
}

/* One attribute needs no pass: its 1D statistics are exact. */
static double
one_attribute_rows(const EdbPolynomial *polynomial, const EdbWeights *weights)
{
	const double *bucket_rows = polynomial->bucket_rows[weights->attribute];
	double total = 0;

	for (int r = 0; r < weights->nruns; r++)
		total += edb_run_rows(bucket_rows, weights->runs[r]);
	return total;
}

static double
term_rows(EdbEvaluator *evaluator, const EdbTerm *term)
{
	const EdbMarginal *marginal;
	double total = 0;

	if (term->nweights == 1)
		return one_attribute_rows(evaluator->polynomial, term->weights);
	edb_apply_term(evaluator, term);
	marginal = edb_marginal(evaluator, -1);
	for (uint32_t i = 0; i < marginal->ncells; i++)
		total += marginal->rows[i];
	return total;
}

double
edb_expected_rows(EdbEvaluator *evaluator, const EdbSelection *selection)
{
	double total = 0;

	for (int t = 0; t < selection->nterms; t++)
	{
		edb_check_interrupts();
		total += term_rows(evaluator, &selection->terms[t]);
	}
	return total;
}
