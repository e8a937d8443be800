"""Each stage of costate beside the tools that people would otherwise use for it."""
