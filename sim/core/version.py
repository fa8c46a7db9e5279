"""The release. A sweep records it with each run, since a later one may correct a wrong result."""

VERSION = "1.3.0"
