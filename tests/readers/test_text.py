import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stationdb.raw import ReadLog
from stationdb.readers import text
from stationdb.readers.files import LoggerFile
from tests.helpers import write


@settings(max_examples=200, derandomize=True, deadline=None)
@given(content=st.text("1é,\t\r\n", max_size=30), size=st.integers(1, 32))
def test_lines_are_pythons_own_wherever_a_chunk_ends(tmp_path_factory, content, size):
    file = LoggerFile(write(tmp_path_factory.getbasetemp() / "lines.txt", content.encode()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "CHUNK_CHARACTERS", size)
        found = [pair for lines in text.read_lines(file, ReadLog()) for pair in lines.pairs()]
    lines = enumerate(io.StringIO(content, newline=None), start=1)
    assert found == [(number, line.removesuffix("\n")) for number, line in lines if line.strip()]
