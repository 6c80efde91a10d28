"""Writing a station's record to files, a stretch at a time. A format is one module."""
