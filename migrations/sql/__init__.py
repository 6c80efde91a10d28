"""The SQL that the revisions run."""
