"""One self-contained HTML file for a shift, a case or some files."""

from edge.display.report.document import POLICY, render_report

__all__ = ["POLICY", "render_report"]
