"""Many series as one: keys, hierarchies, reconciliation and learning together."""
