"""Farm energy, layout, cables and cost."""
