"""Gives a page to each file or folder of the repository that the manual links as `../path`."""

import html
import re
import shutil
from pathlib import Path

from pygments.lexers import TextLexer, find_lexer_class_for_filename
from sphinx.util import logging

LINK = re.compile(r"(?ms)^```.*?^```|`[^`\n]*`|\]\((?P<path>\.\./[^)#\s]*)(?:#[^)\s]*)?\)")
LONGEST_SHOWN = 100_000

linked = set()


def redirect_links(app, docname, source):
    docs = Path(app.srcdir)
    up = "../" * docname.count("/")

    def redirected(match):
        if not match["path"]:
            return match[0]
        target = ((docs / docname).parent / match["path"]).resolve()
        if target.is_relative_to(docs):
            return match[0]
        if not (target.exists() and target.is_relative_to(docs.parent)):
            line = source[0].count("\n", 0, match.start()) + 1
            logging.getLogger(__name__).warning(
                "no such file in the repository: %s", match["path"], location=(docname, line)
            )
            return "](repository:missing)"
        if target.suffix == ".ipynb":
            return f"]({up}generated/{target.stem}.md)"
        linked.add(target)
        return f"](repository:{up}{page_name(app, target)}.html)"

    source[0] = LINK.sub(redirected, source[0])


def page_name(app, path):
    return f"repository/{path.relative_to(Path(app.srcdir).parent).as_posix()}"


def contents(folder):
    return sorted(p for p in folder.iterdir() if p.name[0] != "." and p.name != "__pycache__")


def listing(app, folder):
    rows = []
    for path in contents(folder):
        is_notebook = path.suffix == ".ipynb"
        page = f"generated/{path.stem}" if is_notebook else page_name(app, path)
        address = html.escape(app.builder.get_relative_uri(page_name(app, folder), page))
        rows.append(f'<li><a href="{address}">{html.escape(path.name)}</a></li>')
    return f"<ul>{''.join(rows)}</ul>"


def file_view(app, path):
    copy = Path(app.outdir, page_name(app, path))
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, copy)
    body = f'<p><a href="{html.escape(path.name)}" download>Download</a></p>'
    content = path.read_bytes()
    if len(content) > LONGEST_SHOWN or b"\0" in content:
        return body
    lexer = find_lexer_class_for_filename(path.name) or TextLexer
    text = content.decode(errors="replace")
    return body + app.builder.highlighter.highlight_block(text, lexer.aliases[0], force=True)


def pages(app):
    waiting, done = sorted(linked), set()
    while waiting:
        path = waiting.pop()
        if path in done or path.suffix == ".ipynb":
            continue
        done.add(path)
        waiting += contents(path) if path.is_dir() else []
        name = page_name(app, path)
        title = html.escape(name.removeprefix("repository/"))
        body = listing(app, path) if path.is_dir() else file_view(app, path)
        yield name, {"title": title, "body": f"<h1>{title}</h1>{body}"}, "page.html"


def setup(app):
    app.connect("source-read", redirect_links)
    app.connect("html-collect-pages", pages)
    for language in ("output", "maj", "stim"):
        app.add_lexer(language, TextLexer)
