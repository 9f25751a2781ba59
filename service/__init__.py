"""HTTP, files and the command line. All arithmetic is the engine's."""

import engine  # noqa: F401  (keeps the moved modules importable)
