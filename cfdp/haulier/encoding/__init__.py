"""From a haulier's orders and trucks to field elements, on the haulier's own machine."""

from cfdp.haulier.encoding.rows import Encoded, Memo, MemoTruck, encode

__all__ = ["Encoded", "Memo", "MemoTruck", "encode"]
