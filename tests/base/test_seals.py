import hashlib
import io
import re
from xml.etree import ElementTree

import pytest
from PIL import Image

from tinyglu.base.seals import is_sealed, sealed
from tinyglu.evaluation import plots


@pytest.fixture(scope="module")
def pictures():
    figure = plots.Figure((0.2, 0.2))
    return {kind: plots.picture(figure, kind) for kind in ("png", "svg", "pdf")}


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_a_change_of_any_byte_breaks_the_seal(kind, pictures):
    content = sealed(pictures[kind])
    assert is_sealed(content) and not is_sealed(pictures[kind]) and not is_sealed(content + b"\n")
    for place, byte in enumerate(content):
        assert not is_sealed(content[:place] + bytes([byte ^ 1]) + content[place + 1 :])


@pytest.mark.parametrize("content", [b"", b"\x89PNG", b"%PDF", b"tinyglu-sha256"])
def test_a_stub_is_not_sealed(content):
    assert not is_sealed(content)


def test_a_sealed_png_is_valid_and_the_same_picture(pictures):
    content = sealed(pictures["png"])
    Image.open(io.BytesIO(content)).verify()
    image = Image.open(io.BytesIO(content))
    assert image.tobytes() == Image.open(io.BytesIO(pictures["png"])).tobytes()
    assert image.text["tinyglu-sha256"] == hashlib.sha256(pictures["png"]).hexdigest()


def test_a_sealed_svg_is_valid_and_ends_in_a_comment(pictures):
    content, digest = sealed(pictures["svg"]), hashlib.sha256(pictures["svg"]).hexdigest()
    assert ElementTree.fromstring(content).tag.endswith("svg")
    assert content == pictures["svg"] + f"<!-- tinyglu-sha256 {digest} -->\n".encode()


def test_a_sealed_pdf_keeps_its_offsets(pictures):
    content = sealed(pictures["pdf"].replace(b"Matplotlib", b"startxref "))
    ending = re.search(rb"\n% tinyglu-sha256 \w{64}\nstartxref\n(\d+)\n%%EOF\n$", content)
    assert content[int(ending[1]) :].startswith(b"xref")
