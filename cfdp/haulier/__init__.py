"""A haulier's tools: sealing a submission, opening a plan, disputing, and planning in-house."""
