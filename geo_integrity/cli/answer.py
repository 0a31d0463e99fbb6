"""`answer`: a line of JSON for each question on standard input. The QGIS plugin keeps one running."""

import sys

from geo_integrity.cli.options import ProgressForm


def command(progress_form: ProgressForm = "text") -> None:
    from geo_integrity.cli.answers import reply_to

    for line in sys.stdin.buffer:
        if line.strip():
            sys.stdout.buffer.write(reply_to(line) + b"\n")
            sys.stdout.buffer.flush()
