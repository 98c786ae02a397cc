"""Runs the SQL examples of a Markdown page."""

import re
from pathlib import Path

from cluster import Cluster

EXAMPLE = re.compile(r"^ *```sql( error)?\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def examples_run(cluster: Cluster, page: Path) -> str:
    """Runs each block marked "sql" in one session.  One marked "sql error" must fail."""
    examples = EXAMPLE.findall(page.read_text())
    if not examples:
        raise RuntimeError(f"{page.name} has no SQL examples")
    script = ""
    for must_fail, text in examples:
        if must_fail:
            text = (
                f"\\set ON_ERROR_STOP off\n{text}\\set ON_ERROR_STOP on\n"
                "\\if :ERROR\n\\else\nDO $$BEGIN RAISE 'the last example should have failed'; END$$;\n\\endif\n"
            )
        script += text
    return cluster.psql(script, "--echo-errors")
