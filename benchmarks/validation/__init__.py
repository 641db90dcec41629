"""The validations behind docs/validation*.md, one module a topic."""
