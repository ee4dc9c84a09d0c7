"""The replication article: one source, in text/, written as Markdown, HTML or PDF."""

from binco.study.reporting.article.forms import write_html, write_markdown, write_pdf
from binco.study.reporting.article.results import Results

__all__ = ["Results", "write_html", "write_markdown", "write_pdf"]
