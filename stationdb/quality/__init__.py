"""Quality checks and the registry of the flags they raise."""
