"""What the book and its maintainers need, and users of the package do not. None of it is shipped."""
