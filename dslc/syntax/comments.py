"""Blank out the comments of a .mod file."""

import re

from ranvier.dslc.diagnostics import ModelError, Source, Span

_COMMENT = re.compile(
    r"""(?P<kept> "(?:[^"\\\n]|\\.)*" | \bVERBATIM\b [\s\S]*? ENDVERBATIM )
      | \bCOMMENT\b [\s\S]*? ENDCOMMENT | \bTITLE\b .* | \bREPRESENTS [ \t]+ \S+ | [:?] .*
      | \b(?P<open> COMMENT | VERBATIM )\b""",
    re.VERBOSE,
)


def without_comments(source: Source) -> str:
    """The text with spaces for its comments, so that every position stays where it is."""

    def blank(match: re.Match[str]) -> str:
        if word := match["open"]:
            raise ModelError(f"this {word} never ends", Span(source, *match.span()), f"close it with END{word}")
        return match["kept"] or " " * len(match[0])

    return _COMMENT.sub(blank, source.text)
