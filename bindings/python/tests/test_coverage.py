"""Both interfaces have every public field of the C++ headers, and every function of the shared glue."""

import dataclasses
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import crbeam
from crbeam._native import call

ROOT = Path(__file__).resolve().parents[3]
MATLAB = ROOT / "bindings/matlab/+crbeam"
# The baselines and the raw relaxation stay in C++. A batch's options and a band's target are arguments here.
NOT_BOUND = {"BeamShape", "Beams", "BatchOptions", "BandTarget"}


def public_structs():
    """Each struct's fields, in order. clang-format puts a struct at the margin and its members two spaces in."""
    structs = {}
    for header in [*ROOT.glob("include/crbeam/model/*.hpp"), *ROOT.glob("include/crbeam/design/*.hpp")]:
        code = re.sub(
            r"namespace (crbeam::)?detail \{.*?\}  // namespace \S*detail", "", header.read_text(), flags=re.S
        )
        for name, body in re.findall(r"^struct (\w+) \{(\};|.*?^\};)", code, flags=re.S | re.M):
            structs[name] = re.findall(r"^  \w[^(=;\n]* (\w+)(?: = .*)?;", body, flags=re.M)
    return {name: fields for name, fields in structs.items() if name not in NOT_BOUND}


STRUCTS = public_structs()


def test_the_shared_list_is_the_headers():
    text = (ROOT / "bindings/common/fields.hpp").read_text()
    lists = [re.findall(r"\w+", entry) for entry in re.findall(r"^CRBEAM_FIELDS\((.*?)\);", text, flags=re.S | re.M)]
    assert {"ExtendedTarget": [], **{name: fields for name, *fields in lists}} == STRUCTS


@pytest.mark.parametrize("name", STRUCTS)
def test_python_has_and_describes_every_field(name):
    kind = getattr(crbeam, name)
    if name == "Options":
        assert list(kind.__annotations__) == [*STRUCTS[name], "progress"]
    else:
        assert [field.name for field in dataclasses.fields(kind)] == STRUCTS[name]
    assert [field for field in STRUCTS[name] if field not in kind.__doc__] == []


@pytest.mark.parametrize("name", [name for name in STRUCTS if name not in ("Options", "ExtendedTarget")])
def test_pythons_defaults_are_those_of_cpp(name):
    in_cpp = call("complete", name, None)
    for field in dataclasses.fields(in_cpp):
        if field.default not in (None, dataclasses.MISSING):
            np.testing.assert_array_equal(field.default, getattr(in_cpp, field.name))


@pytest.mark.parametrize("name", STRUCTS)
def test_matlabs_help_names_every_field_that_a_user_sets(name):
    """Its structs come straight from the shared list. A result's fields are there to be seen."""
    words = set(re.findall(r"\w+", " ".join(page.read_text() for page in MATLAB.glob("*.m"))))
    assert name in ("Design", "DualPoint") or set(STRUCTS[name]) <= words


def test_both_interfaces_have_every_function():
    glue = "".join(source.read_text() for source in ROOT.glob("bindings/common/*.cpp"))
    functions = set(re.findall(r'\{"(\w+)",\s', glue))
    in_python = "".join(source.read_text() for source in Path(crbeam.__file__).parent.glob("*.py"))
    assert functions - set(re.findall(r'(?:call\(|_native,)\s*"(\w+)"', in_python)) == {"complete"}
    assert functions ^ {page.stem for page in MATLAB.glob("*.m")} == {"reset", "core", "report"}


def test_everything_public_has_a_docstring():
    public = [getattr(crbeam, name) for name in crbeam.__all__]
    methods = [
        value for kind in public if inspect.isclass(kind) for name, value in vars(kind).items() if name[0] != "_"
    ]
    assert [each for each in public + methods if callable(each) and not each.__doc__] == []
