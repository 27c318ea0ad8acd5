import pandas as pd
import pytest

from statelink.errors import InputError, InputWarning
from statelink.files.document import read_document
from statelink.files.export import csv_text
from statelink.files.text import MAX_FILE_BYTES, read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_unicode_encodings_and_line_ends(write, encoding):
    assert read_text(write("a.txt", "id\r\nCafe\u0301\xa01\rb\n", encoding)) == "id\nCafé 1\nb\n"


def test_a_code_page_is_read_with_a_warning_that_names_the_line(write):
    with pytest.warns(InputWarning, match="line 2: not UTF-8"):
        assert read_text(write("a.txt", "id\nSüd", "cp1252")) == "id\nSüd"
    assert read_text(write("b.txt", "90°", "cp1252")) == "90°"


def test_unreadable_paths(write, tmp_path):
    path = write("nodes.csv", "ab\ncd\0e")
    with pytest.raises(InputError, match="line 2: holds a zero byte"):
        read_text(path)
    with pytest.raises(InputError, match=r"no such file \(did you mean 'nodes.csv'"):
        read_text(tmp_path / "node.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 256 MiB"):
        read_text(path)


@pytest.mark.parametrize("name", ["007", "1.10", "NA", "no", "null", "1e3", "12:30", "2024-01-02"])
def test_yaml_ids_stay_as_typed(write, name):
    document = read_document(write("a.yaml", f"id: {name}\ndestination: [{name}]\nstates: null"))
    assert document == {"id": name, "destination": [name], "states": None}


def test_a_json_number_keeps_its_spelling(write):
    value = read_document(write("a.json", '{"id": 1.10}'))["id"]
    assert (value, str(value)) == (1.1, "1.10")


def test_yaml_anchors_and_merges(write):
    document = read_document(write("a.yaml", "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}"))
    assert document["b"] == {"x": "1", "y": "3"}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", "a: 1\na: 2", "line 2, column 1: key 'a' is given twice"),
        ("a.yaml", "a:\n\tb: 1", "line 2.*spaces, not tabs"),
        ("a.yaml", "a: 1\n---\nb: 2", "a second document"),
        ("a.yaml", "a: &a [*a]", "is not defined"),
        ("a.yaml", "# nothing", "the file is empty"),
        ("a.yaml", BOMB, "which is the limit"),
        ("a.yaml", "[" * 500, "nested more than"),
        ("a.json", '{"a": 1, "a": 2}', "key 'a' is given twice"),
        ("a.json", '{"a":\n}', "line 2, column 1"),
        ("a.json", "[" * 200_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_documents(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_document(write(name, text))


def test_exported_text_cannot_run_as_a_formula():
    frame = pd.DataFrame({"=id": ["=1+1", "@a", "-3", "007"], "rate": [-1.5, 0.0, 1.0, 2.0]})
    assert csv_text(frame) == "'=id,rate\n'=1+1,-1.5\n'@a,0.0\n-3,1.0\n007,2.0\n"
