"""The keys of a case file: one module a topic, joined in `settings`."""
