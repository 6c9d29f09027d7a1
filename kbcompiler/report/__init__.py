"""A spec -> one Document -> a page, LaTeX and figures. `writing.write_report` is the way in."""
