"""The problem, its discretisation and the engines. Nothing here reads a file or prints."""
