"""A run as xarray's objects, behind `Run.to_xarray`.

Labels come from the solver's own tables, to which the TOML files here are links, and not from the
run's files. So they are the same for the series, and for runs whose files have none.
"""

from .parts import part, tree

__all__ = ["part", "tree"]
