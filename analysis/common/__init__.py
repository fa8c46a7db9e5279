"""What all studies share: results, folders, text, plot style, pages and worker pools."""
