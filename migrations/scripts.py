"""Runs the files under `sql/`."""

import re
from importlib.resources import files

from alembic import op
from psycopg import sql

_VIEW = re.compile(r"CREATE (?:OR REPLACE )?VIEW public\.(\w+) AS +--: (.+)")
_COLUMN = re.compile(r"(\w+),? +--: (.+)")


def run_script(name: str) -> None:
    """Run a file. Text after `--:` becomes the COMMENT of the view or column on that line."""
    script = (files("stationdb.migrations.sql") / name).read_text(encoding="utf-8")
    connection = op.get_bind().connection.driver_connection
    assert connection is not None
    connection.execute(script)
    view = ""
    for line in script.splitlines():
        if found := _VIEW.search(line):
            view = found[1]
            target = sql.SQL("VIEW {}").format(sql.Identifier("public", view))
        elif found := _COLUMN.search(line):
            target = sql.SQL("COLUMN {}").format(sql.Identifier("public", view, found[1]))
        else:
            continue
        connection.execute(sql.SQL("COMMENT ON {} IS {}").format(target, found[2]))
