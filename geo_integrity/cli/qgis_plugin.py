"""`qgis-plugin`: the plugin, ready for "Install from ZIP"."""

from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.messages import say


def command(out: Annotated[Path, typer.Option(metavar="FILE")] = Path("geo_integrity_qgis.zip")) -> None:
    from geo_integrity.publish.qgis.plugin import write_plugin

    write_plugin(out)
    print(say("answers.plugin.wrote", path=out))
