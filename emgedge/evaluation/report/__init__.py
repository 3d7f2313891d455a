"""report.html: one file with no script and nothing to fetch. Its pictures are inline SVG."""

from emgedge.evaluation.report.page import build_page, comparison_page, with_checks

__all__ = ["build_page", "comparison_page", "with_checks"]
