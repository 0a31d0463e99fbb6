from pathlib import Path

from geo_integrity.results.checksums import is_as_recorded, record_checksums, recorded_checksums


def test_a_reader_never_meets_a_list_that_is_half_written(tmp_path, monkeypatch):
    (file := tmp_path / "routes.arrow").write_bytes(b"sound")
    write, seen = Path.write_text, []

    def read_in_between(path, text, **options):
        path.touch()
        seen.append(is_as_recorded(file))
        return write(path, text, **options)

    monkeypatch.setattr(Path, "write_text", read_in_between)
    record_checksums(tmp_path)
    assert seen == [True] and list(recorded_checksums(tmp_path)) == ["routes.arrow"]
