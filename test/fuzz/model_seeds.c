/*
 * model_seeds.c
 *	  Writes sound inputs for model.c into the current folder.
 */
#include <stdio.h>
#include <stdlib.h>

#include "model/cells.h"
#include "model/sets_io.h"
#include "unit/generate_sets.h"
#include "unit/host.h"
#include "unit/random.h"

#define NSEEDS 200

static EdbWriter
random_input(bool of_sets)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, random_below(40));
	EdbWriter writer = {0};

	edb_put_bits(&writer, of_sets, 8);
	if (of_sets)
	{
		EdbSetModel model = random_set_model(&data);

		randomize_variables(&model);
		edb_set_model_write(&writer, &model);
	}
	else
	{
		EdbTree tree = random_tree(&schema);

		edb_cells_write(&writer, polynomial_of(&data, &tree));
	}
	return writer;
}

int
main(void)
{
	for (int seed = 1; seed <= NSEEDS; seed++)
	{
		char name[32];
		EdbWriter input;
		FILE *file;

		random_seed(seed);
		input = random_input(seed % 2 == 1);
		snprintf(name, sizeof(name), "seed-%d", seed);
		file = fopen(name, "wb");
		if (file == NULL ||
			fwrite(input.bytes, edb_written_bytes(&input), 1, file) != 1 ||
			fclose(file) != 0)
		{
			perror(name);
			abort();
		}
		host_reset();
	}
	return EXIT_SUCCESS;
}
