"""Error measures, admissibility, residual checks and likelihood."""
