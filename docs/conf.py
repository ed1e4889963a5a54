"""The site that `make docs` builds, with Sphinx, from the Markdown pages and the docstrings."""

import inspect
import re
import shutil
import sys

from docutils import nodes
from latex2mathml.converter import convert
from sphinx import addnodes
from sphinx.util import logging

import brownie_petersen as bp

NAVIGATION = {
    "Start here": "docs/introduction vignettes/tutorial docs/r",
    "Vignettes": """vignettes/yellowfin vignettes/diagnostics vignettes/southern-bluefin
        vignettes/reporting vignettes/records vignettes/regions vignettes/planning
        vignettes/red-drum vignettes/sensitivity""",
    "Data": "docs/data docs/reading docs/assessments",
    "Models": """docs/model docs/plain docs/noise docs/settings docs/lengths docs/regions
        docs/designs docs/growth""",
    "Using a fit": "docs/results docs/checks docs/sensitivity",
    "Other tools": "docs/design docs/classic",
    "Reference": """docs/api docs/engines docs/validation docs/performance docs/upgrade
        docs/architecture""",
}
# The results that have no name in `bp`.
UNEXPORTED = {
    "Comparison": "brownie_petersen.scenarios.compare.Comparison",
    "Findings": "brownie_petersen.checks.findings.Findings",
    "Retrospective": "brownie_petersen.scenarios.retrospective.Retrospective",
    "Sensitivity": "brownie_petersen.scenarios.sensitivity.Sensitivity",
}

project = html_title = "brownie-petersen"
release = bp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source is the whole clone, so that a link leads to the same page there and on the site.
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "vignettes/*.md",
    "stan/README.md",
    "data/*/README.md",
]
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
myst_enable_extensions = ["dollarmath"]
smartquotes_action = "D"  # only the dash after an argument's name
highlight_language = "text"

default_role = "py:obj"
autodoc_typehints = "none"
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_show_sphinx = False

# So that the reference writes each name as a user does.
sys.modules["bp"] = bp
for part in ("classic", "design", "growth", "io", "plot"):
    sys.modules[f"bp.{part}"] = getattr(bp, part)


def entry(name):
    """The directives that document one public name, and any methods that the package gives it."""
    module, _, short = UNEXPORTED.get(name, name).rpartition(".")
    one = getattr(sys.modules[module], short)
    if not inspect.isclass(one):
        return f".. autofunction:: {module}.{short}\n"
    return f".. autoclass:: {module}.{short}\n" + "".join(
        f"\n   .. automethod:: {member}\n"
        for member, method in inspect.getmembers(one, inspect.isroutine)
        if member[0] != "_" and str(getattr(method, "__module__", "")).startswith(bp.__name__)
    )


def expand(app, page, source):
    """Give the first page the navigation, and turn each `api` block into its entries."""
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            listed = "\n".join(pages.split())
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{listed}\n```\n"
    elif page.startswith(("data/", "stan/")):  # reached from other pages
        source[0] = "---\norphan: true\n---\n" + source[0]
    source[0] = re.sub(
        r"(?ms)^```api\n(.*?)^```",
        lambda block: "```{eval-rst}\n" + "\n".join(map(entry, block[1].split())) + "```",
        source[0],
    )
    folder = (app.srcdir / page).parent
    source[0] = re.sub(  # a site cannot show a folder
        r"\[([^\]]+)\]\((\.\.[^)\s]+)\)",
        lambda link: (
            f"{link[1]} (`{link[2].lstrip('./')}`)" if (folder / link[2]).is_dir() else link[0]
        ),
        source[0],
    )


def public_signature(app, what, name, one, options, signature, returns):
    """A result is made by the package, so its arguments are not shown."""
    if signature and inspect.isclass(one) and "Parameters\n" not in one.__doc__:
        return "", None
    return (signature.replace(", **others", ""), None) if one is bp.Study else None


def link_pages(app, what, name, one, options, lines):
    lines[:] = [re.sub(r"\b(docs/\w+)\.md", r":doc:`/\1`", line) for line in lines]


def link_names(app, env, node, text):
    """A docstring anywhere may say `Study` for `bp.Study`."""
    if node.get("refdomain") != "py":
        return None
    target = UNEXPORTED.get(node["reftarget"], f"bp.{node['reftarget']}")
    return env.domains["py"].resolve_xref(
        env, node["refdoc"], app.builder, "obj", target, node, text
    )


def hide_private_modules(app, doctree):
    for prefix in list(doctree.findall(addnodes.desc_addname)):
        if prefix.astext().startswith(bp.__name__):
            prefix.parent.remove(prefix)


def typeset(writer, node):
    """MathML, which a browser typesets with no script and no download."""
    is_block = isinstance(node, nodes.math_block)
    for latex in node.astext().split("\n\n"):
        latex = latex.replace("{aligned}", "{align*}")  # the converter knows only this name
        markup = convert(latex, display="block" if is_block else "inline")
        if unknown := re.findall(r"\\[A-Za-z]+|>&<", markup):
            logging.getLogger(__name__).warning(f"Unknown LaTeX: {unknown}", location=node)
        writer.body.append(f'<div class="equation">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode


def add_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.connect("source-read", expand)
    app.connect("autodoc-process-signature", public_signature)
    app.connect("autodoc-process-docstring", link_pages)
    app.connect("missing-reference", link_names)
    app.connect("doctree-read", hide_private_modules)
    app.connect("build-finished", add_index)
