"""`check`: every problem in a project's inputs at once."""

import json
from typing import Annotated, Literal

import typer

from geo_integrity.cli.events import as_record, one_stage, warn
from geo_integrity.cli.options import ProgressForm, ProjectFile
from geo_integrity.messages import Message, say


def command(
    project: ProjectFile,
    form: Annotated[Literal["text", "json"], typer.Option("--format")] = "text",
    details: Annotated[bool, typer.Option("--details")] = False,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.workflows.check import check

    with one_stage(Message("console.stage.checking")):
        findings = check(project)
    if details:
        from geo_integrity.cli.answers.checked import checked

        print(json.dumps(checked(project, findings), ensure_ascii=False))
        raise typer.Exit(2 if findings.errors else 0)
    if form == "json":
        errors = [as_record("error", error) for error in findings.errors]
        warnings = [as_record("warning", warning) for warning in findings.warnings]
        print(json.dumps(errors + warnings, indent=2, ensure_ascii=False))
        raise typer.Exit(2 if errors else 0)
    for table in findings.tables:
        print(table)
    warn(findings.warnings)
    findings.raise_errors()
    print(say("console.check.passed", project=project, warnings=len(findings.warnings)))
