"""The scheduled jobs. Each module has a ``run(db)`` and is started by its name."""
