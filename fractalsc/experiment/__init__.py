"""Many runs of one pattern: their design, their execution, their records and their statistics."""
