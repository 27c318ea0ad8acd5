import os

import pytest

from statelink.paper.folders import filling
from statelink.paper.receipts import cost_behind, damage, issuing_receipts, outdated, receipt_path


def make(output, text="1", inputs=(), command="make"):
    with issuing_receipts(command, inputs, [output]):
        if output.suffix:
            output.write_text(text)
        else:
            with filling(output) as folder:
                (folder / "001.json").write_text(text)
    return output


@pytest.mark.parametrize("name", ["figure.png", "scenarios"])
@pytest.mark.parametrize("text", ["", "2", None])
def test_any_change_to_an_output_or_its_receipt_is_damage(tmp_path, name, text):
    output = make(tmp_path / name)
    for path in (output / "001.json" if output.is_dir() else output, receipt_path(output)):
        original, dates = path.read_text(), path.stat()
        assert damage(output) is None
        path.unlink()
        if text is not None:
            path.write_text(text)
            os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
        assert str(path) in damage(output)
        path.write_text(original)


def test_a_stray_scenario_is_damage_and_a_file_managers_note_is_not(tmp_path):
    folder = make(tmp_path / "scenarios")
    (folder / ".DS_Store").touch()
    assert damage(folder) is None
    (folder / "002.json").touch()
    assert "002.json: added" in damage(folder)


def test_an_output_is_outdated_by_its_command_and_by_all_that_is_behind_it(tmp_path):
    antenna = make(tmp_path / "antenna.csv")
    scenarios = make(tmp_path / "scenarios", inputs=[antenna])
    figure = make(tmp_path / "figure.png", inputs=[scenarios], command="draw 1 0")
    assert "settings" in outdated(figure, "draw 0 1", [scenarios])
    for text, stale in (("1", False), ("2", True)):
        make(scenarios, inputs=[make(antenna, text)])  # the same bytes either way
        assert bool(outdated(figure, "draw 1 0", [scenarios])) == stale


def test_a_failed_job_gets_no_receipt(tmp_path):
    output = make(tmp_path / "figure.png")
    with pytest.raises(KeyboardInterrupt), issuing_receipts("make", [], [output]):
        output.write_text("half")
        raise KeyboardInterrupt
    assert damage(output)


def test_a_job_that_two_others_need_is_counted_once(tmp_path):
    shared = make(tmp_path / "shared")
    figures = [make(tmp_path / f"{name}.png", inputs=[shared], command=name) for name in "ab"]
    assert cost_behind(figures).jobs == 3
