"""MkDocs hooks that let the site be read from a folder, with no server and no network."""

import html
import json
import logging
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks")

EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
SEARCH_WORKER = "assets/javascripts/search-worker.js"
# A browser refuses to start a worker from a file:// address, but starts one from its text.
FROM_TEXT = """\
window.Worker = class extends Worker {
  constructor() { super(URL.createObjectURL(new Blob([%s], {type: "text/javascript"}))); }
};
"""


def on_config(config: MkDocsConfig) -> None:
    """Replace the script that the offline plugin would fetch from the network for its search."""
    config.extra["polyfills"] = [SEARCH_WORKER]


def on_page_content(content: str, page: Page, **_: Any) -> str:
    """Turn TeX into MathML, which browsers typeset by themselves."""

    def typeset(match: re.Match[str]) -> str:
        tag, tex = match[1], html.unescape(match[2])
        mathml = convert(tex, display="block" if tag == "div" else "inline")
        if unknown := re.findall(r">(\\[a-zA-Z]+|&|&amp;)<", mathml):
            log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], tex)
        return f'<{tag} class="equation">{mathml}</{tag}>'

    return EQUATION.sub(typeset, content)


def on_post_build(config: MkDocsConfig) -> None:
    """Write that replacement, with the text of the theme's own search worker in it."""
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    (site / SEARCH_WORKER).write_text(FROM_TEXT % json.dumps(worker.read_text("utf-8")), "utf-8")
