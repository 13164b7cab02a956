"""Other tools' formats: Willems's chains, SCML and GraphML."""
