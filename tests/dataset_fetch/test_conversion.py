from graphswitch.dataset_fetch import conversion
from graphswitch.formats import binary


def test_weights_in_doubt_are_none_so_that_labelling_draws_some(tmp_path):
    (path := tmp_path / "g.edges").write_text("1 2 0.5 1\n2 3 0.25 1\n")
    converted = conversion.from_file(path)
    converted.write(stored := tmp_path / "g.gsg")
    assert (converted.facts.weighted, binary.load(stored).weight_doubt) == (False, None)
    assert converted.facts.notes[0].endswith("It gets random weights.")


def test_a_new_way_of_reading_does_not_use_the_old_cache(tmp_path, monkeypatch, isolated):
    (path := tmp_path / "g.edges").write_text("1 2\n")
    for edition in (1, 1, 2):
        monkeypatch.setattr(conversion, "_READING_EDITION", edition)
        conversion.from_file(path)
    assert len(list(isolated.rglob("graph.gsg"))) == 2
