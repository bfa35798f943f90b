"""The YAML machinery: from files, or a mapping, to one checked tree of nodes, and back to text."""
