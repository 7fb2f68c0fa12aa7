"""Between `Part` shapes and arrays, by way of the kernel's BREP text."""
