import copy
import math
import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

from majstim.algebra import MajoranaString
from majstim.codes import code_from_spec, color_code, drawing
from majstim.codes.code import Layout
from majstim.codes.drawing import code_svg, draw_code
from majstim.codes.geometry import Geometry
from majstim.errors import MajstimError


def altered(code, **attributes):
    code = copy.copy(code)
    vars(code).update(attributes)
    return code


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_a_colour_code_shows_its_faces_a_logical_and_its_name_as_text():
    name = "<b>&$\\oops{$ 码"
    svg = code_svg(altered(color_code(5), name=name + "\0\udc80"))
    assert f"{name}  : 19 sites, k = 1" in texts(svg)
    assert "Ringed in purple: a logical operator of weight 5." in texts(svg)
    # Three faces of each colour, each with a γ check and a γ̄ check.
    fills = re.findall(r"fill: (#\w+)", svg)
    assert [fills.count(color) for color in drawing._FACE_COLORS[:4]] == [6, 6, 6, 0]


def test_the_faces_of_a_colour_code_have_its_sites_as_corners():
    code = color_code(5)
    geometry = Geometry(code.layout, code.stabilizers)
    for face, stabilizer in zip(geometry.faces, code.stabilizers, strict=True):
        corners = sorted(code.layout.sites[mode // 2] for mode in stabilizer.modes)
        assert np.allclose(sorted(map(tuple, face.outline.round(9))), corners)


def test_a_ring_has_its_modes_in_order_and_its_last_link_in_two_pieces():
    links = [MajoranaString([2 * site + 1, (2 * site + 2) % 10]) for site in range(5)]
    geometry = Geometry(Layout(tuple((x, 0) for x in range(5))), links)
    assert np.all(np.diff(geometry.modes[:, 0]) > 0)
    assert [face.stabilizer for face in geometry.faces] == [0, 1, 2, 3, 4, 4]


def test_whole_faces_of_the_honeycomb_are_regular_hexagons():
    code = code_from_spec("honeycomb:3")
    faces = Geometry(code.layout, code.stabilizers).faces
    hexagons = np.array([face.outline for face in faces if len(face.outline) == 6])
    assert len(hexagons) == 2 * 8 - 2  # Two whole faces follow from the others.
    sides = np.linalg.norm(hexagons - np.roll(hexagons, 1, axis=1), axis=2)
    assert np.allclose(sides, 1 / math.sqrt(3), rtol=0.05)


def test_a_tetron_surface_has_small_squares_and_plaquettes_between_them():
    code = code_from_spec("tetron-surface:3")
    faces = Geometry(code.layout, code.stabilizers).faces
    sizes = Counter(tuple(np.ptp(face.outline, axis=0)) for face in faces)
    assert sizes == {(1, 1): 9, (3, 3): 4, (3, 0): 2, (0, 3): 2}


@pytest.mark.parametrize(("cells", "down", "across"), [(38, 1, 1), (10, 2, 4)])
def test_the_matrix_shows_every_entry(monkeypatch, cells, down, across):
    from matplotlib.figure import Figure

    code, axes = color_code(5), Figure().add_subplot()
    monkeypatch.setattr(drawing, "_MAX_CELLS", cells)
    drawing._draw_matrix(axes, code)
    rows = enumerate([*code.stabilizers, *code.logical_operators])
    expected = {(row // down, mode // across) for row, string in rows for mode in string.modes}
    assert set(map(tuple, np.argwhere(axes.images[0].get_array()))) == expected


@pytest.mark.parametrize(("name", "start"), [("new/a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_extension_chooses_the_format(tmp_path, name, start):
    draw_code(altered(color_code(1), name="码"), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_code_without_a_layout_gives_the_same_matrix_each_time(tmp_path):
    code = altered(color_code(1), layout=None)
    draw_code(code, tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text(encoding="utf-8") == code_svg(code)
    assert "Mode" in texts((tmp_path / "a.svg").read_bytes())


@pytest.mark.parametrize(("name", "cause"), [("a.gif", "a.gif"), ("taken.svg", "cannot write")])
def test_bad_paths_are_refused(tmp_path, name, cause):
    (tmp_path / "taken.svg").mkdir()
    with pytest.raises(MajstimError, match=cause):
        draw_code(color_code(1), tmp_path / name)
