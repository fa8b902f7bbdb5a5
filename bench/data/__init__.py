"""Where tables and workloads come from: a folder, or a seeded generator."""
