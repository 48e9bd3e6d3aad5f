"""Recognises what documentation tools write: their pages, and the search data beside those."""

import re

PAGE_ENDS = (b".html", b".htm", b".xhtml")
SUPPORT_FILES = re.compile(
    rb"\.docset/.*\.js(?:on)?$|(?:^|/)_sources/.*\.(?:rst|md|ipynb)\.txt$"
    rb"|(?:^|/)(?:searchindex|navtreedata|navtreeindex\d+|sidebar-items"
    rb"|(?:member|module|package|tag|type)-search-index)\.js$"
)
"""Matches the paths of the files that repeat the pages' words for a site's own search."""

# A tool signs a page in its head, or in its footer.
_EDGE_BYTES = 8 << 10
_SIGNATURE = re.compile(
    rb"""
      <meta\b[^<>]*\bname=["']?generator\b[^<>]*>
    | <!--\s*(?:generated|created)[ ](?:by|with|using)[ ]
      (?:javadoc|doxygen|sphinx|pkgdown|gnu[ ]texinfo|texi2html|groovydoc|dartdoc)[^<>]*>
    # A tool that names itself nowhere is known by its own styles and scripts.
    | <(?:link|script)\b[^<>]*(?:
          jazzy\.(?:css|js) | doxygen\.css | jsdoc(?:-default)?\.css | ldoc\.css | odoc\.css
        | _static/(?:documentation_options\.js|doctools\.js|pygments\.css)
        | haddock-(?:bundle|util) | docfx(?:\.vendor)?(?:\.min)?\.(?:css|js) | documenter\.js
        | rdoc\.css | scripts/sourceset_dependencies\.js | lib/template\.js | tsd-search-script
        | jacoco-resources/ | gcov\.css | block-navigation\.js | coverage_html\w*\.js
      )[^<>]*>
    | (?:generated|created|built)[ ](?:by|with|using|on[ ][^<>]{0,40}[ ]by)\s*<a\b[^<>]*
      (?:sphinx-doc\.org|doxygen\.(?:org|nl)|typedoc\.org|yardoc\.org|/jazzy|/jsdoc|phpdoc\.org)[^<>]*>
    """,
    re.VERBOSE,
)
# The tools' own templates, and a site's, hold the same tags with a blank to fill in.
_PLACEHOLDER = re.compile(rb"\{[{%]|\$[a-z{]")


def is_generated_documentation(path: bytes, content: bytes) -> bool:
    if not path.endswith(PAGE_ENDS):
        return path.endswith((b".js", b".txt", b".json")) and bool(SUPPORT_FILES.search(path))
    edges = content[:_EDGE_BYTES] + content[_EDGE_BYTES:][-_EDGE_BYTES:]
    signatures = _SIGNATURE.findall(edges.lower())
    return bool(signatures) and not any(map(_PLACEHOLDER.search, signatures))
