"""HTTP, files and the command line. All arithmetic is the engine's."""
