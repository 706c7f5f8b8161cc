"""The organizers' Markdown, as safe HTML."""

import re
import unicodedata
from functools import lru_cache
from urllib.parse import quote, unquote

import nh3
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

from scoring.bundle.pictures import FOLDER, name_for

_MARKDOWN = MarkdownIt("commonmark", {"html": False, "linkify": True}).enable(
    ["table", "strikethrough", "linkify"]
)
# Without http://, only these endings make an address. Others, such as .py and .md, are files' too.
_ENDINGS = "com org net edu gov int info io eu ir uk de fr nl ch it es se ca au jp cn in br"
assert _MARKDOWN.linkify is not None
_MARKDOWN.linkify.tlds(_ENDINGS.split())
_OWN_DIRECTION = ("p", "h3", "h4", "h5", "h6", "td", "th")
_LISTS = ("bullet_list_open", "ordered_list_open", "blockquote_open")
_ATTRIBUTES = {tag: set(names) for tag, names in nh3.ALLOWED_ATTRIBUTES.items()} | {
    "ul": {"dir"},
    "ol": {"dir", "start"},
    "blockquote": {"dir"},
}


def _direction(tokens: list[Token]) -> str:
    """By the first letter. A browser's "auto" would pass over a list's paragraphs, which have their own."""
    letters = (unicodedata.bidirectional(char) for token in tokens for char in token.content)
    return "ltr" if next((kind for kind in letters if kind in ("L", "R", "AL")), "L") == "L" else "rtl"


def _html(tokens: list[Token], slug: str) -> SafeString:
    for place, token in enumerate(tokens):
        # The page has its own first- and second-level headings.
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{max(int(token.tag[1]), 3)}"
        if token.type in _LISTS:
            token.attrSet("dir", _direction(tokens[place : place + 20]))
        for child in token.children or ():
            # By a name within the challenge, so that a copy's text finds the copy's pictures.
            if child.type == "image" and (
                own := re.fullmatch(rf"(?:\./)?{FOLDER}(.+)", str(child.attrs["src"]))
            ):
                child.attrSet("src", f"/challenges/{slug}/{FOLDER}{quote(name_for(unquote(own[1])))}")
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    directions = {tag: {"dir": "auto"} for tag in _OWN_DIRECTION}
    return mark_safe(nh3.clean(html, attributes=_ATTRIBUTES, set_tag_attribute_values=directions))


@lru_cache(maxsize=256)
def as_html(text: str, slug: str = "") -> SafeString:
    return _html(_MARKDOWN.parse(text), slug)


@lru_cache(maxsize=256)
def parted(text: str, slug: str = "") -> tuple[SafeString, SafeString]:
    """The first paragraph of words, and all the rest."""
    tokens = _MARKDOWN.parse(text)
    for place, token in enumerate(tokens):
        if token.type == "paragraph_open" and not token.level:
            kinds = {child.type for child in tokens[place + 1].children or ()}
            if "image" not in kinds:
                return _html(tokens[place : place + 3], slug), _html(
                    tokens[:place] + tokens[place + 3 :], slug
                )
    return mark_safe(""), _html(tokens, slug)


def first_paragraph(text: str) -> SafeString:
    return parted(text)[0]
