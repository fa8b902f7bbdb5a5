"""Each experiment measures one benchmark, prints its figures and returns its targets."""
