"""Following faces of the body through its edits, which number them anew. No NumPy."""
