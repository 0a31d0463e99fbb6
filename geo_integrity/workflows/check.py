"""Read every input of a project, and report all that is wrong at once."""

from geo_integrity.findings import Findings
from geo_integrity.inputs.distances import with_own_distances
from geo_integrity.inputs.objects.check import check_corridor
from geo_integrity.inputs.routes import read_routes
from geo_integrity.inputs.tables import read_tables
from geo_integrity.planning.constraints import yearly_budget
from geo_integrity.project.load import ProjectLike, load_project
from geo_integrity.readers.datasets import check_file
from geo_integrity.readers.mbtiles import open_mbtiles


def check(project: ProjectLike) -> Findings:
    """The errors that would stop `assess`, and the warnings that reading its inputs gives. Nothing is written."""
    findings = Findings()
    with findings.collecting():
        project = load_project(project)
        with findings.collecting():
            yearly_budget(project.settings)
        with findings.collecting():
            project, _ = with_own_distances(project, findings)
        network = read_routes(project, findings)
        for path in project.input_files():  # with no route to place them on, the files can only be looked for
            if not network.routes or path.is_file():
                with findings.collecting():
                    check_file(path, project.settings)
        if network.routes:
            if project.base_map:
                with findings.collecting(), open_mbtiles(project.base_map):
                    pass
            with findings.collecting():
                check_corridor(project, network.routes, network.axes_are_sure, findings)
            read_tables(project, network.routes, findings)
            # Until its posts are mended, a route's chainage is not the one that the tables were written for.
            findings.warnings = [
                warning
                for warning in findings.warnings
                if warning.code != "off_route" or warning.route_id not in network.uncalibrated
            ]
    findings.errors = list({str(error): error for error in findings.errors}.values())
    findings.warnings = list(dict.fromkeys(findings.warnings))
    return findings
