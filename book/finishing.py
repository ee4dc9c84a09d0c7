"""A Sphinx extension: what the book does to every page, just before writing it."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

_NUMBERED = r"((?:Table|Figure) [A-Z]?\d+)"  # The appendices have "Table A2".


def spell_out_less_than(app: Sphinx, page: nodes.document, name: str) -> None:
    """The KaTeX extension does not escape a displayed formula, so "i<j" would open a tag."""
    for formula in page.findall(nodes.math_block):
        formula[:] = [nodes.Text(formula.astext().replace("<", r"\lt "))]


def describe_pictures(app: Sphinx, page: nodes.document, name: str) -> None:
    """A notebook's picture has no alternative text. It gets its caption, or else its heading."""
    for picture in page.findall(nodes.image):
        if picture.get("alt"):
            continue
        caption = picture.next_node(descend=False, siblings=True)
        if isinstance(caption, nodes.paragraph):
            sentences = re.split(r"(?<=\.) ", " ".join(caption.astext().split()))
            picture["alt"] = " ".join(sentences[:2])  # As a rule, its number and its subject.
        else:
            picture["alt"] = f"The figure of the section “{_heading_of(picture)}”"


def index_captions(app: Sphinx, page: nodes.document, name: str) -> None:
    """The search ignores a lone digit, so "Table 2" is made an entry of the index."""
    anchors: dict[str, str] = {}
    for paragraph in page.findall(nodes.paragraph):
        caption = re.match(_NUMBERED + "[.:]", paragraph.astext())
        if caption and caption[1] not in anchors:
            anchors[caption[1]] = f"caption-{nodes.make_id(caption[1])}"
            paragraph["ids"].insert(0, anchors[caption[1]])
    for section in page.findall(nodes.section):
        for named in re.findall(_NUMBERED, section[0].astext()):
            anchors.setdefault(named, section["ids"][0])
    for named, anchor in anchors.items():
        page += addnodes.index(entries=[("single", named, anchor, "main", None)])


def link_pictures(app: Sphinx, page: nodes.document, name: str) -> None:
    """A click opens a picture by itself, where the browser can enlarge it."""
    for picture in list(page.findall(nodes.image)):
        if isinstance(picture.parent, nodes.reference):
            continue
        _, file = app.env.images[picture["uri"]]
        address = relative_uri(app.builder.get_target_uri(name), f"_images/{file}")
        link = nodes.reference(refuri=address, internal=True, reftitle="Enlarge")
        picture.parent.replace(picture, link)
        link += picture


def _heading_of(node: nodes.Node) -> str:
    while not isinstance(node, nodes.section):
        node = node.parent
    return node[0].astext()


def setup(app: Sphinx) -> None:
    for step in (spell_out_less_than, describe_pictures, index_captions, link_pictures):
        app.connect("doctree-resolved", step)
