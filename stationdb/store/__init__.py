"""PostgreSQL: tables, queries, COPY and the embedded server."""
