"""Getting freight ready for a run: its terms, the cutting of large orders, and notes on both."""

from cfdp.haulier.preparing.steps import Prepared, prepare, prepare_for_call, reading_for_call

__all__ = ["Prepared", "prepare", "prepare_for_call", "reading_for_call"]
