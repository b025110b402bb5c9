"""`package.xml` states the same."""

__version__ = "0.2.0"
