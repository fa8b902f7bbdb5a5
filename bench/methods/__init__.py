"""Ways to answer a count, each behind the interface in method.py."""
