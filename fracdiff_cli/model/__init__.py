"""Plain, frozen data that every solver can read. Nothing here parses text or solves."""
