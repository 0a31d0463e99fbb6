"""A failed export changes nothing."""

import errno
import shutil
from pathlib import Path

import pytest
import shapely

from geo_integrity import InputError, ResultsError, assess, open_results
from geo_integrity.publish.export import FORMATS, export
from geo_integrity.publish.export.selection import Selection
from geo_integrity.results.update import add_to_results
from tests.scenes import write_layer, write_project


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("a.dxf", [], ".dxf is not a format"),
        ("a.gpkg", ["--layer", "risks"], "Did you mean 'risk'?"),
        ("a.gpkg", ["--crs", "EPSG:1"], "is not known"),
        ("a.gpkg", ["--crs", "4978"], "not one of a map"),
        ("a.gpkg", ["--crs", "+proj=ortho +lon_0=-140 +lat_0=-50"], "outside the CRS"),
        ("a.gpkg", ["--from", "12 km", "--to", "11 km"], "reversed"),
        ("a.gpkg", ["--route", "2"], "'2'"),
        ("a.kml", ["--crs", "28407"], "always in WGS 84"),
        ("a.geojson", ["--crs", "+proj=tmerc +lon_0=38.48 +ellps=krass"], "no code"),
        ("a.tab", ["--crs", "8857"], "MapInfo has no CRS"),
        ("a.shp", ["--layer", "fn_curves"], "has no geometry"),
        ("a.tif", ["--layer", "risk"], "`cells` alone"),
    ],
)
def test_bad_arguments_leave_nothing(village, cli, tmp_path, name, options, said):
    done = cli("--language", "en", "export", village.folder, "--out", tmp_path / "new" / name, *options)
    assert (done.code, said in done.err) == (2, True), done.err
    assert not contents(tmp_path)


def test_the_command_lists_what_it_wrote(village, cli, tmp_path):
    done = cli(
        "--language", "en", "export", village.folder, "--out", tmp_path / "a.csv", "--from", "11+000", "--to", "11+500"
    )
    assert (done.code, done.out.strip()) == (0, str(tmp_path / "a.csv"))
    assert "risk 5" in done.err


def test_a_missing_datum_shift_is_reported(village, tmp_path):
    done = export(village, tmp_path / "a.gpkg", layers=["risk"], crs="+proj=tmerc +lon_0=38.48 +ellps=krass")
    assert "100 m or more off" in done.notes[0]


@pytest.mark.parametrize("name", ["results.gpkg", "summary.json", "model/a.csv", "model", "../route.gpkg"])
def test_results_and_inputs_are_never_replaced(village, name):
    before = contents(village.folder.parent)
    with pytest.raises(InputError, match="does not replace it"):
        export(village, village.folder / name, layers=["risk"])
    assert contents(village.folder.parent) == before


def test_a_geopackage_with_other_layers_is_kept_and_an_earlier_export_replaced(village, tmp_path):
    write_layer(tmp_path / "mine.gpkg", [shapely.Point(0, 0)])
    with pytest.raises(InputError, match="holds the layer 'mine'"):
        export(village, tmp_path / "mine.gpkg")
    export(village, tmp_path / "a.shp")
    (tmp_path / "a.qix").write_bytes(b"an index of the earlier shapes")
    (tmp_path / "a.qml").write_bytes(b"<!DOCTYPE qgis><qgis/>")
    assert export(village, tmp_path / "a.shp", end=11_000).rows == {"risk": 10}
    assert not (tmp_path / "a.qix").exists()
    assert (tmp_path / "a.qml").read_bytes() == b"<!DOCTYPE qgis><qgis/>"


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "zip"])
def test_a_failure_midway_keeps_the_earlier_export(village, tmp_path, monkeypatch, suffix):
    export(village, tmp_path / f"a.{suffix}", layers=["risk"])
    before, whole = contents(tmp_path), Selection.batches

    def failing(selection, name):
        yield from whole(selection, name)
        raise OSError(errno.ENOSPC, "no space is left on device")

    monkeypatch.setattr(Selection, "batches", failing)
    with pytest.raises(ResultsError, match="no space is left"):
        export(village, tmp_path / f"a.{suffix}", layers=["km_posts"])
    assert contents(tmp_path) == before


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", sorted(FORMATS))
def test_with_too_little_room_no_format_is_written_in_part(village, tmp_path, suffix):
    resource = pytest.importorskip("resource", reason="the size of files is limited by setrlimit")
    options = {"layers": ["cells" if "tif" in suffix else "risk"]}
    largest = max(path.stat().st_size for path in export(village, tmp_path / f"a{suffix}", **options).paths)
    before, usual = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (largest // 7, largest // 2, largest - 40):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            with pytest.raises(ResultsError, match=r"^(?!.*(\.export-|not recognized)).*cannot be written"):
                export(village, tmp_path / f"a{suffix}", **options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert contents(tmp_path) == before


def test_a_locked_file_keeps_the_whole_earlier_shapefile(village, tmp_path, monkeypatch):
    export(village, tmp_path / "a.shp")
    before, replace = contents(tmp_path), Path.replace

    def held(path, target):
        if path == tmp_path / "a.shp":
            raise PermissionError(errno.EACCES, "in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(ResultsError, match="close any program"):
        export(village, tmp_path / "a.shp", layers=["km_posts"])
    assert contents(tmp_path) == before


def test_two_assessments_are_never_mixed(village, tmp_path):
    earlier = open_results(shutil.copytree(village.folder, tmp_path / "out"))
    add_to_results(earlier, summary={"name": "later"})
    with pytest.raises(ResultsError, match="another run"):
        export(earlier, tmp_path / "a.csv")
    assert not (tmp_path / "a.csv").exists()


def test_no_objects_on_unknown_ground_is_not_passed_off_as_empty_ground(tmp_path):
    house = shapely.box(580, 90, 640, 150), {"type": "dwelling"}
    project = write_project(tmp_path, objects=[house])
    project.write_text(project.read_text(encoding="utf-8").replace('"all"', '"covered.gpkg"'), encoding="utf-8")
    write_layer(tmp_path / "covered.gpkg", [shapely.box(-900, -900, 1500, 900)])
    results = assess(project, tmp_path / "results")

    def notes(**options):
        return " ".join(export(results, tmp_path / "objects.csv", layers=["objects"], **options).notes)

    assert notes(start=0, end=1000, within_m=500) == "Objects' people, value, area and length are clipped to the range."
    assert "Sources cover 0 %" in notes(start=2000, end=3000)
    assert "Sources cover 50 %" in notes(start=1000, end=2000)
    assert "unknown, not empty" in notes()
    assert "ends 500 m from the axis" in notes(start=0, end=1000, within_m=2000)
