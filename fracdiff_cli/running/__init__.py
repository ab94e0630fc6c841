"""Tasks, and where they run: this process, several cores or a cluster, within memory."""
