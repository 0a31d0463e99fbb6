from geo_integrity.cli.console import warn
from geo_integrity.cli.options import ProjectFile


def command(project: ProjectFile) -> None:
    """Report every problem in a project's inputs at once."""
    from geo_integrity.workflows.check import check

    findings = check(project)
    warn(findings.warnings)
    findings.raise_errors()
    print(f"{project}: no errors; warnings: {len(findings.warnings)}.")
