"""Numba loads all this before its first kernel. A fork server does so once, for all it forks."""

from numba.core.registry import cpu_target

cpu_target.target_context.refresh()
