"""Any stage's result -> terminal text, LaTeX, figures and other languages."""
