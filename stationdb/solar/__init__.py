"""Where the sun is, and what time it keeps."""
